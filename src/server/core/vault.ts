import { createHmac, hkdfSync } from 'node:crypto'
import { decrypt, encrypt } from '../../wire/aes-gcm.js'
import { SetupError } from './setup-error.js'

/**
 * Each purpose has its own key, so a value made for one is useless for another. A purpose's kind says what
 * happens to its values when the master key is rotated:
 * - `sealed` values are in a column that `store/maintenance/sealed.ts` lists. They are encrypted again.
 * - `hashed` values are stored MACs, which cannot be recomputed without their text. Their key is kept.
 * - `in-transit` values are short-lived, and mostly travel in cookies, forms or links. They stop working.
 */
export const purposes = {
  'signing-key': 'sealed',
  // This key seals every kind of message in the outbox. Stored values depend on its name.
  mail: 'sealed',
  'totp-seed': 'sealed',
  'provider-tokens': 'sealed',
  'saml-key': 'sealed',
  'connection-secret': 'sealed',
  'hash-keys': 'sealed',
  import: 'hashed',
  'recovery-code': 'hashed',
  form: 'in-transit',
  'form-submission': 'in-transit',
  'form-answer': 'in-transit',
  'mail-domain': 'in-transit',
  'unknown-name': 'in-transit',
  'pending-authorization': 'in-transit',
  'pending-logout': 'in-transit',
  'half-signed-in': 'in-transit',
  'passkey-challenge': 'in-transit',
  'provider-state': 'in-transit',
  'email-code': 'in-transit',
  'provider-refusal': 'in-transit',
  'aspnet-session': 'in-transit',
  'dpop-nonce': 'in-transit',
} as const satisfies Record<string, 'sealed' | 'hashed' | 'in-transit'>

export type Purpose = keyof typeof purposes
export type SealedPurpose = {
  [Name in Purpose]: (typeof purposes)[Name] extends 'sealed' ? Name : never
}[Purpose]

/** A stored value is bound to the cells that identify its row, in the order of `boundTo` in `sealedColumns`. */
export type Row = readonly string[]

/** The compiler asks for the row of every stored value. */
type RowFor<Given extends Purpose> = Given extends SealedPurpose ? [row: Row] : []

const associatedData = (row: Row = []) => (row.length > 0 ? JSON.stringify(row) : '')

const hashPurposes = (Object.keys(purposes) as Purpose[]).filter((purpose) => purposes[purpose] === 'hashed')

/** The vault holds every operation that uses the master key. */
export interface Vault {
  /** The fingerprint tells two master keys apart, and reveals nothing about either. */
  readonly fingerprint: string
  /** Encrypts with AES-256-GCM, and returns base64url. */
  seal<Given extends Purpose>(purpose: Given, text: string, ...row: RowFor<Given>): string
  /** Returns `undefined` if the value was not sealed for this purpose and row, or was changed afterwards. */
  open<Given extends Purpose>(purpose: Given, sealed: string, ...row: RowFor<Given>): string | undefined
  /** Returns the HMAC-SHA-256 of the text, in base64url. */
  mac(purpose: Purpose, text: string): string
  /** Seals the keys of the `hashed` purposes, so that they can be kept when the master key is rotated. */
  sealedHashKeys(): string
}

/** `sealedHashKeys` holds the MAC keys that were kept from before the first rotation of the master key. */
export function createVault(masterKey: Buffer, sealedHashKeys?: string): Vault {
  const keys = new Map<string, Buffer>(sealedHashKeys ? openHashKeys(masterKey, sealedHashKeys) : [])
  function keyFor(purpose: Purpose | 'fingerprint'): Buffer {
    const key = keys.get(purpose) ?? Buffer.from(hkdfSync('sha256', masterKey, '', `postern ${purpose}`, 32))
    keys.set(purpose, key)
    return key
  }

  const vault: Vault = {
    fingerprint: keyFor('fingerprint').toString('base64url'),
    seal: (purpose, text, ...[row]) => encrypt(keyFor(purpose), text, associatedData(row)),
    open(purpose, sealed, ...[row]) {
      const [key, data] = [keyFor(purpose), associatedData(row)]
      // Earlier versions bound no value to its row. A bound value never opens without its row.
      return decrypt(key, sealed, data) ?? (data ? decrypt(key, sealed) : undefined)
    },
    mac: (purpose, text) => createHmac('sha256', keyFor(purpose)).update(text).digest('base64url'),
    sealedHashKeys() {
      const entries = hashPurposes.map((purpose) => [purpose, keyFor(purpose).toString('base64')])
      return vault.seal('hash-keys', JSON.stringify(entries), [])
    },
  }
  return vault
}

function openHashKeys(masterKey: Buffer, sealed: string): [string, Buffer][] {
  const text = createVault(masterKey).open('hash-keys', sealed, [])
  if (!text) throw new SetupError('installation.sealed_hash_keys is damaged. Restore a backup.')
  const entries: [string, string][] = JSON.parse(text)
  return entries.map(([purpose, key]) => [purpose, Buffer.from(key, 'base64')])
}
