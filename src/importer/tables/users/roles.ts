import { quote } from '../../../server/config/problems/problem.js'
import { serverRoleNamedBy } from '../../../server/config/rules/admin-role.js'
import { roleSchema } from '../../../server/config/schema/accounts.js'
import { exactName, type Json } from '../../../server/config/schema/values.js'
import type { DefinitionEntry } from '../../core/entries.js'
import type { Place, Report } from '../../core/findings.js'
import { type Column, type ColumnReaders, joinKey, refuse } from '../core/columns.js'
import { allOf, orphan, type Parents, type RowFilter, readChildren, readParents } from '../join/parents.js'
import type { Sources } from '../sources/index.js'
import { addClaim, claimReader } from './claims.js'

export interface RoleRow {
  readonly name: string
  readonly claims: Record<string, Json>
  readonly includes: string[]
}

/** Returns the role's name, or refuses the row if an import may not grant that role. */
export function roleName(given: Json): string {
  const name = String(given).trim()
  const serverRole = serverRoleNamedBy(name)
  if (serverRole) refuse(`the role "${serverRole}" runs the server, so no import grants it`)
  return exactName.safeParse(name).data ?? refuse("the role's name is blank or holds control characters")
}

export const roleReader =
  (nameColumn: string) =>
  ({ required, trimmed }: ColumnReaders): Column<RoleRow> => {
    const name = required(nameColumn, trimmed)
    return (row) => ({ name: roleName(name(row)), claims: {}, includes: [] })
  }

export async function readRoles(sources: Sources, leftOut?: RowFilter): Promise<Parents<RoleRow>> {
  const parents = await readParents(sources, 'roles', roleReader('Name'), { leftOut })

  const claims = await readChildren(
    sources,
    { kind: 'roleClaims', column: 'RoleId', parents },
    (columns, table) => {
      const read = claimReader(columns, table, sources.report)
      return (row) => {
        const [type, value] = read(row)
        return type === 'role' ? { included: roleName(value) } : { type, value }
      }
    },
  )
  for (const { parent, value: claim } of claims) {
    if (claim.included === undefined) addClaim(parent.claims, claim.type, claim.value)
    else if (!parent.includes.includes(claim.included)) parent.includes.push(claim.included)
  }

  const checkClaimed = roleClaimWarner(parents, sources.report)
  for (const { value, place } of claims) if (value.included !== undefined) checkClaimed(value.included, place)
  return parents
}

/** Says why nobody can hold the role with this id. */
export const heldRoleFault = ({ byId, kind }: Parents<RoleRow>, id: string): string =>
  byId.has(id) ? `the role ${quote(id)} was skipped` : orphan('RoleId', id, kind)

/** Reads a row that gives a role to a user. */
export const heldRoleReader =
  (roles: Parents<RoleRow>) =>
  ({ required }: ColumnReaders): Column<readonly ['role', string]> => {
    const roleId = required('RoleId')
    return (row) => {
      const id = joinKey(roleId(row))
      return ['role', roles.byId.get(id)?.value.name ?? refuse(heldRoleFault(roles, id))]
    }
  }

/** Warns once per role that a role claim now grants the whole role. In ASP.NET it gave only the role's name. */
export function roleClaimWarner(roles: Parents<RoleRow>, report: Report) {
  const holdsMore = ({ claims, includes }: RoleRow) => Object.keys(claims).length + includes.length > 0
  const unreported = new Set(allOf(roles).flatMap(({ value }) => (holdsMore(value) ? value.name : [])))
  return (name: string, place: Place): void => {
    if (!unreported.delete(name)) return
    const gain = "becomes that role. Unlike in ASP.NET, it brings the role's own claims with it"
    report('note', place, `this and every other role claim ${quote(name)} ${gain}`)
  }
}

export function roleEntries(roles: Parents<RoleRow>, { tablesOf, report }: Sources): DefinitionEntry[] {
  const unread = tablesOf('roleClaims').length === 0 ? ['claims', 'includes'] : undefined
  return allOf(roles).flatMap(({ value, place }) => {
    const document = roleSchema.safeParse(value).data
    if (!document) report('skipped', place, 'has a claim whose value cannot be stored', 'roles')
    return document ? { kind: 'roles', name: value.name, document, place, unread } : []
  })
}
