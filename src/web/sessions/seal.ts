import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto'
import { derive } from '../core/secrets.js'

const CIPHER = 'aes-256-gcm'
const IV_BYTES = 12
const TAG = { authTagLength: 16 }

const keyFrom = (secret: string) => Buffer.from(derive(secret, 'seal'), 'base64url')

/**
 * Encrypts with a key derived from a secret that only the browser holds, so the store alone reveals nothing.
 * JWE is not used, because every request decrypts a session and Web Crypto is much slower for that.
 */
export function seal(text: string, secret: string): string {
  const iv = randomBytes(IV_BYTES)
  const cipher = createCipheriv(CIPHER, keyFrom(secret), iv, TAG)
  return Buffer.concat([iv, cipher.update(text), cipher.final(), cipher.getAuthTag()]).toString('base64url')
}

/** Returns `undefined` if the text was not sealed with this secret, or was changed afterwards. */
export function unseal(sealed: string | undefined, secret: string): string | undefined {
  if (sealed === undefined) return undefined
  const bytes = Buffer.from(sealed, 'base64url')
  try {
    const decipher = createDecipheriv(CIPHER, keyFrom(secret), bytes.subarray(0, IV_BYTES), TAG)
    decipher.setAuthTag(bytes.subarray(-TAG.authTagLength))
    const text = decipher.update(bytes.subarray(IV_BYTES, -TAG.authTagLength))
    return Buffer.concat([text, decipher.final()]).toString()
  } catch {
    return undefined
  }
}
