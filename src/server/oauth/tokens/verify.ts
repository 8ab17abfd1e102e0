import { compactVerify, decodeJwt, errors, type JWSHeaderParameters, type JWTPayload, jwtVerify } from 'jose'
import { unboundTokenFault } from '../../config/fapi/resource-servers.js'
import { issuerNamesOf } from '../../core/issuer-name.js'
import { listOf } from '../../identity/claims/claim-sets.js'
import { isActive, type ProfileContext } from '../../identity/claims/profile-hook.js'
import { reasonForMissingClient } from '../../identity/clients/missing-client.js'
import type { RegisteredClient } from '../../identity/clients/registry.js'
import { activeOrganizationOf } from '../../identity/organizations/active.js'
import { usesOrganizations } from '../../identity/organizations/enabled.js'
import { allowedScopes } from '../../identity/resources/scopes.js'
import type { Needs } from '../../identity/services.js'
import { findUserById } from '../../identity/users/directory.js'
import type { Confirmation } from '../../store/repositories/grants.js'
import type { Authentication } from '../../store/repositories/sessions.js'

/** The party that acts for the user. Earlier actors are nested in `act` (RFC 8693 §4.1). */
export interface Actor {
  readonly sub: string
  readonly client_id: string
  readonly act?: Actor | undefined
}

export interface AccessTokenClaims extends JWTPayload {
  readonly cnf?: Confirmation
  readonly act?: Actor
  readonly amr?: readonly string[]
  readonly acr?: string
  readonly idp?: string
  readonly auth_time?: number
  readonly sid?: string
  readonly gid?: string
  readonly uver?: number
}

export function authenticationIn(claims: AccessTokenClaims, userId: string): Authentication {
  const { uver = 0, auth_time = 0, idp = 'local', amr = [], acr } = claims
  return { userId, userVersion: uver, time: auth_time * 1000, idp, amr: [amr].flat(), acr }
}

export interface ValidAccessToken {
  readonly valid: true
  readonly claims: AccessTokenClaims
  readonly client: RegisteredClient
  readonly scopes: readonly string[]
  readonly audiences: readonly string[]
}

export type AccessTokenCheck = ValidAccessToken | { readonly valid: false; readonly reason: string }

type Dependencies = Needs<'keys' | 'settings' | 'clock' | 'registry' | 'clients' | 'revocations' | 'store'>

export const tokenExpired = 'token expired'
const invalid = (reason: string) => ({ valid: false, reason }) as const

const ownKey =
  ({ keys }: Needs<'keys'>) =>
  async ({ kid, alg }: JWSHeaderParameters) => {
    const find = () => keys.publicKey(kid, alg)
    const key = find() ?? (await keys.catchUp().then(find))
    if (!key) throw new errors.JWKSNoMatchingKey()
    return key
  }

/** An ID token has neither claim. No user, client or hook can add them, here or in IdentityServer4. */
const hasAccessClaims = ({ client_id, scope }: JWTPayload) => client_id !== undefined && scope !== undefined

/** `typ` is not enough: IdentityServer4 uses `at+jwt` for logout tokens, and v2 `JWT` for access tokens. */
const isAccessToken = ({ typ }: JWSHeaderParameters, claims: JWTPayload) =>
  claims.events === undefined && (typ === 'at+jwt' || (typ === 'JWT' && hasAccessClaims(claims)))

/** Returns the token's claims, or a string that says why it is invalid. */
export async function readAccessToken(
  services: Dependencies,
  token: string,
): Promise<AccessTokenClaims | string> {
  const { settings, clock, store } = services
  if (!token.includes('.'))
    return (await store.accessTokens.findReference(token)) ?? 'reference token unknown'
  try {
    const { payload, protectedHeader } = await jwtVerify(token, ownKey(services), {
      issuer: issuerNamesOf(settings),
      currentDate: new Date(clock()),
      clockTolerance: settings.tokens.clockTolerance,
    })
    return isAccessToken(protectedHeader, payload) ? payload : 'token refused: it is not an access token'
  } catch (error) {
    if (!(error instanceof errors.JOSEError)) throw error
    return error instanceof errors.JWTExpired ? tokenExpired : `token refused: ${error.code}`
  }
}

