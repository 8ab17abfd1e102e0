import { hash } from 'node:crypto'
import { isPublic } from '../../config/schema/grant-types.js'
import type { Claims } from '../../config/schema/values.js'
import { claimsWhere, comesFromRoles } from '../../identity/claims/claim-sets.js'
import { offlineAccess } from '../../identity/resources/scopes.js'
import type { Services } from '../../identity/services.js'
import { appRememberedUntil } from '../../identity/sessions/lifetimes.js'
import { createAccessToken } from './access-token.js'
import { createIdToken, type IdTokenParams } from './id-token.js'
import { type Issuance, userClaimsFor } from './issuance.js'
import { keepRevocable } from './organization.js'
import { grantExpiry, refreshExpiry } from './refresh-expiry.js'

/** RFC 6749 §5.1. */
export interface TokenResponse {
  readonly id_token?: string | undefined
  readonly access_token: string
  readonly expires_in: number
  readonly token_type: string
  readonly refresh_token?: string | undefined
  readonly scope: string
  /** This is an extension, for clients that follow the revocation feed and ask for it. */
  readonly revocation_claims?: object
}

/** Hashes the scopes, the audiences and the user's stored data, so that a refresh can detect a change. */
export function claimsFingerprint({ scopes: { names, resources }, signIn }: Issuance): string {
  const user = signIn?.user
  const stored = user && [user.username, user.email, user.emailConfirmed, user.claims, user.fromProviders]
  return hash(
    'sha256',
    JSON.stringify([names.toSorted(), resources.map(({ name }) => name).sort(), stored]),
    'base64url',
  )
}

/** Creates the access token, and also an ID token if `idTokenParams` is given. */
export async function createTokens(
  services: Services,
  issuance: Issuance,
  userClaims: Claims,
  idTokenParams?: IdTokenParams,
): Promise<TokenResponse> {
  const { token, lifetime } = await createAccessToken(services, issuance, userClaims)
  return {
    id_token:
      idTokenParams && (await createIdToken(services, issuance, { ...idTokenParams, accessToken: token })),
    access_token: token,
    expires_in: lifetime,
    token_type: issuance.binding?.jkt ? 'DPoP' : 'Bearer',
    // This placeholder keeps the JSON fields in IdentityServer4's order.
    refresh_token: undefined,
    scope: issuance.scopes.names.join(' '),
    ...(issuance.showsRevocationClaims && { revocation_claims: revocationClaimsOf(issuance) }),
  }
}

/** A client cannot read these in its access token, which may be a reference token. */
const revocationClaimsOf = ({ client, grant, signIn }: Issuance) => ({
  gid: grant.id,
  sid: grant.sessionId,
  sub: signIn?.authentication.userId,
  uver: signIn?.authentication.userVersion,
  client_id: client.clientId,
  cver: grant.clientVersion,
})

/** Issues a grant's first tokens, including a refresh token if `offline_access` was granted. */
export async function issueTokens(
  services: Services,
  asked: Issuance,
  idTokenParams?: IdTokenParams,
): Promise<TokenResponse> {
  const issuance = asked.signIn?.organization ? await keepRevocable(services, asked) : asked
  const { client, grant, scopes, binding } = issuance
  const userClaims = await userClaimsFor(services, issuance, 'access_token')
  const tokens = await createTokens(services, issuance, userClaims, idTokenParams)
  if (!scopes.names.includes(offlineAccess)) return tokens

  const offline = {
    since: services.clock(),
    claims: claimsWhere(userClaims, (type) => !comesFromRoles(type, services.registry().roles)),
    releasedTo: claimsFingerprint(issuance),
    // A confidential client's refresh token already needs its credentials (RFC 9449 §5, RFC 8705 §4).
    boundTo: isPublic(client) ? binding : undefined,
  }
  const expiresAt = refreshExpiry(client, offline.since, offline.since)
  const refreshToken = await services.store.transaction(async ({ sessions, grants, refreshTokens }) => {
    const keptUntil = grantExpiry(client, expiresAt)
    if (grant.sessionId) await sessions.keepUntil(grant.sessionId, appRememberedUntil(services, keptUntil))
    await grants.save({ ...grant, offline }, keptUntil)
    return refreshTokens.issue(grant.id, expiresAt)
  })
  return { ...tokens, refresh_token: refreshToken }
}
