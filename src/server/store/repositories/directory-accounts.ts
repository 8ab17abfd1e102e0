import { normalizeName } from '../../core/names.js'
import type { Sql } from '../engine/sql.js'
import type { Tables } from '../engine/tables.js'

/** What a directory last said about a user. */
export type Standing = Tables['directory_accounts']['standing']

export interface DirectoryCheck {
  readonly standing: Standing
  /** The scope of the directory's settings when the user was last seen. */
  readonly scope: string
  /** When the directory was asked. */
  readonly checkedAt: number
}

export interface DirectoryAccount extends DirectoryCheck {
  readonly userId: string
  /** The user's stable id in the directory. */
  readonly key: string
}

interface Names {
  readonly id: string
  readonly username: string
  readonly email?: string | undefined
}

/** The accounts of users from LDAP directories. Their names are not unique here, because the directory owns them. */
export const directoryAccounts = ({ db, transaction }: Sql) => {
  const accountsIn = (directory: string) =>
    db
      .selectFrom('logins')
      .innerJoin('directory_accounts', 'directory_accounts.user_id', 'logins.user_id')
      .select([
        'logins.user_id as userId',
        'provider_key as key',
        'standing',
        'scope',
        'checked_at as checkedAt',
      ])
      .where('provider', '=', directory)

  return {
    find: (directory: string, userId: string): Promise<DirectoryAccount | undefined> =>
      accountsIn(directory).where('logins.user_id', '=', userId).executeTakeFirst(),

    /** Lists accounts by key. `afterKey` is the last key of the previous page. */
    list: (directory: string, afterKey: string, limit: number): Promise<DirectoryAccount[]> =>
      accountsIn(directory)
        .where('provider_key', '>', afterKey)
        .orderBy('provider_key')
        .limit(limit)
        .execute(),

    /** Lists the accounts that had this username or email address when they were last seen. */
    async lastNamed(
      name: string,
    ): Promise<{ userId: string; directory?: string | null; standing: Standing }[]> {
      // PostgreSQL's text cannot hold a NUL, so it would fail rather than find nothing.
      if (name.includes('\0')) return []
      const normalized = normalizeName(name)
      return db
        .selectFrom('directory_accounts')
        .innerJoin('users', 'users.id', 'directory_accounts.user_id')
        .select(['user_id as userId', 'directory', 'standing'])
        .where((eb) => eb('last_username', '=', normalized).or('last_email', '=', normalized))
        .limit(100)
        .execute()
    },

    /** `before` is the standing that the account had, so that a change of it is recorded. */
    save: (user: Names, { standing, scope, checkedAt }: DirectoryCheck, before: Standing): Promise<void> =>
      transaction(async ({ db, record }) => {
        const columns = {
          standing,
          scope,
          checked_at: checkedAt,
          last_username: normalizeName(user.username),
          last_email: user.email === undefined ? null : normalizeName(user.email),
        }
        await db
          .insertInto('directory_accounts')
          .values({ user_id: user.id, ...columns })
          .onConflict((conflict) => conflict.column('user_id').doUpdateSet(columns))
          .execute()
        if (standing !== before)
          record({ type: 'user.changed', userId: user.id, details: { inDirectory: standing } })
      }),
  }
}
