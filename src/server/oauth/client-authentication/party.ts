import type { X509Certificate } from 'node:crypto'
import type { Profiled } from '../../config/fapi/requirement.js'
import type { Client } from '../../config/schema/client.js'
import type { Secret } from '../../config/schema/secret.js'

/** A client or an API resource. Both authenticate in the same ways. */
export interface Party extends Profiled {
  readonly id: string
  /** Expired secrets are left out. */
  readonly secrets: readonly Secret[]
}

export const partyOf = (id: string, secrets: readonly Secret[], now: number): Party => ({
  id,
  secrets: secrets.filter(({ expiration }) => expiration === undefined || Date.parse(expiration) > now),
})

export function clientParty({ clientId, clientSecrets, securityProfile }: Client, now: number): Party {
  return { id: clientId, secrets: partyOf(clientId, clientSecrets, now).secrets, securityProfile }
}

export const isCurrent = ({ validFrom, validTo }: X509Certificate, now: number): boolean =>
  Date.parse(validFrom) <= now && now <= Date.parse(validTo)

export interface Credential {
  /** The ids that the caller may be claiming. The standard decoding comes first. */
  readonly ids: readonly string[]
  readonly isCertificate?: boolean
  /** Returns the reason to log if the credential does not authenticate `party`, or undefined if it does. */
  faultFor(party: Party): string | undefined | Promise<string | undefined>
}