/** Checks that an access token is ours and still valid. The caller must check its audience and `cnf`. */
export async function checkAccessToken(services: Dependencies, token: string): Promise<AccessTokenCheck> {
  const claims = await readAccessToken(services, token)
  if (typeof claims === 'string') return invalid(claims)
  // The clock tolerance covers a node whose clock is ahead. It must not extend a token's lifetime.
  if ((claims.exp ?? 0) * 1000 <= services.clock()) return invalid(tokenExpired)

  const clientId = String(claims.client_id)
  const revoked = services.revocations.causeFor(claims)
  if (revoked === 'client' && (await services.clients.isDisabled(clientId)))
    return invalid(await reasonForMissingClient(services.clients, [clientId]))
  if (revoked) return invalid(`${revoked} revoked`)
  const client = await services.clients.findOrFail(clientId)
  if (!client) return invalid(await reasonForMissingClient(services.clients, [clientId]))
  // The client may have been read from the database before its revocation reached this node.
  if (typeof claims.cver === 'number' && claims.cver < client.version) return invalid('client revoked')
  const fault = unboundTokenFault(client, claims.cnf)
  if (fault) return invalid(fault)
  const { scope = [], aud = [] } = claims
  const scopes = listOf(scope).join(' ').split(' ').filter(Boolean)
  return { valid: true, claims, client, scopes, audiences: listOf(aud) }
}

/** Also asks the `profile` and `userStore` hooks. With neither, revocation already covers a disabled user. */
export async function checkAccessTokenAndUser(
  services: Dependencies,
  presented: string,
): Promise<AccessTokenCheck> {
  const token = await checkAccessToken(services, presented)
  const { profile, userStore } = services.settings
  if (!token.valid || token.claims.sub === undefined || !(profile || userStore)) return token
  const { client } = token
  const user = await findUserById(services, token.claims.sub)
  if (!user || user.disabled) return invalid('user deleted or disabled')
  const scopes = allowedScopes(services.registry(), client, token.scopes).names
  const context = await grantContextOf(services, token.claims)
  if (!context) return invalid('membership ended')
  return (await isActive(services, { user, client, scopes, ...context })) ? token : invalid('user inactive')
}

/**
 * Reads what a user's token leaves to its grant: the tenant, which only the `profile` hook needs, and the membership
 * as it is now. Returns undefined if that has ended.
 */
export async function grantContextOf(
  services: Needs<'settings' | 'store' | 'registry'>,
  { gid, sub = '', org_id }: AccessTokenClaims,
): Promise<Pick<ProfileContext, 'tenant' | 'organization'> | undefined> {
  const { settings, store } = services
  // The claim alone proves nothing, because it was an ordinary one until organizations were turned on.
  const mayBeMember = org_id !== undefined && usesOrganizations(services)
  if (typeof gid !== 'string' || !(settings.profile || mayBeMember)) return {}
  const { tenant, organizationId } = (await store.grants.findById(gid)) ?? {}
  if (!mayBeMember || organizationId === undefined) return { tenant }
  const organization = activeOrganizationOf(services, await store.memberships.find(organizationId, sub))
  return organization && { tenant, organization }
}

/** Returns the connection that a user's token came through. Its grant is always in an organization, and so is stored. */
export async function connectionOf({ store }: Needs<'store'>, { gid, org_id }: AccessTokenClaims) {
  if (org_id === undefined || typeof gid !== 'string') return undefined
  return (await store.grants.findById(gid))?.authentication?.connection
}

export interface IdTokenHint {
  readonly client: RegisteredClient
  readonly subject: string
  readonly sessionId: string | undefined
}

/** Accepts our own ID tokens, even expired ones, if their client still exists (RP-Initiated Logout §2). */
export async function readIdTokenHint(
  services: Needs<'keys' | 'settings' | 'clients'>,
  token: string,
): Promise<IdTokenHint | undefined> {
  const verified = await compactVerify(token, ownKey(services)).catch(() => undefined)
  if (verified?.protectedHeader.typ !== 'JWT') return undefined
  const claims = decodeJwt<{ sid?: string }>(token)
  if (hasAccessClaims(claims)) return undefined
  const { iss = '', aud, sub, sid } = claims
  const client = typeof aud === 'string' ? await services.clients.find(aud) : undefined
  return client && sub && issuerNamesOf(services.settings).includes(iss)
    ? { client, subject: sub, sessionId: sid }
    : undefined
}
