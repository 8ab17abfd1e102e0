import { grantFrom, type StoredGrant } from './grants.js'
import { hashOf, newHandle } from './handles.js'
import type { Sql } from './sql.js'

export interface RefreshToken {
  readonly grant: StoredGrant
  readonly spentAt: number | undefined
}

const kind = 'refresh_token'

/** How long a spent token's return is still recognised as a replay, if its grant lasts that long. */
const spentTokenMemory = 90 * 24 * 3600_000

export const refreshTokens = ({ db, now }: Sql) => {
  const update = (token: string) => db.updateTable('refresh_tokens').where('hash', '=', hashOf(token, kind))

  return {
    async issue(grantId: string, expiresAt: number): Promise<string> {
      const token = newHandle()
      await db
        .insertInto('refresh_tokens')
        .values({ hash: hashOf(token, kind), grant_id: grantId, spent_at: null, expires_at: expiresAt })
        .execute()
      return token
    },

    /** Finds a spent token too, but none that has expired, is revoked or is another client's. */
    async find(token: string, clientId: string): Promise<RefreshToken | undefined> {
      const row = await db
        .selectFrom('refresh_tokens')
        .innerJoin('grants', 'grants.id', 'refresh_tokens.grant_id')
        .select(['terms', 'spent_at'])
        .where('hash', '=', hashOf(token, kind))
        .where('client_id', '=', clientId)
        .where('revoked', '=', 0)
        .where('refresh_tokens.expires_at', '>', now())
        .executeTakeFirst()
      return row && { grant: grantFrom(row), spentAt: row.spent_at ?? undefined }
    },

    /** False if it was spent before, unless that was less than `grace` milliseconds ago. */
    async spend(token: string, grace: number): Promise<boolean> {
      const time = now()
      const { numUpdatedRows } = await update(token)
        .set((eb) => ({
          spent_at: eb.fn.coalesce('spent_at', eb.val(time)),
          expires_at: time + spentTokenMemory,
        }))
        .where((eb) => {
          const unspent = eb('spent_at', 'is', null)
          return grace > 0 ? unspent.or('spent_at', '>', time - grace) : unspent
        })
        .executeTakeFirstOrThrow()
      return numUpdatedRows > 0
    },

    async extend(token: string, expiresAt: number): Promise<void> {
      await update(token).set({ expires_at: expiresAt }).execute()
    },
  }
}
