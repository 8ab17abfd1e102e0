import { createCipheriv, createDecipheriv, createHmac, hkdfSync, randomBytes } from 'node:crypto'

/** Each purpose has a key of its own, so a value made for one is useless for another. */
export type Purpose =
  | 'signing-key'
  | 'form'
  | 'pending-authorization'
  | 'pending-logout'
  | 'mail'
  | 'import'
  | 'half-signed-in'
  | 'totp-seed'
  | 'recovery-code'
  | 'passkey-challenge'
  | 'provider-state'
  | 'provider-tokens'

/** Everything that is done with the master key. */
export interface Vault {
  /** Tells two master keys apart, and reveals nothing about either. */
  readonly fingerprint: string
  /** AES-256-GCM, as base64url. */
  seal(purpose: Purpose, text: string): string
  /** Undefined unless `sealed` came from `seal`, for this purpose, and is unchanged. */
  open(purpose: Purpose, sealed: string): string | undefined
  /** HMAC-SHA-256, as base64url. */
  mac(purpose: Purpose, text: string): string
}

const ivLength = 12
const authTagLength = 16

export function createVault(masterKey: Buffer): Vault {
  const keys = new Map<string, Buffer>()
  function keyFor(purpose: Purpose | 'fingerprint'): Buffer {
    const key = keys.get(purpose) ?? Buffer.from(hkdfSync('sha256', masterKey, '', `postern ${purpose}`, 32))
    keys.set(purpose, key)
    return key
  }

  return {
    fingerprint: keyFor('fingerprint').toString('base64url'),
    seal(purpose, text) {
      const iv = randomBytes(ivLength)
      const cipher = createCipheriv('aes-256-gcm', keyFor(purpose), iv, { authTagLength })
      return Buffer.concat([iv, cipher.update(text), cipher.final(), cipher.getAuthTag()]).toString(
        'base64url',
      )
    },
    open(purpose, sealed) {
      const bytes = Buffer.from(sealed, 'base64url')
      if (bytes.length < ivLength + authTagLength) return undefined
      const decipher = createDecipheriv('aes-256-gcm', keyFor(purpose), bytes.subarray(0, ivLength), {
        authTagLength,
      })
      decipher.setAuthTag(bytes.subarray(-authTagLength))
      try {
        return Buffer.concat([
          decipher.update(bytes.subarray(ivLength, -authTagLength)),
          decipher.final(),
        ]).toString()
      } catch {
        return undefined
      }
    },
    mac: (purpose, text) => createHmac('sha256', keyFor(purpose)).update(text).digest('base64url'),
  }
}
