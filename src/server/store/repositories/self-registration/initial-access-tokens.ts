import { randomBytes } from 'node:crypto'
import { hashOf } from '../../../core/ids.js'
import type { Sql } from '../../engine/sql.js'
import type { Tables } from '../../engine/tables.js'

/** Lets its holder register clients (RFC 7591 §3). */
export interface StoredInitialAccessToken {
  readonly id: string
  readonly name: string
  /** How many clients have registered with it. */
  readonly uses: number
  readonly maxUses: number | undefined
  readonly createdAt: number
  readonly expiresAt: number
  readonly lastUsedAt: number | undefined
}

type Terms = Pick<StoredInitialAccessToken, 'name' | 'maxUses' | 'expiresAt'>

const tokenFrom = (row: Tables['initial_access_tokens']): StoredInitialAccessToken => ({
  id: row.id,
  name: row.name,
  uses: row.uses,
  maxUses: row.max_uses ?? undefined,
  createdAt: row.created_at,
  expiresAt: row.expires_at,
  lastUsedAt: row.last_used_at ?? undefined,
})

const hashOfToken = (token: string) => hashOf(token, 'initial_access_token')

export function initialAccessTokens({ db, now, transaction }: Sql) {
  const unexpired = () => db.selectFrom('initial_access_tokens').selectAll().where('expires_at', '>', now())

  return {
    /** Finds a token that has not expired. It may be used up. */
    async findBySecret(token: string): Promise<StoredInitialAccessToken | undefined> {
      const row = await unexpired().where('hash', '=', hashOfToken(token)).executeTakeFirst()
      return row && tokenFrom(row)
    },

    /** Lists the tokens that have not expired, oldest first. */
    async list(): Promise<StoredInitialAccessToken[]> {
      return (await unexpired().orderBy('created_at').orderBy('id').execute()).map(tokenFrom)
    },

    /** Only the token's hash is stored. Expired tokens are deleted here, so the table needs no clean-up. */
    issue: ({ name, maxUses, expiresAt }: Terms) =>
      transaction(async ({ db, record }) => {
        await db.deleteFrom('initial_access_tokens').where('expires_at', '<=', now()).execute()
        // The prefix lets a secret scanner recognise a token.
        const token = `postern_iat_${randomBytes(32).toString('hex')}`
        const row = {
          id: randomBytes(8).toString('hex'),
          hash: hashOfToken(token),
          name,
          uses: 0,
          max_uses: maxUses ?? null,
          created_at: now(),
          expires_at: expiresAt,
          last_used_at: null,
        }
        await db.insertInto('initial_access_tokens').values(row).execute()
        const details = { name, maxUses, expiresAt: new Date(expiresAt).toISOString() }
        record({ type: 'initial-access-token.created', target: row.id, details })
        return { ...tokenFrom(row), token }
      }),

    /** Counts one use, or returns false if none is left. It is one write, so the last use has one winner. */
    async spend(id: string): Promise<boolean> {
      const { numUpdatedRows } = await db
        .updateTable('initial_access_tokens')
        .set((eb) => ({ uses: eb('uses', '+', 1), last_used_at: now() }))
        .where('id', '=', id)
        .where('expires_at', '>', now())
        .where((eb) => eb('max_uses', 'is', null).or('uses', '<', eb.ref('max_uses')))
        .executeTakeFirstOrThrow()
      return numUpdatedRows > 0
    },

    /** Returns the token, or undefined if there was none. */
    revoke: (id: string): Promise<StoredInitialAccessToken | undefined> =>
      transaction(async ({ db, record }) => {
        const row = await db
          .deleteFrom('initial_access_tokens')
          .where('id', '=', id)
          .where('expires_at', '>', now())
          .returningAll()
          .executeTakeFirst()
        if (!row) return undefined
        record({
          type: 'initial-access-token.revoked',
          target: id,
          details: { name: row.name, uses: row.uses },
        })
        return tokenFrom(row)
      }),
  }
}
