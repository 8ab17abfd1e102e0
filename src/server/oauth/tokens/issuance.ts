import type { Claims } from '../../config/schema/values.js'
import { newId } from '../../core/ids.js'
import { invalidGrant } from '../../core/oauth-error.js'
import { releasedClaims } from '../../identity/claims/user-claims.js'
import type { RegisteredClient } from '../../identity/clients/registry.js'
import type { AcceptedSignIn } from '../../identity/requirements/index.js'
import type { Scopes } from '../../identity/resources/scopes.js'
import type { Needs } from '../../identity/services.js'
import { inSeconds } from '../../platform/keys/jwt-times.js'
import type { Confirmation, StoredGrant } from '../../store/repositories/grants.js'
import type { Authentication } from '../../store/repositories/sessions.js'

export interface Issuance {
  readonly client: RegisteredClient
  readonly grant: StoredGrant
  /** These may be fewer than the grant's scopes. */
  readonly scopes: Scopes
  /** If this is absent, the tokens have no user. */
  readonly signIn?: AcceptedSignIn | undefined
  readonly binding?: Confirmation | undefined
  /** Whether the response tells the client which entries of the revocation feed concern these tokens. */
  readonly showsRevocationClaims?: boolean
  /** Token exchange sets this. It holds the actor (RFC 8693 §4.1), the subject token's `exp` and the new `jti`. */
  readonly delegation?: {
    readonly act: object
    readonly notAfter: number
    readonly tokenId: string
    /** Whether the first token of the chain was a self-registered client's. */
    readonly isFromSelfRegistered: boolean
  }
}

export async function userClaimsFor(
  services: Needs<'settings' | 'registry'>,
  { signIn, client, scopes, grant }: Issuance,
  target: 'access_token' | 'id_token',
): Promise<Claims> {
  const claims = signIn
    ? await releasedClaims(
        services,
        { user: signIn.user, client, scopes, tenant: grant.tenant, organization: signIn.organization },
        target,
      )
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
