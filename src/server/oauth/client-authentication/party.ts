import type { X509Certificate } from 'node:crypto'
import type { Secret } from '../../config/schema/secret.js'

/** A client or an API resource: both prove who they are in the same ways. */
export interface Party {
  readonly id: string
  /** Those that have not expired. */
  readonly secrets: readonly Secret[]
}

export const partyOf = (id: string, secrets: readonly Secret[], now: number): Party => ({
  id,
  secrets: secrets.filter(({ expiration }) => expiration === undefined || Date.parse(expiration) > now),
})

export const isCurrent = ({ validFrom, validTo }: X509Certificate, now: number): boolean =>
  Date.parse(validFrom) <= now && now <= Date.parse(validTo)

/** What a caller presented. */
export interface Credential {
  /** Whom it claims to be: each possible reading, the standard one first. */
  readonly ids: readonly string[]
  readonly isCertificate?: boolean
  /** Why it does not prove that, for the log. Undefined if it does. */
  faultFor(party: Party): string | undefined | Promise<string | undefined>
}
