import { statSync } from 'node:fs'
import { SetupError } from '../../core/setup-error.js'
import { type ConnectOptions, nameOf, withConnection } from '../engine/connect.js'
import { inMemory, isPostgresUrl } from '../engine/location.js'
import type { Sql } from '../engine/sql.js'
import { tableNames } from './catalog.js'
import { formatOf } from './migrate.js'

export class NoInstallation extends SetupError {
  constructor(database: string) {
    super(`there is no postern database in ${nameOf(database)}`)
  }
}

export interface Existing {
  readonly sql: Sql
  readonly format: number
  /** The fingerprint of the master key that the database was sealed with. */
  readonly fingerprint: string
}

/** Opens a database as it is. It does not create a missing one or migrate an older one. */
export async function withExisting<Result>(
  database: string,
  options: ConnectOptions,
  work: (existing: Existing) => Promise<Result>,
): Promise<Result> {
  if (!isPostgresUrl(database) && isMissing(database)) throw new NoInstallation(database)

  return withConnection(database, options, async (sql) => {
    const tables = await tableNames(sql)
    if (!tables.includes('migrations') || !tables.includes('installation')) throw new NoInstallation(database)
    const format = await formatOf(sql)
    const row = await sql.db.selectFrom('installation').select('master_key_fingerprint').executeTakeFirst()
    if (!row) throw new NoInstallation(database)
    return work({ sql, format, fingerprint: row.master_key_fingerprint })
  })
}

function isMissing(file: string): boolean {
  try {
    return file === inMemory || !statSync(file, { throwIfNoEntry: false })?.size
  } catch {
    // Opening the file will report the cause.
    return false
  }
}
