import { type Principal, principalFrom } from '../../../policy/index.js'
import { isRoleClaim, namesAdmin } from '../../config/rules/admin-role.js'
import type { ProfileRequest } from '../../config/schema/hooks.js'
import type { Claims } from '../../config/schema/values.js'
import type { User } from '../../store/repositories/users.js'
import type { Scopes } from '../resources/scopes.js'
import { rolesOf } from '../roles/roles.js'
import type { Needs } from '../services.js'
import { claimsWhere, mergeClaims, withoutAdminRole, withoutProtocolClaims } from './claim-sets.js'
import { askProfileHook, type ProfileQuestion } from './profile-hook.js'

// A user's claims are assembled here alone: for tokens, userinfo, API keys and the server's own pages.

type Target = ProfileRequest['target']

/** Later sets win. A value that replaces another does not inherit its `_verified` flag. */
function overlaid(sets: readonly Claims[]): Claims {
  return sets.reduce((earlier, set) => {
    const outdated = Object.keys(set).map((type) => `${type}_verified`)
    return { ...claimsWhere(earlier, (type) => !outdated.includes(type)), ...set }
  }, {})
}

/** Everything that the account and its roles say about a user. */
function allClaimsOf({ registry }: Needs<'registry'>, user: User): Claims {
  const { roles } = registry()
  const account = {
    name: user.username,
    preferred_username: user.username,
    ...overlaid([...Object.values(user.fromProviders ?? {}).map(({ claims }) => claims), user.claims]),
    ...(user.email && { email: user.email, email_verified: user.emailConfirmed }),
  }
  const held = rolesOf(user, roles)
  const fromRoles = roles.filter(({ name }) => held.includes(name)).map(({ claims }) => claims)
  // Roles come from roles alone, so that nothing which can set a claim can grant one.
  const withoutRoles = (claims: Claims) => claimsWhere(claims, (type) => !isRoleClaim(type))
  return mergeClaims(...[account, ...fromRoles].map(withoutRoles), { role: held })
}

/** The user as the policies of the server's own pages see them. */
export const principalOf = (services: Needs<'registry'>, user: User): Principal =>
  principalFrom({ ...allClaimsOf(services, user), sub: user.id })

export const claimsOfTypes = (claims: Claims, types: readonly string[]): Claims =>
  withoutProtocolClaims(claimsWhere(claims, (type) => types.includes(type)))

/** The user's claims of these types, without asking the `profile` hook. */
export const storedClaims = (services: Needs<'registry'>, user: User, types: readonly string[]): Claims =>
  claimsOfTypes(allClaimsOf(services, user), types)

export function claimTypesFor(scopes: Scopes, target: Target): string[] {
  const sources = target === 'access_token' ? [...scopes.api, ...scopes.resources] : scopes.identity
  return sources.flatMap(({ userClaims }) => userClaims)
}

/** What the scopes and the `profile` hook release to this target. It is undefined if the user is inactive. */
export async function releasedClaims(
  services: Needs<'settings' | 'registry'>,
  { user, client, scopes, tenant }: Omit<ProfileQuestion, 'scopes'> & { readonly scopes: Scopes },
  target: Target,
): Promise<Claims | undefined> {
  const question = { user, client, scopes: scopes.names, tenant }
  const { active, claims = {} } = await askProfileHook(services, question, target)
  if (active === false) return undefined
  const all = {
    ...storedClaims(services, user, claimTypesFor(scopes, target)),
    ...withoutProtocolClaims(claims),
  }
  return mergeClaims(namesAdmin(user.roles) ? all : withoutAdminRole(all))
}
