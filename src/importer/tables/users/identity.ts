import type { PartTable } from '../../core/entries.js'
import { hasColumn } from '../core/identify.js'
import type { Staging } from '../core/staging.js'
import type { Parents } from '../join/parents.js'
import { reportMissingTables, type Sources } from '../sources/index.js'
import { passkeyReader } from './passkeys.js'
import { type RoleRow, readRoles, roleEntries } from './roles.js'
import { userEntry } from './user-entry.js'
import { type Account, accountReader, type Part, partReaders } from './user-rows.js'
import { type Accounts, type Layout, type StagedRow, stageUsers } from './users.js'

const partKinds: readonly PartTable[] = ['userClaims', 'userRoles', 'userLogins', 'userTokens']

/** Reads the users and roles of ASP.NET Identity. */
export async function readIdentity(sources: Sources, staging: Staging<StagedRow>): Promise<Accounts> {
  const roles = await readRoles(sources)
  const users = await stageUsers(sources, staging, await identityLayout(sources, roles))
  return { tenant: undefined, roles: roleEntries(roles, sources), users }
}

export async function identityLayout(
  sources: Sources,
  roles: Parents<RoleRow>,
): Promise<Layout<Account, Part>> {
  const readers = partReaders(sources, roles)
  const hasPasskeys = sources.tablesOf('userPasskeys').length > 0
  return {
    kind: 'users',
    idColumn: 'Id',
    account: (columns, table) => accountReader(columns, table, sources),
    parts: [
      ...partKinds.map((kind) => [kind, readers[kind]] as const),
      ...(hasPasskeys ? [['userPasskeys', await passkeyReader()] as const] : []),
    ],
    unread: () => unreadParts(sources),
    entry: (rows, account, unread) => userEntry(rows, account, { unread, hasPasskeys }, sources.report),
  }
}

/** Reports the tables that no file holds, and returns those of a user's parts. Most versions have no passkeys. */
function unreadParts(sources: Sources): PartTable[] {
  const isIdentity2 = sources.tablesOf('users').some((table) => hasColumn(table, 'LockoutEndDateUtc'))
  const missing = reportMissingTables(
    sources,
    'users',
    partKinds.filter((kind) => !isIdentity2 || kind !== 'userTokens'),
  )
  if (!isIdentity2) reportMissingTables(sources, 'roles', ['roleClaims'])
  return missing
}
