import { createHmac, hkdfSync } from 'node:crypto'
import { decrypt, encrypt } from '../../wire/aes-gcm.js'
import { SetupError } from './setup-error.js'

/**
 * Each purpose has a key of its own, so a value made for one is useless for another. Its kind says what a new
 * master key does to it:
 * - `sealed` is stored, in a column that `store/sealed.ts` lists, and is sealed anew.
 * - `hashed` is stored as a MAC, which cannot be made anew without its text. So its key is handed down.
 * - `in-transit` is only ever in a cookie, a form or a link, or is of no lasting worth, and stops working.
 */
export const purposes = {
  'signing-key': 'sealed',
  // This key seals every kind of message in the outbox. Stored values depend on its name.
  mail: 'sealed',
  'totp-seed': 'sealed',
  'provider-tokens': 'sealed',
  'hash-keys': 'sealed',
  import: 'hashed',
  'recovery-code': 'hashed',
  form: 'in-transit',
  'unknown-name': 'in-transit',
  'pending-authorization': 'in-transit',
  'pending-logout': 'in-transit',
  'half-signed-in': 'in-transit',
  'passkey-challenge': 'in-transit',
  'provider-state': 'in-transit',
} as const satisfies Record<string, 'sealed' | 'hashed' | 'in-transit'>

export type Purpose = keyof typeof purposes

const hashPurposes = (Object.keys(purposes) as Purpose[]).filter((purpose) => purposes[purpose] === 'hashed')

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
  /** The keys of the `hashed` purposes, to be handed down to the next master key. */
  sealedHashKeys(): string
}

/** `sealedHashKeys` are those that earlier master keys handed down. */
export function createVault(masterKey: Buffer, sealedHashKeys?: string): Vault {
  const keys = new Map<string, Buffer>(sealedHashKeys ? openHashKeys(masterKey, sealedHashKeys) : [])
  function keyFor(purpose: Purpose | 'fingerprint'): Buffer {
    const key = keys.get(purpose) ?? Buffer.from(hkdfSync('sha256', masterKey, '', `postern ${purpose}`, 32))
    keys.set(purpose, key)
    return key
  }

  const vault: Vault = {
    fingerprint: keyFor('fingerprint').toString('base64url'),
    seal: (purpose, text) => encrypt(keyFor(purpose), text),
    open: (purpose, sealed) => decrypt(keyFor(purpose), sealed),
    mac: (purpose, text) => createHmac('sha256', keyFor(purpose)).update(text).digest('base64url'),
    sealedHashKeys() {
      const entries = hashPurposes.map((purpose) => [purpose, keyFor(purpose).toString('base64')])
      return vault.seal('hash-keys', JSON.stringify(entries))
    },
  }
  return vault
}

function openHashKeys(masterKey: Buffer, sealed: string): [string, Buffer][] {
  const text = createVault(masterKey).open('hash-keys', sealed)
  if (!text) throw new SetupError('installation.sealed_hash_keys is damaged. Restore a backup.')
  const entries: [string, string][] = JSON.parse(text)
  return entries.map(([purpose, key]) => [purpose, Buffer.from(key, 'base64')])
}
