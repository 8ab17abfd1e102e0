import { type Principal, principalFrom } from '../../../policy/index.js'
import { isRoleClaim } from '../../config/rules/admin-role.js'
import type { ProfileRequest } from '../../config/schema/hooks.js'
import type { Claims } from '../../config/schema/values.js'
import type { User } from '../../store/repositories/users.js'
import type { Scopes } from '../resources/scopes.js'
import { requireReadableRoles, rolesOf } from '../roles/roles.js'
import type { Needs } from '../services.js'
import { claimsWhere, mergeClaims, withoutProtocolClaims, withoutServerRoles } from './claim-sets.js'
import { withOrganization } from './organization-claims.js'
import { callProfileHook, type ProfileContext } from './profile-hook.js'

// Only this file assembles a user's claims, for tokens, userinfo, API keys and the server's own pages.

type Target = ProfileRequest['target']

/** Later sets win. A value that replaces another does not inherit its `_verified` flag. */
function overlaid(sets: readonly Claims[]): Claims {
  return sets.reduce((earlier, set) => {
    const outdated = Object.keys(set).map((type) => `${type}_verified`)
    return { ...claimsWhere(earlier, (type) => !outdated.includes(type)), ...set }
  }, {})
}

function allClaimsOf({ registry }: Needs<'registry'>, user: User): Claims {
  requireReadableRoles(registry(), user)
  const { roles } = registry()
  const account = {
    name: user.username,
    preferred_username: user.username,
    ...overlaid([...Object.values(user.fromProviders ?? {}).map(({ claims }) => claims), user.claims]),
    ...(user.email && { email: user.email, email_verified: user.emailConfirmed }),
  }
  const held = rolesOf(user, roles)
  const fromRoles = roles.filter(({ name }) => held.includes(name)).map(({ claims }) => claims)
  // Role claims are dropped here, so that setting a claim can never grant a role.
  const withoutRoles = (claims: Claims) => claimsWhere(claims, (type) => !isRoleClaim(type))
  const all = mergeClaims(...[account, ...fromRoles].map(withoutRoles), { role: held })
  return withOrganization({ registry }, all, undefined)
}

export const principalOf = (services: Needs<'registry'>, user: User): Principal =>
  principalFrom({ ...allClaimsOf(services, user), sub: user.id })

export const claimsOfTypes = (claims: Claims, types: readonly string[]): Claims =>
  withoutProtocolClaims(claimsWhere(claims, (type) => types.includes(type)))

/** Returns the user's claims of these types, without calling the `profile` hook. */
export const storedClaims = (services: Needs<'registry'>, user: User, types: readonly string[]): Claims =>
  claimsOfTypes(allClaimsOf(services, user), types)

export function claimTypesFor(scopes: Scopes, target: Target): string[] {
  const sources = target === 'access_token' ? [...scopes.api, ...scopes.resources] : scopes.identity
  return sources.flatMap(({ userClaims }) => userClaims)
}

/** Returns the claims that the scopes and the `profile` hook release, or undefined for an inactive user. */
export async function releasedClaims(
  services: Needs<'settings' | 'registry'>,
  {
    user,
    client,
    scopes,
    tenant,
    organization,
  }: Omit<ProfileContext, 'scopes'> & { readonly scopes: Scopes },
  target: Target,
): Promise<Claims | undefined> {
  const context = { user, client, scopes: scopes.names, tenant, organization }
  const { active, claims = {} } = await callProfileHook(services, context, target)
  if (active === false) return undefined
  const all = {
    ...storedClaims(services, user, claimTypesFor(scopes, target)),
    ...withoutProtocolClaims(claims),
  }
  return withOrganization(services, mergeClaims(withoutServerRoles(all, user.roles)), undefined)
}
