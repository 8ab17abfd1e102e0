import { sql } from 'kysely'
import { adminRole } from '../../config/schema/accounts.js'
import { InvalidInput } from '../../core/invalid-input.js'
import type { Transaction } from '../engine/sql.js'
import type { User } from './users.js'

/** The lock's id is arbitrary, but every node must use the same one. */
const adminsLock = 0x61646d6e

const isAdmin = (user: User | undefined): user is User =>
  user !== undefined && !user.disabled && user.roles.includes(adminRole)

/** Refuses to remove the last admin. Every update and deletion of a user calls this, so no caller can forget it. */
export async function keepAnAdmin({ db, dialect }: Transaction, before?: User, after?: User): Promise<void> {
  if (!isAdmin(before) || isAdmin(after)) return
  // Without the lock, two admins removed at once would each count on the other. SQLite has only one writer.
  if (dialect === 'postgres') await sql`select pg_advisory_xact_lock(${adminsLock})`.execute(db)

  const other = await db
    .selectFrom('user_roles')
    .innerJoin('users', 'users.id', 'user_roles.user_id')
    .select('id')
    .where('role', '=', adminRole)
    .where('disabled', '=', 0)
    .where('id', '<>', before.id)
    .limit(1)
    .executeTakeFirst()
  if (!other) throw new InvalidInput([{ field: 'user', code: 'LastAdmin' }])
}
