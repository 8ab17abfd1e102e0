import type { Settings } from '../../config/schema/settings.js'
import { SetupError } from '../../core/setup-error.js'
import { requireMasterKey } from '../../platform/keys/master-key.js'
import { withConnection } from '../../store/engine/connect.js'
import { inMemory, isPostgresUrl } from '../../store/engine/location.js'
import type { Sql } from '../../store/engine/sql.js'
import {
  type Copied,
  copyInto,
  inSnapshot,
  mergeJournal,
  requireIntact,
  vacuumInto,
} from '../../store/maintenance/copy.js'
import { withExisting } from '../../store/maintenance/existing.js'
import { newDatabaseFile } from './new-file.js'

// A backup is always a SQLite file, and it can be restored to either kind of database.

const clock = Date.now

/** This is safe while nodes serve. It runs no migrations, so an older version can still restore its backup. */
export function backUp(settings: Settings, file: string): Promise<Pick<Copied, 'leftOut'>> {
  requireFile(file)
  const { database, databaseOptions } = settings
  return withExisting(database, { clock, databaseOptions }, ({ sql, fingerprint }) => {
    requireMasterKey(settings, fingerprint)
    return newDatabaseFile(file, async (draft) => {
      if (sql.dialect === 'postgres') return inSnapshot(sql, (snapshot) => copyToFile(draft, snapshot))
      await vacuumInto(sql, draft)
      return { leftOut: [] }
    })
  })
}

/** Restores into the config's database, which must be missing or empty. */
export function restore(settings: Settings, file: string, { signOut = false } = {}): Promise<Copied> {
  const { database, databaseOptions } = settings
  requireFile(file)
  if (database === inMemory) throw new SetupError('a database in memory cannot be restored')

  return withExisting(file, { clock, readOnly: true }, async (backup) => {
    requireMasterKey(settings, backup.fingerprint)
    await requireIntact(backup, file)
    return isPostgresUrl(database)
      ? withConnection(database, { clock, databaseOptions }, (target) =>
          copyInto(target, backup.sql, { signOut }),
        )
      : newDatabaseFile(database, (draft) => copyToFile(draft, backup.sql, { signOut }))
  })
}

function requireFile(file: string): void {
  if (isPostgresUrl(file) || file === inMemory) throw new SetupError('a backup is a file. Give its path.')
}

const copyToFile = (file: string, source: Sql, { signOut = false } = {}) =>
  withConnection(file, { clock }, async (target) => {
    const copied = await copyInto(target, source, { signOut })
    await mergeJournal(target)
    return copied
  })
