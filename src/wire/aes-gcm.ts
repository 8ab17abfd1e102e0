import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto'

const CIPHER = 'aes-256-gcm'
const IV_BYTES = 12
const TAG = { authTagLength: 16 }

/** Encrypts text with a 32-byte key. The result is the IV, the ciphertext and the tag, in base64url. */
export function encrypt(key: Buffer, text: string): string {
  const iv = randomBytes(IV_BYTES)
  const cipher = createCipheriv(CIPHER, key, iv, TAG)
  return Buffer.concat([iv, cipher.update(text), cipher.final(), cipher.getAuthTag()]).toString('base64url')
}

/** Returns `undefined` if the value was not encrypted with this key, or was changed afterwards. */
export function decrypt(key: Buffer, encrypted: string): string | undefined {
  const bytes = Buffer.from(encrypted, 'base64url')
  if (bytes.length < IV_BYTES + TAG.authTagLength) return undefined
  const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, IV_BYTES), TAG)
  decipher.setAuthTag(bytes.subarray(-TAG.authTagLength))
  try {
    const text = decipher.update(bytes.subarray(IV_BYTES, -TAG.authTagLength))
    return Buffer.concat([text, decipher.final()]).toString()
  } catch {
    return undefined
  }
}
