import { quote } from '../../../server/config/problems/problem.js'
import { SetupError } from '../../../server/core/setup-error.js'
import { entryKindOf, type Kind } from '../core/catalogue.js'
import { joinKey } from '../core/columns.js'
import type { KnownTable } from '../core/identify.js'
import { placeOf, type Row } from '../core/table.js'
import type { Sources } from '../sources/index.js'
import { allOf, type RowFilter, readParents } from './parents.js'

// ABP's tenants and SQL Membership's applications each have users and roles of their own, whose names may be the same.
// So a run imports those of one, and counts the rest.

export interface Tenant {
  readonly id: string
  readonly name: string
}

export type TenantNoun = 'tenant' | 'application'

export async function readTenants(
  sources: Sources,
  kind: Kind,
  columns: Record<keyof Tenant, string>,
  leftOut?: RowFilter,
): Promise<Tenant[]> {
  const rows = await readParents<Tenant>(
    sources,
    kind,
    ({ required, trimmed }) => {
      const [id, name] = [required(columns.id), required(columns.name, trimmed)]
      return (row) => ({ id: joinKey(id(row)), name: name(row) })
    },
    { idColumn: columns.id, leftOut },
  )
  return allOf(rows).map(({ value }) => value)
}

const longestList = 20

export function listOfTenants(tenants: readonly Tenant[]): string {
  const names = tenants.slice(0, longestList).map(({ name }) => quote(name.slice(0, 100)))
  return `${names.join(', ')}${tenants.length > longestList ? ` and ${tenants.length - longestList} more` : ''}`
}

/** Finds the tenant that `--tenant` names, by its id or by its name in any case. */
export function tenantNamed(given: string, tenants: readonly Tenant[], noun: TenantNoun): Tenant {
  const byId = tenants.find(({ id }) => id === joinKey(given))
  if (byId) return byId

  const [found, other] = tenants.filter(({ name }) => name.toLowerCase() === given.toLowerCase())
  if (found && !other) return found
  const known = tenants.length > 0 ? `Choose from ${listOfTenants(tenants)}` : 'They name none'
  throw new SetupError(
    found && other
      ? `--tenant ${quote(given)} is the name of both ${quote(found.id)} and ${quote(other.id)}. Give its id`
      : `--tenant ${quote(given)} is the name or id of no ${noun} in these files. ${known}`,
  )
}

/** Beyond this many, the other tenants are counted together. */
const maxNamedInReport = 100

/** Returns a function that counts a user or a role of another tenant as skipped. ABP's host has no id. */
export function otherTenantCounter(
  { tally }: Sources,
  table: KnownTable,
  tenants: readonly Tenant[],
  noun: TenantNoun,
) {
  const subject = entryKindOf(table.kind)
  const entry = subject === 'users' ? 'a user' : 'a role'
  const names = new Map(tenants.map(({ id, name }) => [id, name]))
  const messages = new Map<string | undefined, string>([
    [undefined, `${entry} is of the host, which is imported without --tenant`],
  ])

  function messageFor(id = ''): string {
    if (messages.size > maxNamedInReport) return `${entry} is of yet another ${noun}`
    const name = quote((names.get(id) ?? id).slice(0, 100))
    const message = `${entry} is of the ${noun} ${name}, which is imported with --tenant`
    messages.set(id, message)
    return message
  }

  return (row: Row, id: string | undefined): true => {
    if (subject) tally.add('skipped', placeOf(table, row.at), messages.get(id) ?? messageFor(id), subject)
    return true
  }
}
