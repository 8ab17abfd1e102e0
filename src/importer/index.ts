import { existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { operate } from '../server/app/operate.js'
import type { Settings } from '../server/config/schema/settings.js'
import { SetupError } from '../server/core/setup-error.js'
import { Unavailable } from '../server/core/unavailable.js'
import { inMemory, isPostgresUrl } from '../server/store/engine/location.js'
import type { ImportedKind } from '../server/store/engine/tables.js'
import type { Entries, UserEntry } from './core/entries.js'
import type { ReadOptions } from './core/options.js'
import { readSources } from './read.js'
import { type Counts, noCounts } from './write/context.js'
import { type WriteOptions, writeEntries } from './write/index.js'

/** `other` counts what was skipped and has no kind, such as an unknown table. */
export type ImportCounts = Counts & { readonly other: { readonly skipped: number } }

/** Imports everything or nothing. Findings are streamed to `report`, so there may be any number of them. */
export async function importFiles(
  settings: Settings,
  files: readonly string[],
  options: Omit<ReadOptions, 'issuer'> & WriteOptions,
): Promise<ImportCounts> {
  if (settings.database === inMemory && !options.dryRun)
    throw new SetupError(
      'the database is in memory, so an import would be lost. Set "database" in the config.',
    )

  const unread = { ...noCounts(), other: { skipped: 0 } }
  const { issuer } = settings
  const entries = await readSources(
    files,
    { ...options, issuer },
    (kind, place, message, subject, count = 1) => {
      if (kind === 'skipped') unread[subject ?? 'other'].skipped += count
      options.report(kind, place, message)
    },
  )
  try {
    const isNew = !isPostgresUrl(settings.database) && !existsSync(settings.database)
    const counts = await (options.dryRun && isNew ? writeToScratch : write)(settings, entries, options)
    for (const kind of Object.keys(counts) as ImportedKind[]) counts[kind].skipped += unread[kind].skipped
    return { ...counts, other: unread.other }
  } catch (error) {
    throw error instanceof Unavailable ? new SetupError(`the import failed (${error.message})`) : error
  } finally {
    await entries.close()
  }
}

function write(
  settings: Settings,
  entries: Entries,
  options: WriteOptions,
  onceOpen = () => {},
): Promise<Counts> {
  const inLargeBatches = { ...entries, users: () => inBatches(entries.users()) }
  return operate(
    settings,
    (installation) => {
      onceOpen()
      return writeEntries(installation, inLargeBatches, options)
    },
    'import',
  )
}

/** A batch is large enough that, once it is sorted, neighbouring rows share index pages. */
const usersInABatch = 5000

async function* inBatches(batches: AsyncIterable<readonly UserEntry[]>) {
  let users: UserEntry[] = []
  for await (const batch of batches) {
    users = users.concat(batch)
    if (users.length >= usersInABatch) yield users.splice(0)
  }
  if (users.length > 0) yield users
}

/** Writes to a temporary database, so that a dry run creates neither the real one nor a master key. */
async function writeToScratch(settings: Settings, entries: Entries, options: WriteOptions): Promise<Counts> {
  const folder = mkdtempSync(join(tmpdir(), 'postern-dry-run-'))
  const remove = () => rmSync(folder, { recursive: true, force: true })
  // An open database works without a name, so a run that is killed leaves no copy of the users. Windows forbids this.
  const removeEarly = process.platform === 'win32' ? undefined : remove
  try {
    return await write({ ...settings, database: join(folder, 'postern.db') }, entries, options, removeEarly)
  } finally {
    remove()
  }
}
