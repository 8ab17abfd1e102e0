import type { KeyObject, X509Certificate } from 'node:crypto'
import type { Place } from '../core/findings.js'

export interface FoundKey {
  readonly place: Place
  readonly privateKey: KeyObject
  /** `kid` and `algorithm` are set only if the file states them. */
  readonly kid?: string | undefined
  readonly algorithm?: string | undefined
}

/** What a key file holds. A key and its certificate may come in different files. */
export interface KeyMaterial {
  readonly keys: readonly FoundKey[]
  readonly certificates: readonly { readonly place: Place; readonly certificate: X509Certificate }[]
}

export const passwordAdvice = (password: string | undefined): string =>
  password
    ? 'POSTERN_KEY_PASSWORD does not open it. Check the password'
    : 'it needs a password. Set POSTERN_KEY_PASSWORD'

/** Node's `equals` leaves an error in OpenSSL's queue if the key types differ, which fails the next key read. */
export const isSameKey = (one: KeyObject, other: KeyObject): boolean =>
  one.asymmetricKeyType === other.asymmetricKeyType && one.equals(other)
