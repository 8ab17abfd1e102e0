import { decrypt, encrypt } from '../../wire/aes-gcm.js'
import { derive } from '../core/secrets.js'

const keyFrom = (secret: string) => Buffer.from(derive(secret, 'seal'), 'base64url')

/**
 * Encrypts with a key derived from a secret that only the browser holds, so the store alone reveals nothing.
 * JWE is not used, because every request decrypts a session and Web Crypto is much slower for that.
 */
export const seal = (text: string, secret: string): string => encrypt(keyFrom(secret), text)

/** Returns `undefined` if the text was not sealed with this secret, or was changed afterwards. */
export const unseal = (sealed: string | undefined, secret: string): string | undefined =>
  sealed === undefined ? undefined : decrypt(keyFrom(secret), sealed)
