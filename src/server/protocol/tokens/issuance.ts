import type { Claims, SigningAlgorithm } from '../../config/values.js'
import type { Needs } from '../../services.js'
import type { RegisteredClient } from '../../state/registry.js'
import type { Confirmation, StoredGrant } from '../../store/grants.js'
import { newId } from '../../store/handles.js'
import type { Authentication } from '../../store/sessions.js'
import type { User } from '../../store/users.js'
import { invalidGrant } from '../errors.js'
import { releasedClaims } from '../profile.js'
import type { Scopes } from '../scopes.js'

/** What a set of tokens is made from. */
export interface Issuance {
  readonly client: RegisteredClient
  readonly grant: StoredGrant
  /** The grant's scopes, or some of them. */
  readonly scopes: Scopes
  readonly user?: User | undefined
  readonly binding?: Confirmation | undefined
  /** For a token that was exchanged for another: who acts (RFC 8693 §4.1), and the other's `exp`. */
  readonly delegation?: { readonly act: object; readonly notAfter: number }
}

export async function userClaimsFor(
  services: Needs<'settings' | 'registry'>,
  { user, client, scopes, grant }: Issuance,
  target: 'access_token' | 'id_token',
): Promise<Claims> {
  const claims = user
    ? await releasedClaims(services, { user, client, scopes, tenant: grant.tenant }, target)
    : {}
  if (!claims) throw invalidGrant('user inactive')
  return claims
}

export const newGrant = (
  client: RegisteredClient,
  scopes: Scopes,
  more?: Partial<StoredGrant>,
): StoredGrant => ({
  id: newId(),
  clientId: client.clientId,
  clientVersion: client.version,
  scopes: scopes.names,
  resources: scopes.limitedTo,
  ...more,
})

export const inSeconds = (milliseconds: number): number => Math.floor(milliseconds / 1000)

export function validity(now: number, lifetime: number) {
  const iat = inSeconds(now)
  return { nbf: iat, iat, exp: iat + lifetime }
}

export const signInClaims = (
  { userId, time, provedAt = time, idp, amr, acr }: Authentication,
  sessionId: string | undefined,
) => ({
  sub: userId,
  auth_time: inSeconds(provedAt),
  idp,
  amr,
  acr,
  sid: sessionId,
})

/** The first of `available`, whose first is the standard one, that every list allows. An empty list allows all. */
export const commonAlgorithm = (
  available: readonly SigningAlgorithm[],
  lists: readonly (readonly SigningAlgorithm[])[],
) => available.find((algorithm) => lists.every((list) => list.length === 0 || list.includes(algorithm)))
