import { hashOf, newHandle } from '../../core/ids.js'
import type { Sql } from '../engine/sql.js'
import { grantFrom, type StoredGrant } from './grants.js'

/** What the token request must match, and what the id token needs from the authorize request. */
export interface CodeRequest {
  readonly redirectUri: string
  readonly pkce?: { readonly challenge: string; readonly method: 'S256' | 'plain' } | undefined
  readonly nonce?: string | undefined
  readonly stateHash?: string | undefined
  readonly dpopKey?: string | undefined
}

export type SpentCode =
  | { readonly state: 'unknown' }
  | { readonly state: 'replayed'; readonly grantId: string; readonly request: CodeRequest }
  | { readonly state: 'spent'; readonly grant: StoredGrant; readonly request: CodeRequest }

const kind = 'authorization_code'

export const codes = ({ db, now }: Sql) => ({
  async issue(grantId: string, request: CodeRequest, expiresAt: number): Promise<string> {
    const code = newHandle()
    await db
      .insertInto('codes')
      .values({
        hash: hashOf(code, kind),
        grant_id: grantId,
        request: JSON.stringify(request),
        spent_at: null,
        expires_at: expiresAt,
      })
      .execute()
    return code
  },

  /** Another client's code counts as unknown and stays unspent. Replays are detected as long as the grant exists. */
  async spend(code: string, clientId: string): Promise<SpentCode> {
    const hash = hashOf(code, kind)
    const row = await db
      .selectFrom('codes')
      .innerJoin('grants', 'grants.id', 'codes.grant_id')
      .select(['grant_id', 'request', 'terms', 'spent_at', 'codes.expires_at'])
      .where('hash', '=', hash)
      .where('client_id', '=', clientId)
      .where('revoked', '=', 0)
      .executeTakeFirst()
    if (!row || (row.spent_at === null && row.expires_at <= now())) return { state: 'unknown' }

    // This write alone decides who wins a race.
    const { numUpdatedRows } = await db
      .updateTable('codes')
      .set({ spent_at: now() })
      .where('hash', '=', hash)
      .where('spent_at', 'is', null)
      .executeTakeFirstOrThrow()
    const request: CodeRequest = JSON.parse(row.request)
    if (numUpdatedRows === 0n) return { state: 'replayed', grantId: row.grant_id, request }
    return { state: 'spent', grant: grantFrom(row), request }
  },
})
