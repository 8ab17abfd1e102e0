import { randomInt } from 'node:crypto'
import type { Installation } from '../../server/app/installation.js'
import { openRegistry } from '../../server/identity/clients/registry.js'
import type { Entries } from '../core/entries.js'
import type { Report } from '../core/findings.js'
import { createTally } from '../core/tally.js'
import { type Context, type Counts, noCounts } from './context.js'
import { writeDefinitions } from './definitions.js'
import { writeGrants } from './grants.js'
import { writeKeys } from './keys.js'
import { noteMisspeltRoles } from './role-spelling.js'
import { rolesOfOtherTenants } from './tenants.js'
import { writeUsers } from './users.js'

export interface WriteOptions {
  readonly dryRun?: boolean | undefined
  readonly report: Report
  /** Is called after each batch of users. */
  readonly onProgress?: ((done: number, total: number) => void) | undefined
}

const rollBack = new Error('dry run')

/** Writes in one transaction. A dry run does the same work and rolls it back, so it reports the same findings. */
export async function writeEntries(
  { store, settings, vault, passwords, clock, log }: Installation,
  entries: Entries,
  { dryRun, report, onProgress }: WriteOptions,
): Promise<Counts> {
  const counts = noCounts()
  const tallies = createTally(report)
  const run = {
    run: randomInt(2 ** 47),
    now: clock(),
    counts,
    clashingIds: new Set<string>(),
    tenant: entries.tenant,
    report,
    tally: tallies.add,
  }
  try {
    await store.withLongLock(async (records) => {
      const foreignRoles = await rolesOfOtherTenants({ ...run, records })
      await writeAll({ ...run, settings, vault, passwords, records, foreignRoles }, entries, log, onProgress)
      await records.audit.record({ type: 'import.completed', details: changesIn(counts) })
      if (dryRun) throw rollBack
    })
  } catch (error) {
    if (error !== rollBack) throw error
  }
  tallies.reportAll()
  return counts
}

/** Flattens the counts, as in `{ 'users.added': 2 }`. */
function changesIn(counts: Counts): Record<string, number> {
  const all = Object.entries(counts).flatMap(([kind, { added, changed }]) => [
    [`${kind}.added`, added] as const,
    [`${kind}.changed`, changed] as const,
  ])
  return Object.fromEntries(all.filter(([, count]) => count > 0))
}

async function writeAll(
  context: Context,
  entries: Entries,
  log: Installation['log'],
  onProgress: WriteOptions['onProgress'],
) {
  const { settings, records, now } = context
  await records.imports.tuneForBulk()

  await writeDefinitions(context, entries.definitions)
  // This registry reads through the import's own transaction, so it sees the clients that were just written.
  const { registry, clients } = await openRegistry(settings, records, (problem) => log.error(problem))
  await writeKeys(context, entries.keys, registry())
  const users = noteMisspeltRoles(context, entries, registry())
  await writeUsers(context, clients, users, entries.deletedUsers?.() ?? [], (done) =>
    onProgress?.(done, entries.userCount),
  )

  const lastReferenceExpiry = await writeGrants(context, entries.grants(), clients, registry())
  const lastJwtExpiry = now + registry().longestTokenLifetime * 1000
  await records.imports.grants.keepRevocationsUntil(Math.max(lastReferenceExpiry, lastJwtExpiry))
  await records.imports.users.finish()
}
