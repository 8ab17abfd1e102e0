import { sql } from 'kysely'
import type { Sql } from '../engine/sql.js'

/** The tables whose rows expire, each with its key. Codes are deleted together with their grants. */
const expiring = {
  changes: ['position'],
  sessions: ['id'],
  refresh_tokens: ['hash'],
  grants: ['id'],
  exchanges: ['id', 'client_id'],
  reference_tokens: ['hash'],
  device_codes: ['hash'],
  pushed_requests: ['hash'],
  used_ids: ['hash'],
  lockouts: ['hash'],
  links: ['hash'],
  allowances: ['hash'],
  consents: ['user_id', 'client_id'],
}

/** The margin keeps a node whose clock is ahead from deleting rows that other nodes still accept. */
const clockMargin = 300_000

/** Deletes at most `batch` expired rows per table, to keep locks short. Returns true if more may remain. */
export async function deleteExpired({ db, now }: Sql, batch: number): Promise<boolean> {
  let more = false
  for (const [name, columns] of Object.entries(expiring)) {
    const [table, key] = [sql.table(name), sql.join(columns.map(sql.ref))]
    const expired = sql`expires_at < ${now() - clockMargin}`
    const { numAffectedRows = 0n } = await sql`
      delete from ${table} where ${expired} and (${key}) in (select ${key} from ${table} where ${expired} limit ${batch})
    `.execute(db)
    more ||= numAffectedRows >= batch
  }
  return more
}
