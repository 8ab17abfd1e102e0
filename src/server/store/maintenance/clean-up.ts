import { setImmediate as nextTurn } from 'node:timers/promises'
import { sql } from 'kysely'
import { among } from '../engine/bulk.js'
import type { Sql } from '../engine/sql.js'
import { eraseOldAnswers } from '../repositories/form-submissions.js'
import { deleteGrants } from '../repositories/grants.js'
import { deleteExpiredRegistrations } from '../repositories/self-registration/registrations.js'
import { deleteAbandonedWebhooks } from '../repositories/webhook-deliveries.js'

/** The tables whose rows expire, each with its key. Grants and registrations are deleted apart from these. */
const expiring = {
  changes: ['position'],
  sessions: ['id'],
  refresh_tokens: ['hash'],
  exchanges: ['id', 'client_id'],
  reference_tokens: ['hash'],
  device_codes: ['hash'],
  pushed_requests: ['hash'],
  used_ids: ['hash'],
  form_submissions: ['id'],
  webhook_deliveries: ['id'],
  lockouts: ['hash'],
  links: ['hash'],
  organization_invitations: ['id'],
  allowances: ['hash'],
  consents: ['user_id', 'client_id'],
}

/** The margin keeps a node whose clock is ahead from deleting rows that other nodes still accept. */
const clockMargin = 300_000

/** Deletes at most `batch` expired rows per table, to keep locks short. Returns true if more may remain. */
export async function deleteExpired(database: Sql, batch: number): Promise<boolean> {
  const before = database.now() - clockMargin
  let more = await deleteExpiredGrants(database, before, batch)
  more = (await eraseOldAnswers(database, batch)) || more
  more = (await deleteAbandonedWebhooks(database, batch)) || more
  more = (await deleteExpiredRegistrations(database, before, batch)) || more
  for (const [name, columns] of Object.entries(expiring)) {
    // SQLite blocks the thread, so requests get a turn between the tables.
    await nextTurn()
    const [table, key] = [sql.table(name), sql.join(columns.map(sql.ref))]
    const expired = sql`expires_at < ${before} ${name === 'sessions' ? sql`and kept_until < ${before}` : sql``}`
    const { numAffectedRows = 0n } = await sql`
      delete from ${table} where ${expired} and (${key}) in (select ${key} from ${table} where ${expired} limit ${batch})
    `.execute(database.db)
    more ||= numAffectedRows >= batch
  }
  return more
}

async function deleteExpiredGrants(database: Sql, before: number, batch: number): Promise<boolean> {
  const { db } = database
  const expired = db.selectFrom('grants').select('id').where('expires_at', '<', before)
  const ids = (await expired.orderBy('expires_at').limit(batch).execute()).map(({ id }) => id)
  if (ids.length === 0) return false
  const isChosen = sql<boolean>`${among(database, 'id', ids)} and expires_at < ${before}`
  return (await deleteGrants(db, isChosen, batch)) || ids.length === batch
}
