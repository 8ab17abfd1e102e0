import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto'

const CIPHER = 'aes-256-gcm'
const IV_BYTES = 12
const TAG = { authTagLength: 16 }

/**
 * Encrypts text with a 32-byte key. The result is the IV, the ciphertext and the tag, in base64url. `associatedData`
 * is not in the result, but is needed to decrypt it.
 */
export function encrypt(key: Buffer, text: string, associatedData = ''): string {
  const iv = randomBytes(IV_BYTES)
  const cipher = createCipheriv(CIPHER, key, iv, TAG)
  if (associatedData) cipher.setAAD(Buffer.from(associatedData))
  return Buffer.concat([iv, cipher.update(text), cipher.final(), cipher.getAuthTag()]).toString('base64url')
}

/** Returns `undefined` if the value was not encrypted with this key and data, or was changed afterwards. */
export function decrypt(key: Buffer, encrypted: string, associatedData = ''): string | undefined {
  const bytes = Buffer.from(encrypted, 'base64url')
  if (bytes.length < IV_BYTES + TAG.authTagLength) return undefined
  const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, IV_BYTES), TAG)
  if (associatedData) decipher.setAAD(Buffer.from(associatedData))
  decipher.setAuthTag(bytes.subarray(-TAG.authTagLength))
  try {
    const text = decipher.update(bytes.subarray(IV_BYTES, -TAG.authTagLength))
    return Buffer.concat([text, decipher.final()]).toString()
  } catch {
    return undefined
  }
}
