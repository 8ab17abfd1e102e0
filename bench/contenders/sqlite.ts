import type * as Sqlite from '@photostructure/sqlite'

/** Opens a database with the same driver that the server uses on this Node. */
export async function openSqlite(file: string): Promise<Sqlite.DatabaseSyncInstance> {
  const builtIn = process.getBuiltinModule('node:sqlite') as typeof Sqlite | undefined
  const { DatabaseSync } = builtIn ?? (await import('@photostructure/sqlite'))
  return new DatabaseSync(file)
}
