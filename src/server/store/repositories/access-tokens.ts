import type { Occurrence } from '../../core/audit-event.js'
import { hashOf, newHandle } from '../../core/ids.js'
import { prepared } from '../engine/prepared.js'
import type { Sql } from '../engine/sql.js'

const kind = 'reference_token'

const claimsBy = prepared((db, { hash }: { hash: string }) =>
  db.selectFrom('reference_tokens').select('claims').where('hash', '=', hash),
)

export const accessTokens = ({ db, dialect, transaction }: Sql) => ({
  /** Stores the claims that a JWT would carry, and returns the reference token for them. */
  async issueReference(claims: { readonly exp: number }): Promise<string> {
    const token = newHandle()
    await db
      .insertInto('reference_tokens')
      .values({ hash: hashOf(token, kind), claims: JSON.stringify(claims), expires_at: claims.exp * 1000 })
      .execute()
    return token
  },

  async findReference(token: string): Promise<Record<string, unknown> | undefined> {
    const [row] = (await claimsBy({ db, dialect }, { hash: hashOf(token, kind) })).rows
    return row && JSON.parse(row.claims)
  },

  /** Revokes a JWT or a reference token. */
  revoke: (
    jti: string,
    audiences: readonly string[],
    holder?: Pick<Occurrence, 'userId' | 'clientId'>,
  ): Promise<void> =>
    transaction(async ({ announce, record }) => {
      announce({ kind: 'token', id: jti, audiences })
      record({ type: 'token.revoked', ...holder, target: jti })
    }),
})
