import { createImportBudget } from '../core/budget.js'
import type { DefinitionEntry, Entries, GrantEntry } from '../core/entries.js'
import type { Report } from '../core/findings.js'
import type { ReadOptions } from '../core/options.js'
import type { SourceRecord } from '../core/source-record.js'
import { readConfiguration } from './configuration.js'
import { stagedGrants, stageGrants } from './grants.js'
import { Staging } from './join/staging.js'
import { withSources } from './sources/index.js'
import { readRoles, roleEntries } from './users/roles.js'
import { type StagedRow, stageUsers } from './users/users.js'

export interface Tables extends Pick<Entries, 'userCount' | 'users' | 'grants'> {
  readonly records: SourceRecord[]
  readonly roles: DefinitionEntry[]
  close(): Promise<void>
}

/**
 * Reads the tables of ASP.NET Identity and IdentityServer4 from SQLite files, PostgreSQL URLs and CSV files. Every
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
  const grantRows = new Staging<GrantEntry>()
  async function close(): Promise<void> {
    userRows.close()
    grantRows.close()
  }

  try {
    return await withSources(files, { options, report, budget }, async (sources) => {
      const records = await readConfiguration(sources)
      const roles = await readRoles(sources)
      const users = await stageUsers(sources, roles, userRows)
      await stageGrants(sources, grantRows)
      return {
        records,
        roles: roleEntries(roles, sources),
        userCount: users.count,
        users: users.batches,
        grants: () => stagedGrants(grantRows),
        close,
      }
    })
  } catch (error) {
    await close()
    throw error
  }
}
