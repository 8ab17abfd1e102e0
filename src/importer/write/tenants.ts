import { quote } from '../../server/config/problems/problem.js'
import type { Place } from '../core/findings.js'
import type { Context } from './context.js'
import type { Facts } from './merge.js'

// The tenants of one source may use the same names, and copies of one database the same ids. So the ledger notes whose
// each user and role is, and a run changes nothing of another tenant's.

export const withTenant = ({ tenant }: Pick<Context, 'tenant'>, facts: Facts): Facts =>
  tenant === undefined ? facts : { ...facts, tenant }

export const isOfAnotherTenant = ({ tenant }: Pick<Context, 'tenant'>, facts: Facts): boolean =>
  tenant !== undefined && facts.tenant !== undefined && facts.tenant !== tenant

export const anotherTenant = 'another tenant or application'

/** Returns the names of the roles that were imported for other tenants. Call it before this run writes any. */
export async function rolesOfOtherTenants(
  context: Pick<Context, 'records' | 'run' | 'tenant'>,
): Promise<Set<string>> {
  const { records, run, tenant } = context
  const names = new Set<string>()
  for (let after = ''; tenant !== undefined; ) {
    const entries = await records.imports.ledger.missingFrom('roles', run, after)
    if (entries.length === 0) break
    for (const { name, state } of entries) {
      if (isOfAnotherTenant(context, JSON.parse(state ?? '{}'))) names.add(name)
      after = name
    }
  }
  return names
}

/** One tenant's `admin` must not become another's. This reports such a role, and returns false for it. */
export function mayHold({ foreignRoles, tally }: Context, place: Place, role: string): boolean {
  if (!foreignRoles.has(role)) return true
  tally('dropped', place, `the role ${quote(role)} is that of ${anotherTenant}, and is not granted`)
  return false
}
