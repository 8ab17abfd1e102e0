import { SetupError } from '../../server/core/setup-error.js'
import { createImportBudget } from '../core/budget.js'
import type { DefinitionEntry, DeletedUser, Entries, GrantEntry } from '../core/entries.js'
import type { Report } from '../core/findings.js'
import type { ReadOptions } from '../core/options.js'
import type { SourceRecord } from '../core/source-record.js'
import { readAbp } from './abp/index.js'
import { readConfiguration } from './configuration.js'
import { Staging } from './core/staging.js'
import { stagedGrants, stageGrants } from './grants.js'
import { readMembership } from './membership/index.js'
import { type Sources, withSources } from './sources/index.js'
import { readIdentity } from './users/identity.js'
import type { StagedRow } from './users/users.js'

export interface Tables extends Pick<Entries, 'tenant' | 'userCount' | 'users' | 'grants'> {
  readonly records: SourceRecord[]
  readonly roles: DefinitionEntry[]
  deletedUsers(): Iterable<readonly DeletedUser[]>
  close(): Promise<void>
}

/**
 * Reads the tables of ASP.NET Identity, IdentityServer4, ABP and SQL Membership from SQLite files, PostgreSQL URLs and CSV files. Every
 * source is read to its end before this returns, so an unreadable one stops the import before anything is written.
 * Users and grants are staged in a temporary file until `close`.
 */
export async function openTables(
  files: readonly string[],
  options: ReadOptions,
  report: Report,
  budget = createImportBudget(),
): Promise<Tables> {
  const userRows = new Staging<StagedRow>()
  const deletedRows = new Staging<DeletedUser>()
  const grantRows = new Staging<GrantEntry>()
  async function close(): Promise<void> {
    userRows.close()
    deletedRows.close()
    grantRows.close()
  }

  try {
    return await withSources(files, { options, report, budget }, async (sources) => {
      const readAccounts = accountsReaderFor(sources)
      const records = await readConfiguration(sources)
      const { tenant, roles, users } = await readAccounts(sources, userRows, deletedRows)
      await stageGrants(sources, grantRows)
      return {
        records,
        roles,
        tenant,
        userCount: users.count,
        users: users.batches,
        deletedUsers: () => deletedRows.pagesOf(0),
        grants: () => stagedGrants(grantRows),
        close,
      }
    })
  } catch (error) {
    await close()
    throw error
  }
}

function accountsReaderFor({ tablesOf, options }: Sources) {
  if (tablesOf('members').length > 0) return readMembership
  if ([...tablesOf('users'), ...tablesOf('roles')].some(({ isAbp }) => isAbp)) return readAbp
  if (options.tenant === undefined) return readIdentity
  throw new SetupError(
    '--tenant chooses among the users of ABP or SQL Membership, and these files hold neither',
  )
}
