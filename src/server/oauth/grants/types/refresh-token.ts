import { isPublic } from '../../../config/schema/grant-types.js'
import type { Claims } from '../../../config/schema/values.js'
import { invalidGrant, invalidScope, quoted } from '../../../core/oauth-error.js'
import { claimsWhere, comesFromRoles } from '../../../identity/claims/claim-sets.js'
import { scopesOfGrantThatFit } from '../../../identity/resources/fitting-scopes.js'
import { forResources } from '../../../identity/resources/resource-indicators.js'
import { allowedScopes } from '../../../identity/resources/scopes.js'
import { markUsed } from '../../../identity/self-registration/use.js'
import type { Services } from '../../../identity/services.js'
import { endGrant } from '../../../identity/sessions/ending.js'
import { satisfies } from '../../proofs/binding.js'
import { type Issuance, userClaimsFor } from '../../tokens/issuance.js'
import { grantExpiry, refreshExpiry } from '../../tokens/refresh-expiry.js'
import { claimsFingerprint, createTokens } from '../../tokens/response.js'
import { type Grant, resumeGrant, type TokenRequest, withLiveSession } from '../kit/grant.js'

export function requireAllowed({ client }: TokenRequest): void {
  if (!client.allowOfflineAccess) throw invalidGrant('the client is not allowed offline access')
}

/** Each use within the grace period gets a successor of its own, and an agent's processes abandon most of them. */
const mostUnspentTokens = 100

/** RFC 6749 §6. The token is spent last, so that it stays usable if an earlier step fails. */
export const grant: Grant = async (request, services) => {
  const { client, params } = request
  const { store, clock } = services
  const presented = params.required('refresh_token')

  const found = await store.refreshTokens.find(presented, client.clientId)
  if (!found?.grant.offline) throw invalidGrant('refresh token unknown, expired or revoked')
  // This comes before the replay check, so that a thief without the key cannot get the grant revoked.
  if (!satisfies(request.binding, found.grant.offline.boundTo))
    throw invalidGrant("the refresh token's key was not proved")
  const grace = client.refreshTokenGrace * 1000
  if (found.spentAt !== undefined && found.spentAt + grace <= clock())
    return refuseReplay(services, found.grant.id)
  const expiresAt = refreshExpiry(client, found.grant.offline.since, clock())
  if (expiresAt <= clock()) throw invalidGrant('refresh token expired')

  const keptUntil = grantExpiry(client, expiresAt)
  const stored = await withLiveSession(services, found.grant, keptUntil)
  const resumed = await resumeGrant(request, services, 'refresh_token', stored)
  const issuance = narrowed(services, resumed, params.words('scope'))
  const tokens = await createTokens(services, issuance, await refreshedClaims(services, issuance), {})

  // When a public client starts to prove a key, its refresh token is bound to that key (RFC 9449 §5).
  const gainsKey = isPublic(client) && !satisfies(found.grant.offline.boundTo, request.binding)
  const rebound = { ...found.grant, offline: { ...found.grant.offline, boundTo: request.binding } }
  const keepGrant = (grants: Services['store']['grants']) =>
    gainsKey ? grants.save(rebound, keptUntil) : grants.keepUntil(stored.id, keptUntil)

  if (client.refreshTokenUsage === 'reUse' && found.spentAt === undefined) {
    await store.transaction(async ({ refreshTokens, grants }) => {
      await refreshTokens.extend(presented, expiresAt)
      await keepGrant(grants)
    })
    return { ...tokens, refresh_token: presented }
  }

  const successor = await store.transaction(async ({ refreshTokens, grants, selfRegisteredClients }) => {
    const isRepeat = !(await refreshTokens.spend(presented, 0))
    if (isRepeat && !(grace > 0 && (await refreshTokens.spend(presented, grace)))) return undefined
    await keepGrant(grants)
    if (client.selfRegistered) await markUsed(selfRegisteredClients, client)
    return { token: await refreshTokens.issue(stored.id, expiresAt), isRepeat }
  })
  if (!successor) return refuseReplay(services, stored.id)
  if (client.selfRegistered && successor.isRepeat)
    await store.refreshTokens.keepNewest(stored.id, mostUnspentTokens, successor.token)
  return { ...tokens, refresh_token: successor.token }
}

/** Two parties hold the token and either could be the thief, so the grant is revoked (RFC 9700 §4.14.2). */
async function refuseReplay(services: Services, grantId: string): Promise<never> {
  await endGrant(services, grantId, 'refresh token replayed')
  throw invalidGrant('refresh token replayed')
}

/** A request may ask for fewer scopes than the grant has. That affects only this access token. */
function narrowed({ registry }: Services, issuance: Issuance, asked: readonly string[]): Issuance {
  if (asked.length === 0) return issuance
  const requested = issuance.client.selfRegistered
    ? scopesOfGrantThatFit(registry(), issuance.scopes, asked)
    : asked
  const excess = requested.find((name) => !issuance.scopes.names.includes(name))
  if (excess) throw invalidScope(`scope ${quoted(excess)} is not part of this grant`)
  const scopes = forResources(
    allowedScopes(registry(), issuance.client, requested),
    issuance.scopes.limitedTo,
  )
  return { ...issuance, scopes }
}

/** Reuses the first token's claims, unless the client wants updates. Claims from roles are always current. */
async function refreshedClaims(services: Services, issuance: Issuance): Promise<Claims> {
  const { client, grant } = issuance
  const current = await userClaimsFor(services, issuance, 'access_token')
  // Stored claims are reused only if the scopes, the APIs and the account have not changed.
  if (client.updateAccessTokenClaimsOnRefresh || grant.offline?.releasedTo !== claimsFingerprint(issuance))
    return current
  return {
    ...grant.offline.claims,
    ...claimsWhere(current, (type) => comesFromRoles(type, services.registry().roles)),
  }
}
