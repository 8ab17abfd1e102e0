import { listedRoles } from '../../../policy/core/principal.js'
import { type Draft, itemsOf } from '../problems/draft.js'
import { at, type Path, type Problem } from '../problems/problem.js'
import { adminRole, serverRoles } from '../schema/accounts.js'
import type { Settings } from '../schema/settings.js'

const roleClaims = ['role', 'roles', 'http://schemas.microsoft.com/ws/2008/06/identity/claims/role']
const refusal = `"${adminRole}" runs the server and cannot be granted here. List it in the roles of a user`

export const isRoleClaim = (type: string): boolean => roleClaims.includes(type.toLowerCase())

/** Returns the server role that a name stands for, in any spelling that some app could take for it. */
export function serverRoleNamedBy(value: unknown): string | undefined {
  const folded = typeof value === 'string' && value.normalize('NFKC').trim().toLowerCase()
  return serverRoles.find((role) => role === folded)
}

/** Reads the value as a guard would, for which the keys of an object can be roles too. */
export function serverRolesIn(value: unknown): string[] {
  const roles = listedRoles(value)
  return Array.isArray(roles) ? roles.flatMap(serverRolesIn) : [serverRoleNamedBy(roles) ?? []].flat()
}

export const namesServerRole = (value: unknown): boolean => serverRolesIn(value).length > 0

/** A config is refused only for the admin role. One that hands out the support role still starts, with a warning. */
export const namesAdmin = (value: unknown): boolean => serverRolesIn(value).includes(adminRole)

function* inRoles(path: Path, roles: Draft<string[]> | undefined): Iterable<Problem> {
  for (const [index, role] of itemsOf(roles)) if (namesAdmin(role)) yield at([...path, index], refusal)
}

/** A client's claims get `prefix` in its tokens, so each name is checked both with and without it. */
export function* adminClaimProblems(path: Path, claims: object = {}, prefix = ''): Iterable<Problem> {
  for (const [type, value] of Object.entries(claims)) {
    const isRole = [type, prefix + type].some(isRoleClaim)
    if (isRole && namesAdmin(value)) yield at([...path, type], refusal)
  }
}

export function* adminRoleProblems(settings: Draft<Settings>): Iterable<Problem> {
  yield* inRoles(['accounts', 'defaultRoles'], settings.accounts?.defaultRoles)
  for (const [index, { roles }] of itemsOf(settings.apiScopes)) {
    yield* inRoles(['apiScopes', index, 'roles'], roles)
  }
  for (const [index, { claims, includes }] of itemsOf(settings.roles)) {
    yield* inRoles(['roles', index, 'includes'], includes)
    yield* adminClaimProblems(['roles', index, 'claims'], claims)
  }
  for (const [index, { claims }] of itemsOf(settings.users)) {
    yield* adminClaimProblems(['users', index, 'claims'], claims)
  }
}
