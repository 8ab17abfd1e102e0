import { sql } from 'kysely'
import { adminRole } from '../../config/schema/accounts.js'
import type { Sql } from '../engine/sql.js'

export interface Admin {
  readonly username: string
  readonly hasSecondFactor: boolean
}

/** What `postern doctor` asks of the database. Each answer stops at `most`, so that none grows with the users. */
export const census = ({ db, now }: Sql) => ({
  /** Those who are enabled. */
  async admins(most: number): Promise<Admin[]> {
    const rows = await db
      .selectFrom('user_roles')
      .innerJoin('users', 'users.id', 'user_roles.user_id')
      .select('username')
      .select(({ exists, or, selectFrom }) =>
        or([
          exists(selectFrom('authenticators').select('user_id').whereRef('user_id', '=', 'users.id')),
          exists(selectFrom('passkeys').select('user_id').whereRef('user_id', '=', 'users.id')),
        ]).as('has_factor'),
      )
      .where('role', '=', adminRole)
      .where('disabled', '=', 0)
      .orderBy('has_factor')
      .orderBy('username')
      .limit(most)
      .execute()
    return rows.map((row) => ({ username: row.username, hasSecondFactor: Boolean(row.has_factor) }))
  },

  async importedHashes(most: number): Promise<number> {
    const some = db
      .selectFrom('users')
      .select('created_at')
      // Word for word the condition of its index.
      .where(sql<boolean>`substr(password_hash, 1, 7) <> '$argon2'`)
      .limit(most)
    const { count } = await db
      .selectFrom(some.as('found'))
      .select(({ fn }) => fn.countAll<number>().as('count'))
      .executeTakeFirstOrThrow()
    return count
  },

  /** The ids of those that will still work at `time`. */
  async apiKeysOutlasting(time: number, most: number): Promise<string[]> {
    const keys = db.selectFrom('api_keys').select('id').where('revoked_at', 'is', null)
    return (await keys.where('expires_at', '>', time).orderBy('id').limit(most).execute()).map(({ id }) => id)
  },

  async hasMailThatFailed(attempts: number): Promise<boolean> {
    const waiting = db
      .selectFrom('outbox')
      .select('id')
      .where('kind', '=', 'mail')
      .where('expires_at', '>', now())
    return (await waiting.where('attempts', '>=', attempts).limit(1).execute()).length > 0
  },
})
