import { isRoleClaim } from '../../config/rules/admin-role.js'
import type { Role } from '../../config/schema/accounts.js'
import type { Claims, Json } from '../../config/schema/values.js'
import type { User } from '../../store/repositories/users.js'
import { rolesOf } from '../roles/roles.js'

/** As IdentityServer4 shapes them: a type with one value is that value, and with several an array. */
export function mergeClaims(...sets: readonly Claims[]): Claims {
  const values = new Map<string, Set<Json>>()
  for (const set of sets) {
    for (const [type, value] of Object.entries(set)) {
      const added: readonly Json[] = Array.isArray(value) ? value : [value]
      if (value !== null && added.length > 0)
        values.set(type, new Set([...(values.get(type) ?? []), ...added]))
    }
  }
  return Object.fromEntries(
    [...values].map(([type, [first = null, ...rest]]) => [type, rest.length > 0 ? [first, ...rest] : first]),
  )
}

export const claimsWhere = (claims: Claims, keep: (type: string) => boolean): Claims =>
  Object.fromEntries(Object.entries(claims).filter(([type]) => keep(type)))

/** Later sets win. Whoever verified a phone number did not verify the one that takes its place. */
function overlaid(sets: readonly Claims[]): Claims {
  return sets.reduce((earlier, set) => {
    const outdated = Object.keys(set).map((type) => `${type}_verified`)
    return { ...claimsWhere(earlier, (type) => !outdated.includes(type)), ...set }
  }, {})
}

/** All that is known of a user, from the account and from their roles. */
export function claimsOf(user: User, roles: readonly Role[]): Claims {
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

/** Whether roles can bestow this type of claim, in which case a refresh must not repeat an old value. */
export const comesFromRoles = (type: string, roles: readonly Role[]): boolean =>
  type === 'role' || roles.some(({ claims }) => Object.hasOwn(claims, type))
