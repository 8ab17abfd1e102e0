import { normalizeName } from '../accounts/names.js'
import type { Claims } from '../config/values.js'
import type { Sql } from './sql.js'

export interface NewUser {
  readonly id: string
  readonly username: string
  readonly email?: string | undefined
  readonly emailConfirmed: boolean
  readonly passwordHash?: string | undefined
  readonly roles: readonly string[]
  readonly claims: Claims
}

export interface User extends NewUser {
  readonly disabled: boolean
  /** Raising it revokes every session, grant and token of the user. */
  readonly version: number
}

export const users = ({ db, now, atomically }: Sql) => {
  /** Finds nobody where several match, as imported users who share an address do. */
  async function findBy(column: 'id' | 'normalized_username' | 'normalized_email', value: string) {
    // PostgreSQL's text cannot hold a NUL, so it would fail rather than find nothing.
    if (value.includes('\0')) return undefined
    const rows = await db
      .selectFrom('users')
      .leftJoin('user_roles', 'user_roles.user_id', 'users.id')
      .selectAll('users')
      .select('role')
      .where(column, '=', value)
      .execute()
    const [row] = rows
    if (!row || rows.some(({ id }) => id !== row.id)) return undefined
    return {
      id: row.id,
      username: row.username,
      email: row.email ?? undefined,
      emailConfirmed: row.email_confirmed === 1,
      passwordHash: row.password_hash ?? undefined,
      roles: rows.flatMap(({ role }) => role ?? []).sort(),
      claims: JSON.parse(row.claims) as Claims,
      disabled: row.disabled === 1,
      version: row.version,
    } satisfies User
  }

  const unlocked = (id: string) =>
    db.updateTable('users').where('id', '=', id).where('locked_until', '<=', now())

  return {
    findById: (id: string): Promise<User | undefined> => findBy('id', id),

    /** By username, or else by email address. */
    async findByName(name: string): Promise<User | undefined> {
      const normalized = normalizeName(name)
      return (await findBy('normalized_username', normalized)) ?? findBy('normalized_email', normalized)
    },

    /** False if the id or the username is taken. */
    add: (user: NewUser): Promise<boolean> =>
      atomically(async ({ db }) => {
        const added = await db
          .insertInto('users')
          .values({
            id: user.id,
            username: user.username,
            normalized_username: normalizeName(user.username),
            email: user.email ?? null,
            normalized_email: user.email === undefined ? null : normalizeName(user.email),
            email_confirmed: user.emailConfirmed ? 1 : 0,
            password_hash: user.passwordHash ?? null,
            claims: JSON.stringify(user.claims),
            disabled: 0,
            version: 1,
            failed_sign_ins: 0,
            locked_until: 0,
            created_at: now(),
          })
          .onConflict((conflict) => conflict.doNothing())
          .returning('id')
          .executeTakeFirst()
        if (added && user.roles.length > 0) {
          const roles = [...new Set(user.roles)].map((role) => ({ user_id: user.id, role }))
          await db.insertInto('user_roles').values(roles).execute()
        }
        return added !== undefined
      }),

    /** Also revokes all that the user holds, which enabling them again does not bring back. */
    disable: (id: string): Promise<void> =>
      atomically(async ({ db, announce }) => {
        const user = await db
          .updateTable('users')
          .set((eb) => ({ disabled: 1, version: eb('version', '+', 1) }))
          .where('id', '=', id)
          .returning('version')
          .executeTakeFirst()
        if (user) announce({ kind: 'user', id, version: user.version })
      }),

    async recordFailedSignIn(id: string, attempts: number, lockUntil: number): Promise<void> {
      await unlocked(id)
        .set((eb) => {
          const onLastAttempt = eb.case().when('failed_sign_ins', '>=', attempts - 1)
          return {
            failed_sign_ins: onLastAttempt
              .then(0)
              .else(eb('failed_sign_ins', '+', 1))
              .end(),
            locked_until: onLastAttempt
              .then(eb.cast<number>(eb.val(lockUntil), 'bigint'))
              .else(0)
              .end(),
          }
        })
        .execute()
    },

    /** False if the user is locked out. A write, so that it cannot overtake the failures before it. */
    async recordSignIn(id: string): Promise<boolean> {
      const { numUpdatedRows } = await unlocked(id).set({ failed_sign_ins: 0 }).executeTakeFirstOrThrow()
      return numUpdatedRows > 0
    },
  }
}
