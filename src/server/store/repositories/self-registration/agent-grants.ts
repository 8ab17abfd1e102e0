import { REVOCATION_LEEWAY_SECONDS } from '../../../../wire/revocation-feed.js'
import type { RegistrationSource } from '../../../config/schema/client-registration.js'
import { readByIds } from '../../engine/batches.js'
import { among } from '../../engine/bulk.js'
import type { Sql } from '../../engine/sql.js'

export interface GrantTimes {
  readonly createdAt: number
  /** These two are undefined until the grant's code has been redeemed. */
  readonly lastTokenAt: number | undefined
  readonly tokensExpireAt: number | undefined
}

/** Keeps the times that a user sees for each grant of theirs to a self-registered client. */
export const agentGrants = ({ db, dialect, now }: Sql) => ({
  /** Notes a new access token, and keeps the grant for as long as a guard may take it. Returns false if it is revoked. */
  async recordToken(id: string, expiresAt: number): Promise<boolean> {
    const { numUpdatedRows } = await db
      .updateTable('grants')
      .set((eb) => {
        const atLeast = (column: 'expires_at' | 'tokens_expire_at', time: number) =>
          eb.case().when(column, '>', time).then(eb.ref(column).$notNull()).else(time).end()
        return {
          last_token_at: now(),
          tokens_expire_at: atLeast('tokens_expire_at', expiresAt),
          expires_at: atLeast('expires_at', expiresAt + REVOCATION_LEEWAY_SECONDS * 1000),
        }
      })
      .where('id', '=', id)
      .where('revoked', '=', 0)
      .executeTakeFirstOrThrow()
    return numUpdatedRows > 0
  },

  /** Whether a client from this source, which is not blocked, has a grant that is neither revoked nor expired. */
  async hasAnyFrom(source: RegistrationSource): Promise<boolean> {
    const found = db
      .selectFrom('self_registered_clients as clients')
      .innerJoin('grants', 'grants.client_id', 'clients.client_id')
      .select('grants.id')
      .where((eb) => eb.and({ source, is_blocked: 0, revoked: 0 }))
      .where('grants.expires_at', '>', now())
    return (await found.limit(1).execute()).length > 0
  },

  async timesOf(grantIds: readonly string[]): Promise<Map<string, GrantTimes>> {
    const rows = await readByIds(
      grantIds.map((id) => ({ id })),
      (ids) =>
        db
          .selectFrom('grants')
          .select(['id', 'created_at', 'last_token_at', 'tokens_expire_at'])
          .where(among({ dialect }, 'id', ids))
          .execute(),
    )
    return new Map(
      rows.map((row) => [
        row.id,
        {
          createdAt: row.created_at,
          lastTokenAt: row.last_token_at ?? undefined,
          tokensExpireAt: row.tokens_expire_at ?? undefined,
        },
      ]),
    )
  },
})
