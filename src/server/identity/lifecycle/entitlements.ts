import { isDeepStrictEqual } from 'node:util'
import { isRoleClaim, namesServerRole } from '../../config/rules/admin-role.js'
import { serverRoles } from '../../config/schema/accounts.js'
import { type Claims, claims as claimsSchema, exactName, type Json } from '../../config/schema/values.js'
import { type Fault, InvalidInput, requireNoFaults } from '../../core/invalid-input.js'
import type { User, UserChange } from '../../store/repositories/users.js'
import { claimsWhere, listOf, mergeClaims, withoutProtocolClaims } from '../claims/claim-sets.js'
import type { Needs } from '../services.js'
import { noSuchUser } from './revoke-access.js'

// Admins change roles and claims here. Nothing is revoked, and the user's next token shows the change.

const grantable = exactName.max(256)

export function roleFaults(role: string): Fault[] {
  if (!grantable.safeParse(role).success) return [{ field: 'role', code: 'InvalidRoleName' }]
  // A look-alike of a server role would pass some checks and fail others.
  return namesServerRole(role) && !serverRoles.includes(role) ? [{ field: 'role', code: 'ReservedName' }] : []
}

/** Roles, the email address and protocol claims have their own sources, so no stored claim may set them. */
const isReserved = (type: string): boolean =>
  isRoleClaim(type) ||
  type === 'email' ||
  type === 'email_verified' ||
  !Object.hasOwn(withoutProtocolClaims({ [type]: true }), type)

export const claimFaults = (claims: Claims): Fault[] =>
  Object.entries(claims).flatMap(([type, value]): Fault[] => {
    if (!grantable.safeParse(type).success) return [{ field: 'claims', code: 'InvalidValue' }]
    if (isReserved(type)) return [{ field: type, code: 'ReservedName' }]
    const isJson = value !== null && claimsSchema.safeParse({ value }).success
    return isJson ? [] : [{ field: type, code: 'InvalidValue' }]
  })

export async function changeUser(
  { store }: Needs<'store'>,
  id: string,
  change: (user: User) => UserChange,
): Promise<User> {
  const user = await store.users.update(id, change)
  if (!user) throw noSuchUser()
  return user
}

export async function grantRole(services: Needs<'store'>, id: string, role: string): Promise<User> {
  requireNoFaults(roleFaults(role))
  return changeUser(services, id, ({ roles }) => ({ roles: [...new Set([...roles, role])] }))
}

/** Revoking a role that the user lacks is an error, so that a typo cannot look like a success. */
export const revokeRole = (services: Needs<'store'>, id: string, role: string): Promise<User> =>
  changeUser(services, id, ({ roles }) => {
    if (!roles.includes(role)) throw new InvalidInput([{ field: 'role', code: 'UserNotInRole' }])
    return { roles: roles.filter((held) => held !== role) }
  })

const valuesOf = (claims: Claims, type: string): readonly Json[] =>
  Object.hasOwn(claims, type) ? listOf(claims[type] ?? []) : []

/** Adds a value, and keeps any values that the claim type already has. */
export async function addClaim(
  services: Needs<'store'>,
  id: string,
  type: string,
  value: Json,
): Promise<User> {
  requireNoFaults(claimFaults({ [type]: value }))
  return changeUser(services, id, ({ claims }) => {
    const isKnown = valuesOf(claims, type).some((held) => isDeepStrictEqual(held, value))
    return isKnown ? {} : { claims: mergeClaims(claims, { [type]: value }) }
  })
}

export const removeClaim = (
  services: Needs<'store'>,
  id: string,
  type: string,
  value?: Json,
): Promise<User> =>
  changeUser(services, id, ({ claims }) => {
    const held = valuesOf(claims, type)
    const kept = value === undefined ? [] : held.filter((other) => !isDeepStrictEqual(other, value))
    if (kept.length === held.length) throw new InvalidInput([{ field: type, code: 'UnknownClaim' }])
    const others = claimsWhere(claims, (other) => other !== type)
    return { claims: mergeClaims(others, { [type]: kept }) }
  })
