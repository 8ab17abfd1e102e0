import type { Claims } from '../../config/schema/values.js'
import { among, insertAll, tuneForSorting } from '../engine/bulk.js'
import type { Sql } from '../engine/sql.js'
import type { NewPasskey } from './factors.js'
import type { LoginDetails, LoginId } from './logins.js'
import { finishIndexing, indexInBulk } from './word-index.js'

/** A user's id, with the normalised names that the user can be found by. */
export interface NameHolder {
  readonly id: string
  readonly normalizedUsername: string
  readonly normalizedEmail: string | null
}

export interface ImportedUser extends NameHolder {
  readonly username: string
  readonly email: string | undefined
  readonly emailConfirmed: boolean
  readonly passwordHash: string | undefined
  readonly disabled: boolean
  /** The roles must be distinct. */
  readonly roles: readonly string[]
  readonly claims: Claims
  readonly logins: readonly (LoginId & LoginDetails)[]
}

/** Reads and writes users in bulk. The caller must make sure that no ids or names collide. */
export const importedUsers = (sql: Sql) => {
  const { db, now } = sql
  const holders = db
    .selectFrom('users')
    .select(['id', 'normalized_username as normalizedUsername', 'normalized_email as normalizedEmail'])

  return {
    /** Finds the users who have one of the ids, or one of the normalised names as username or email address. */
    findByIdOrName: (ids: readonly string[], names: readonly string[]): Promise<NameHolder[]> =>
      holders
        .where(among(sql, 'id', ids))
        .union(holders.where(among(sql, 'normalized_username', names)))
        .union(
          holders.where(
            among(
              sql,
              'normalized_email',
              names.filter((name) => name.includes('@')),
            ),
          ),
        )
        .execute(),

    async ownersOf(logins: readonly LoginId[]): Promise<(LoginId & { readonly userId: string })[]> {
      if (logins.length === 0) return []
      const [providers, keys] = [logins.map(({ provider }) => provider), logins.map(({ key }) => key)]
      return db
        .selectFrom('logins')
        .select(['provider', 'provider_key as key', 'user_id as userId'])
        .where(among(sql, 'provider', [...new Set(providers)]))
        .where(among(sql, 'provider_key', keys))
        .execute()
    },

    async addAll(users: readonly ImportedUser[]): Promise<void> {
      const created_at = now()
      const rows = users.map((user) => ({
        id: user.id,
        username: user.username,
        normalized_username: user.normalizedUsername,
        email: user.email ?? null,
        normalized_email: user.normalizedEmail,
        email_confirmed: user.emailConfirmed ? (1 as const) : (0 as const),
        password_hash: user.passwordHash ?? null,
        claims: JSON.stringify(user.claims),
        from_providers: '{}',
        is_hosted: 0 as const,
        disabled: user.disabled ? (1 as const) : (0 as const),
        version: 1,
        created_at,
      }))
      const roles = users.flatMap(({ id, roles }) => roles.map((role) => ({ user_id: id, role })))
      const logins = users.flatMap(({ id, logins }) =>
        logins.map(({ provider, key, displayName }) => ({
          provider,
          provider_key: key,
          user_id: id,
          display_name: displayName ?? null,
          sealed_tokens: null,
          refreshing_until: 0,
          created_at,
        })),
      )
      await insertAll(sql, 'users', rows)
      await insertAll(sql, 'user_roles', roles)
      await insertAll(sql, 'logins', logins)
      await indexInBulk(sql, users)
    },

    /** Call this last. Until then, a search by word may not find the users that were added. */
    async finish(): Promise<void> {
      await tuneForSorting(sql)
      await finishIndexing(sql)
    },

    async removeLogin(userId: string, { provider, key }: LoginId): Promise<void> {
      await db
        .deleteFrom('logins')
        .where('user_id', '=', userId)
        .where('provider', '=', provider)
        .where('provider_key', '=', key)
        .execute()
    },

    async raiseCounter(userId: string, { id, counter }: Pick<NewPasskey, 'id' | 'counter'>): Promise<void> {
      await db
        .updateTable('passkeys')
        .set({ counter })
        .where('id', '=', id)
        .where('user_id', '=', userId)
        .where('counter', '<', counter)
        .execute()
    },

    async recoveryCodeHashes(userId: string): Promise<string[]> {
      const rows = await db
        .selectFrom('recovery_codes')
        .select('hash')
        .where('user_id', '=', userId)
        .execute()
      return rows.map(({ hash }) => hash)
    },

    /** Returns, by user id, the fields that decide whether a user's grants are still valid. */
    async statusOf(ids: readonly string[]) {
      const query = db.selectFrom('users').select(['id', 'version', 'disabled', 'is_hosted'])
      const rows = await query.where(among(sql, 'id', ids)).execute()
      return new Map(
        rows.map(({ id, version, disabled, is_hosted }) => [
          id,
          { version, disabled: disabled === 1, isHosted: is_hosted === 1 },
        ]),
      )
    },
  }
}
