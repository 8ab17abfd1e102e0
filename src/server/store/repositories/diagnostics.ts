import { sql } from 'kysely'
import { adminRole } from '../../config/schema/accounts.js'
import type { Sql } from '../engine/sql.js'

export interface Admin {
  readonly username: string
  readonly hasSecondFactor: boolean
}

/** The queries of `postern doctor`. Each has a limit, so that its cost does not grow with the number of users. */
export const diagnostics = ({ db, now }: Sql) => ({
  /** Lists the enabled admins. */
  async admins(limit: number): Promise<Admin[]> {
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
      .limit(limit)
      .execute()
    return rows.map((row) => ({ username: row.username, hasSecondFactor: Boolean(row.has_factor) }))
  },

  /** Lists the names of the roles that users hold. It skips through the index, one step for each name. */
  async heldRoles(limit: number): Promise<string[]> {
    const { rows } = await sql<{ role: string }>`
      with recursive held (role) as (
        select min(role) from user_roles
        union all
        select (select min(role) from user_roles where role > held.role) from held where held.role is not null
      )
      select role from held where role is not null limit ${limit}
    `.execute(db)
    return rows.map(({ role }) => role)
  },

  async importedHashes(limit: number): Promise<number> {
    const some = db
      .selectFrom('users')
      .select('created_at')
      // This must match the condition of its partial index exactly.
      .where(sql<boolean>`substr(password_hash, 1, 7) <> '$argon2'`)
      .limit(limit)
    const { count } = await db
      .selectFrom(some.as('found'))
      .select(({ fn }) => fn.countAll<number>().as('count'))
      .executeTakeFirstOrThrow()
    return count
  },

  /** Lists the ids of the API keys that will still be valid at `time`. */
  async apiKeysValidAt(time: number, limit: number): Promise<string[]> {
    const keys = db.selectFrom('api_keys').select('id').where('revoked_at', 'is', null)
    const rows = await keys.where('expires_at', '>', time).orderBy('id').limit(limit).execute()
    return rows.map(({ id }) => id)
  },

  async hasFailingMail(attempts: number): Promise<boolean> {
    const waiting = db
      .selectFrom('outbox')
      .select('id')
      .where('kind', '=', 'mail')
      .where('expires_at', '>', now())
    return (await waiting.where('attempts', '>=', attempts).limit(1).execute()).length > 0
  },
})
