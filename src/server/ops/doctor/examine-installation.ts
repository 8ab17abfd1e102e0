import type { Settings } from '../../config/schema/settings.js'
import type { Finding } from '../../core/finding.js'
import { SetupError } from '../../core/setup-error.js'
import { openRegistry } from '../../identity/clients/registry.js'
import { requireMasterKey } from '../../platform/keys/master-key.js'
import { type Records, recordsOn } from '../../store/index.js'
import { NoInstallation, withExisting } from '../../store/maintenance/existing.js'
import { currentFormat } from '../../store/maintenance/migrate.js'
import { error, note, warning } from './finding.js'
import { bySeverity, type ExamineOptions, examine } from './index.js'

// This file reports these findings:
// - `database-missing`: The database does not exist yet, so only the config was examined.
// - `database-outdated`: The database needs migrating, so only the config was examined.
// - `database-unusable`: The database cannot be reached, is from a newer version, or has another master key.
//   Only the config was examined.

/** Runs `examine` without a server. It never creates or migrates the database, and reports problems with it. */
export async function examineInstallation(settings: Settings, options: ExamineOptions): Promise<Finding[]> {
  const clock = settings.clock ?? Date.now

  async function examineWith(store: Records | undefined, ...found: Finding[]): Promise<Finding[]> {
    // The clients' states are left out, so that every client of the config counts, as it will after the next start.
    const source = store ? { definitions: store.definitions, clients: store.clients } : {}
    // `examine` turns each problem into a finding, so none needs logging.
    const { registry, clients } = await openRegistry(settings, source, () => {})
    const findings = await examine({ settings, clock, store, registry, clients }, options)
    return bySeverity([...found, ...findings])
  }

  try {
    const { database, databaseOptions } = settings
    return await withExisting(database, { clock, databaseOptions }, async ({ sql, format, fingerprint }) => {
      requireMasterKey(settings, fingerprint)
      return format < currentFormat ? examineWith(undefined, outdated) : examineWith(recordsOn(sql))
    })
  } catch (failure) {
    if (!(failure instanceof SetupError)) throw failure
    return examineWith(undefined, failure instanceof NoInstallation ? missing : unusable(failure))
  }
}

const missing = note(
  'database-missing',
  'database',
  'It does not exist yet, so only the config was examined.',
  'The first "postern serve" makes it. If there should be one, check "database".',
)

const outdated = warning(
  'database-outdated',
  'database',
  'It has an older format, so only the config was examined.',
  'Run "postern backup FILE", then start this version, which migrates it.',
)

const unusable = ({ message }: SetupError) =>
  error(
    'database-unusable',
    'database',
    `The server would not start: ${message}`,
    'Mend that and run this again: only the config was examined.',
  )
