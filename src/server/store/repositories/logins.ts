import type { Sql } from '../engine/sql.js'
import type { Tables } from '../engine/tables.js'

/** Identifies a login as ASP.NET Core Identity does: by the provider, and the provider's id for the user. */
export interface LoginId {
  readonly provider: string
  readonly key: string
}

export interface LoginDetails {
  /** The user's name at the provider. */
  readonly displayName?: string | undefined
  readonly sealedTokens?: string | undefined
}

export interface Login extends LoginId, LoginDetails {
  readonly userId: string
  /** Until this time, one caller is refreshing the tokens and no other caller may. */
  readonly refreshingUntil: number
  readonly createdAt: number
}

const loginFrom = (row: Tables['logins']): Login => ({
  provider: row.provider,
  key: row.provider_key,
  userId: row.user_id,
  displayName: row.display_name ?? undefined,
  sealedTokens: row.sealed_tokens ?? undefined,
  refreshingUntil: row.refreshing_until,
  createdAt: row.created_at,
})

/** The external accounts that are linked to local accounts. */
export const logins = ({ db, now, transaction }: Sql) => {
  const updating = ({ provider, key }: LoginId) =>
    db.updateTable('logins').where('provider', '=', provider).where('provider_key', '=', key)
  const whileUnchanged = (login: Login) =>
    updating(login).where('sealed_tokens', '=', login.sealedTokens ?? '')

  return {
    async find({ provider, key }: LoginId): Promise<Login | undefined> {
      const row = await db
        .selectFrom('logins')
        .selectAll()
        .where('provider', '=', provider)
        .where('provider_key', '=', key)
        .executeTakeFirst()
      return row && loginFrom(row)
    },

    async of(userId: string): Promise<Login[]> {
      const query = db.selectFrom('logins').selectAll().where('user_id', '=', userId)
      return (await query.orderBy('provider').orderBy('provider_key').execute()).map(loginFrom)
    },

    /** Lists one page of a provider's logins, ordered by key. */
    async atProvider(provider: string, after: string, limit: number): Promise<Login[]> {
      const query = db
        .selectFrom('logins')
        .selectAll()
        .where('provider', '=', provider)
        .where('provider_key', '>', after)
      return (await query.orderBy('provider_key').limit(limit).execute()).map(loginFrom)
    },

    /** Returns false if the login is already linked to an account. */
    add: (login: LoginId & LoginDetails & { readonly userId: string }): Promise<boolean> =>
      transaction(async ({ db, record }) => {
        const added = await db
          .insertInto('logins')
          .values({
            provider: login.provider,
            provider_key: login.key,
            user_id: login.userId,
            display_name: login.displayName ?? null,
            sealed_tokens: login.sealedTokens ?? null,
            refreshing_until: 0,
            created_at: now(),
          })
          .onConflict((conflict) => conflict.doNothing())
          .returning('provider')
          .executeTakeFirst()
        if (added) record({ type: 'login.linked', userId: login.userId, target: login.provider })
        return added !== undefined
      }),

    /** Keeps the stored tokens unless new ones are given. */
    async update(id: LoginId, { displayName, sealedTokens }: LoginDetails): Promise<void> {
      const tokens = sealedTokens === undefined ? {} : { sealed_tokens: sealedTokens, refreshing_until: 0 }
      await updating(id)
        .set({ display_name: displayName ?? null, ...tokens })
        .execute()
    },

    remove: (userId: string, provider: string): Promise<void> =>
      transaction(async ({ db, record }) => {
        const removed = await db
          .deleteFrom('logins')
          .where('user_id', '=', userId)
          .where('provider', '=', provider)
          .returning('provider')
          .executeTakeFirst()
        if (removed) record({ type: 'login.unlinked', userId, target: provider })
      }),

    /** Of all the callers that read the same tokens, on any node, only one gets true. */
    async beginRefresh(login: Login, until: number): Promise<boolean> {
      const query = whileUnchanged(login)
        .where('refreshing_until', '<=', now())
        .set({ refreshing_until: until })
      return (await query.returning('provider').executeTakeFirst()) !== undefined
    },

    /** Saves the tokens, or clears them if undefined. If a sign-in has stored newer ones meanwhile, those stay. */
    async endRefresh(login: Login, sealedTokens: string | undefined): Promise<void> {
      await whileUnchanged(login)
        .set({ sealed_tokens: sealedTokens ?? null, refreshing_until: 0 })
        .execute()
    },
  }
}
