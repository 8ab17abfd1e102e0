import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto'
import { derive } from '../core/secrets.js'

const CIPHER = 'aes-256-gcm'
const IV_BYTES = 12
const TAG = { authTagLength: 16 }

const keyFrom = (secret: string) => Buffer.from(derive(secret, 'seal'), 'base64url')

/**
 * Encrypts with a key that follows from a secret which only the browser holds, so the store alone tells nothing.
 * Not by JWE: every request opens one, and Web Crypto's trip to the thread pool costs far more than the cipher.
 */
export function seal(text: string, secret: string): string {
  const iv = randomBytes(IV_BYTES)
  const cipher = createCipheriv(CIPHER, keyFrom(secret), iv, TAG)
  return Buffer.concat([iv, cipher.update(text), cipher.final(), cipher.getAuthTag()]).toString('base64url')
}

/** `undefined` for whatever was not sealed with this secret, or has been changed since. */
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
