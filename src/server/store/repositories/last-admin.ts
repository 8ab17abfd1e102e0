import { sql } from 'kysely'
import { adminRole } from '../../config/schema/accounts.js'
import { InvalidInput } from '../../core/invalid-input.js'
import type { Transaction } from '../engine/sql.js'
import type { User } from './users.js'

/** Any number will do, so long as every node uses the same. */
const adminsLock = 0x61646d6e

const isAdmin = (user: User | undefined): user is User =>
  user !== undefined && !user.disabled && user.roles.includes(adminRole)

/** A constraint that SQL cannot state. Every write of a user passes it, so that no caller can forget to. */
export async function keepAnAdmin({ db, dialect }: Transaction, before?: User, after?: User): Promise<void> {
  if (!isAdmin(before) || isAdmin(after)) return
  // Or two admins who are removed at once would each count on the other. SQLite has one writer anyway.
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
