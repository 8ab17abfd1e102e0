import { existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Settings } from '../server/config/schema.js'
import { operate } from '../server/operate.js'
import { SetupError } from '../server/setup-error.js'
import { inMemory, isPostgresUrl } from '../server/store/location.js'
import { Unavailable } from '../server/unavailable.js'
import type { Entries } from './entries.js'
import type { SourceOptions } from './options.js'
import { readSources } from './read.js'
import type { Counts } from './write/context.js'
import { type WriteOptions, writeEntries } from './write/index.js'

/** All or nothing. Findings go to `tell` as they come, so there may be any number of them. */
export async function importFiles(
  settings: Settings,
  files: readonly string[],
  options: SourceOptions & WriteOptions,
): Promise<Counts> {
  if (settings.database === inMemory && !options.dryRun)
    throw new SetupError(
      'the database is in memory, so an import would be lost. Set "database" in the config.',
    )

  const entries = await readSources(files, options, options.tell)
  try {
    const isNew = !isPostgresUrl(settings.database) && !existsSync(settings.database)
    return await (options.dryRun && isNew ? writeToScratch : write)(settings, entries, options)
  } catch (error) {
    throw error instanceof Unavailable ? new SetupError(`the import failed (${error.message})`) : error
  } finally {
    await entries.close()
  }
}

const write = (settings: Settings, entries: Entries, options: WriteOptions) =>
  operate(settings, (installation) => writeEntries(installation, entries, options))

/** So that a dry run leaves neither a database nor a master key where there was none. */
async function writeToScratch(settings: Settings, entries: Entries, options: WriteOptions): Promise<Counts> {
  const folder = mkdtempSync(join(tmpdir(), 'postern-dry-run-'))
  try {
    return await write({ ...settings, database: join(folder, 'postern.db') }, entries, options)
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}
