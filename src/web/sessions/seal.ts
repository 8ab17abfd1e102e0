import { CompactEncrypt, compactDecrypt } from 'jose'
import { derive } from '../secrets.js'

const keyFrom = (secret: string) => Buffer.from(derive(secret, 'seal'), 'base64url')

/** Encrypts with a key that follows from a secret which only the browser holds, so the store alone tells nothing. */
export const seal = (text: string, secret: string): Promise<string> =>
  new CompactEncrypt(Buffer.from(text))
    .setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
    .encrypt(keyFrom(secret))

export async function unseal(sealed: string | undefined, secret: string): Promise<string | undefined> {
  if (sealed === undefined) return undefined
  const algorithms = { keyManagementAlgorithms: ['dir'], contentEncryptionAlgorithms: ['A256GCM'] }
  const opened = await compactDecrypt(sealed, keyFrom(secret), algorithms).catch(() => undefined)
  return opened && Buffer.from(opened.plaintext).toString()
}
