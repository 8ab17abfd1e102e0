import { hashOf, newHandle } from '../../core/ids.js'
import { prepared } from '../engine/prepared.js'
import type { Sql } from '../engine/sql.js'
import { grantFrom, type StoredGrant } from './grants.js'

export interface RefreshToken {
  readonly grant: StoredGrant
  readonly spentAt: number | undefined
}

const kind = 'refresh_token'

/** How long the reuse of a spent token is detected as a replay, if its grant lasts that long. */
const spentTokenRetention = 90 * 24 * 3600_000

const insert = prepared(
  (db, { hash, grantId, expiresAt }: { hash: string; grantId: string; expiresAt: number }) =>
    db
      .insertInto('refresh_tokens')
      .values({ hash, grant_id: grantId, spent_at: null, expires_at: expiresAt }),
)

const select = prepared((db, { hash, clientId, now }: { hash: string; clientId: string; now: number }) =>
  db
    .selectFrom('refresh_tokens')
    .innerJoin('grants', 'grants.id', 'refresh_tokens.grant_id')
    .select(['terms', 'spent_at'])
    .where('hash', '=', hash)
    .where('client_id', '=', clientId)
    .where('revoked', '=', 0)
    .where('refresh_tokens.expires_at', '>', now),
)

const markSpent = prepared((db, given: { hash: string; now: number; keptUntil: number; graceFrom: number }) =>
  db
    .updateTable('refresh_tokens')
    .set((eb) => ({ spent_at: eb.fn.coalesce('spent_at', eb.val(given.now)), expires_at: given.keptUntil }))
    .where('hash', '=', given.hash)
    .where((eb) => eb('spent_at', 'is', null).or('spent_at', '>', given.graceFrom)),
)

export const refreshTokens = (sql: Sql) => ({
  async issue(grantId: string, expiresAt: number): Promise<string> {
    const token = newHandle()
    await insert(sql, { hash: hashOf(token, kind), grantId, expiresAt })
    return token
  },

  /** Also finds spent tokens. It skips revoked ones, other clients' and those that expired over `leeway` ms ago. */
  async find(token: string, clientId: string, leeway = 0): Promise<RefreshToken | undefined> {
    const [row] = (await select(sql, { hash: hashOf(token, kind), clientId, now: sql.now() - leeway })).rows
    return row && { grant: grantFrom(row), spentAt: row.spent_at ?? undefined }
  },

  /** Returns false if the token was already spent, unless that was less than `grace` milliseconds ago. */
  async spend(token: string, grace: number): Promise<boolean> {
    const now = sql.now()
    // Without a grace period, any earlier use counts, even one recorded by a node whose clock is ahead.
    const graceFrom = grace > 0 ? now - grace : Number.MAX_SAFE_INTEGER
    const { numAffectedRows } = await markSpent(sql, {
      hash: hashOf(token, kind),
      now,
      keptUntil: now + spentTokenRetention,
      graceFrom,
    })
    return Boolean(numAffectedRows)
  },

  /** Deletes a grant's unspent tokens, but for `newest` and the others that expire last, which make `count` in all. */
  async keepNewest(grantId: string, count: number, newest: string): Promise<void> {
    const others = await sql.db
      .selectFrom('refresh_tokens')
      .select('hash')
      .where('grant_id', '=', grantId)
      .where('spent_at', 'is', null)
      .where('hash', '<>', hashOf(newest, kind))
      .orderBy('expires_at', 'desc')
      .orderBy('hash')
      .execute()
    // Each statement locks one row, so parallel refreshes cannot deadlock.
    for (const { hash } of others.slice(count - 1))
      await sql.db
        .deleteFrom('refresh_tokens')
        .where('hash', '=', hash)
        .where('spent_at', 'is', null)
        .execute()
  },

  async extend(token: string, expiresAt: number): Promise<void> {
    await sql.db
      .updateTable('refresh_tokens')
      .set({ expires_at: expiresAt })
      .where('hash', '=', hashOf(token, kind))
      .execute()
  },
})
