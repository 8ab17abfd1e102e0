import { quote } from '../../../server/config/problems/problem.js'
import type { DeletedUser } from '../../core/entries.js'
import { hasColumn } from '../core/identify.js'
import type { Staging } from '../core/staging.js'
import { placeOf } from '../core/table.js'
import { allOf } from '../join/parents.js'
import { reportMissingTables, type Sources } from '../sources/index.js'
import { identityLayout } from '../users/identity.js'
import { readRoles, roleEntries } from '../users/roles.js'
import { type Accounts, type StagedRow, stageUsers } from '../users/users.js'
import { tenantClaim } from './claims.js'
import { chooseTenant } from './tenants.js'
import { unitRolesReader } from './units.js'
import { abpAccountReader } from './users.js'

/** Reads the users and roles of ABP's host, or of one tenant. They are Identity's, with a few more rules. */
export async function readAbp(
  sources: Sources,
  staging: Staging<StagedRow>,
  deletedUsers: Staging<DeletedUser>,
): Promise<Accounts> {
  const { id: tenantId, leftOut } = await chooseTenant(sources, deletedUsers)
  const roles = await readRoles(sources, leftOut)
  for (const { value, place } of allOf(roles)) {
    if (Object.hasOwn(value.claims, tenantClaim)) sources.tally.add('dropped', place, storedTenantClaim)
    delete value.claims[tenantClaim]
  }
  const identity = await identityLayout(sources, roles)

  const users = await stageUsers(sources, staging, {
    ...identity,
    hasGuidIds: true,
    leftOut,
    account: (columns, table) => abpAccountReader(columns, table, sources, tenantId),
    parts: [...identity.parts, ['userUnits', await unitRolesReader(sources, roles, leftOut)]],
    unread: () => [...identity.unread(), ...(lacksUnits(sources) ? ['userRoles' as const] : [])],
    entry(rows, account, unread) {
      const parts = rows.parts.filter((part) => part[0] !== 'claim' || part[1] !== tenantClaim)
      if (parts.length < rows.parts.length) sources.tally.add('dropped', rows.place, storedTenantClaim)
      return identity.entry({ ...rows, parts }, account, unread)
    },
  })

  noteTenant(sources, tenantId, users.count)
  return { tenant: tenantId ?? 'host', roles: roleEntries(roles, sources), users }
}

/** A tenant's admin can store claims, so only the column `TenantId` says whose a user is. */
const storedTenantClaim = `a stored claim ${quote(tenantClaim)} is not imported, since TenantId decides it`

/** The oldest versions have no organisation units. Every version with `IsExternal` has them. */
function lacksUnits(sources: Sources): boolean {
  const units = ['units', 'unitRoles', 'userUnits'] as const
  const { tablesOf } = sources
  const hasUnits =
    tablesOf('users').some((table) => hasColumn(table, 'IsExternal')) ||
    units.some((kind) => tablesOf(kind).length > 0)
  return hasUnits && reportMissingTables(sources, 'users', units).length > 0
}

function noteTenant({ tablesOf, report }: Sources, tenantId: string | undefined, userCount: number): void {
  const [table] = tablesOf('users')
  if (!table || tenantId === undefined) return
  const message =
    userCount === 0
      ? `has no user of this tenant. If it has a database of its own, import that with --tenant ${tenantId}`
      : `these users get the claim ${quote(tenantClaim)}. Every API's scopes must ask for it, or ABP takes them for the host's`
  report('note', placeOf(table), message)
}
