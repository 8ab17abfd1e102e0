import { claimsWhere, comesFromRoles } from '../../accounts/claims.js'
import type { Claims } from '../../config/values.js'
import type { Services } from '../../services.js'
import { invalidGrant, invalidScope, quoted } from '../errors.js'
import { allowedScopes } from '../scopes.js'
import type { Issuance } from '../tokens/issuance.js'
import { grantExpiry, refreshExpiry } from '../tokens/refresh-expiry.js'
import { accessClaimsFor, createTokens } from '../tokens/response.js'
import { type Grant, resumeGrant, sessionHasEnded } from './grant.js'

/** RFC 6749 §6. The token is spent last, so that a request which fails on the way loses nothing. */
export const refreshToken: Grant = async (request, services) => {
  const { client, params } = request
  const { store, clock } = services
  const presented = params.required('refresh_token')
  if (!client.allowOfflineAccess) throw invalidGrant('the client is not allowed offline access')

  const found = await store.refreshTokens.find(presented, client.clientId)
  if (!found?.grant.offline) throw invalidGrant('refresh token unknown, expired or revoked')
  const expiresAt = refreshExpiry(client, found.grant.offline.since, clock())
  if (expiresAt <= clock()) throw invalidGrant('refresh token expired')

  // Signing out spares an offline grant, whose tokens from then on belong to no session.
  const grant = (await sessionHasEnded(services, found.grant))
    ? { ...found.grant, sessionId: undefined }
    : found.grant
  const issuance = narrowed(services, await resumeGrant(request, services, grant), params.words('scope'))
  const tokens = await createTokens(services, issuance, refreshedClaims(services, issuance), {})

  if (client.refreshTokenUsage === 'reUse' && found.spentAt === undefined) {
    await store.atomically(async ({ refreshTokens, grants }) => {
      await refreshTokens.extend(presented, expiresAt)
      await grants.keepUntil(grant.id, grantExpiry(client, expiresAt))
    })
    return { ...tokens, refresh_token: presented }
  }

  const successor = await store.atomically(async ({ refreshTokens, grants }) => {
    if (!(await refreshTokens.spend(presented, client.refreshTokenGrace * 1000))) return undefined
    await grants.keepUntil(grant.id, grantExpiry(client, expiresAt))
    return refreshTokens.issue(grant.id, expiresAt)
  })
  if (!successor) {
    // Two parties hold the token, and nothing tells which is the thief (RFC 9700 §4.14.2).
    await store.grants.revoke(grant.id)
    throw invalidGrant('refresh token replayed')
  }
  return { ...tokens, refresh_token: successor }
}

/** A request may ask for less than the grant, for this access token only. */
function narrowed({ registry }: Services, issuance: Issuance, requested: readonly string[]): Issuance {
  if (requested.length === 0) return issuance
  const excess = requested.find((name) => !issuance.scopes.names.includes(name))
  if (excess) throw invalidScope(`scope ${quoted(excess)} is not part of this grant`)
  return { ...issuance, scopes: allowedScopes(registry(), issuance.client, requested) }
}

/** The first token's claims, unless the client has them updated. What comes from roles is always read afresh. */
function refreshedClaims(services: Services, issuance: Issuance): Claims {
  const { client, grant, scopes } = issuance
  const current = accessClaimsFor(services, issuance)
  // The first token's claims were released to all of the grant's scopes, and may be too many for fewer.
  if (client.updateAccessTokenClaimsOnRefresh || scopes.names.length < grant.scopes.length) return current
  return {
    ...grant.offline?.claims,
    ...claimsWhere(current, (type) => comesFromRoles(type, services.settings.roles)),
  }
}
