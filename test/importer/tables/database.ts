import { join } from 'node:path'
import { folderWith } from '../../support/cli.js'

export const Sqlite =
  process.getBuiltinModule('node:sqlite')?.DatabaseSync ??
  (await import('@photostructure/sqlite')).DatabaseSync

/** Makes a SQLite file with this SQL. */
export function databaseOf(sql) {
  const file = join(folderWith(), 'old.db')
  const database = new Sqlite(file)
  database.exec(`pragma synchronous = off; ${sql}`)
  database.close()
  return file
}
