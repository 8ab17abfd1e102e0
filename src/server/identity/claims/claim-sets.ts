import { isRoleClaim, serverRolesIn } from '../../config/rules/admin-role.js'
import type { Role } from '../../config/schema/accounts.js'
import type { Claims, Json } from '../../config/schema/values.js'
import { protocolClaims } from '../../core/reserved-claims.js'

/** A claim holds one value, or an array of them. */
export const listOf = <Item>(claim: Item | readonly Item[]): readonly Item[] =>
  Array.isArray(claim) ? claim : [claim as Item]

/** Merges claims as IdentityServer4 does: a single value stays as it is, and several become an array. */
export function mergeClaims(...sets: readonly Claims[]): Claims {
  const values = new Map<string, Set<Json>>()
  for (const set of sets) {
    for (const [type, value] of Object.entries(set)) {
      const added = listOf(value)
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

/** Removes the server roles that are not `held`. They never come from a claim, a scope or a hook. */
export function withoutServerRoles(claims: Claims, held: readonly string[] = []): Claims {
  const isAllowed = (value: Json) => serverRolesIn(value).every((role) => held.includes(role))
  const kept = { ...claims }
  for (const [type, value] of Object.entries(claims)) {
    if (isRoleClaim(type)) kept[type] = listOf(value).filter(isAllowed)
  }
  return kept
}

/** Tells whether roles can grant this claim type. If they can, a refresh must not reuse an old value. */
export const comesFromRoles = (type: string, roles: readonly Role[]): boolean =>
  type === 'role' || roles.some(({ claims }) => Object.hasOwn(claims, type))
