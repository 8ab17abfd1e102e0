import { isRoleClaim, namesAdmin } from '../../config/rules/admin-role.js'
import type { Role } from '../../config/schema/accounts.js'
import type { Claims, Json } from '../../config/schema/values.js'
import { protocolClaims } from '../../core/reserved-claims.js'

/** Merges as IdentityServer4 does: a type with one value holds that value, and one with several holds an array. */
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

export const withoutProtocolClaims = (claims: Claims): Claims =>
  claimsWhere(claims, (type) => !protocolClaims.has(type))

/** Only a user's own roles make an admin: no claim, scope or hook does, wherever it got its values from. */
export const withoutAdminRole = (claims: Claims): Claims =>
  Object.fromEntries(
    Object.entries(claims).map(([type, value]) => [
      type,
      isRoleClaim(type) ? [value].flat().filter((role) => !namesAdmin(role)) : value,
    ]),
  )

/** Whether roles can bestow this type of claim, in which case a refresh must not repeat an old value. */
export const comesFromRoles = (type: string, roles: readonly Role[]): boolean =>
  type === 'role' || roles.some(({ claims }) => Object.hasOwn(claims, type))
