import { hashOf, newHandle } from '../../core/ids.js'
import type { Sql } from '../engine/sql.js'

export interface PushedRequest {
  readonly entries: readonly (readonly [name: string, value: string])[]
  readonly signed?: boolean | undefined
}

const kind = 'pushed_request'

export const pushedRequests = ({ db, now }: Sql) => ({
  async push(clientId: string, request: PushedRequest, expiresAt: number): Promise<string> {
    const handle = newHandle()
    await db
      .insertInto('pushed_requests')
      .values({
        hash: hashOf(handle, kind),
        client_id: clientId,
        request: JSON.stringify(request),
        expires_at: expiresAt,
      })
      .execute()
    return handle
  },

  async find(handle: string, clientId: string) {
    const row = await db
      .selectFrom('pushed_requests')
      .select(['request', 'expires_at'])
      .where('hash', '=', hashOf(handle, kind))
      .where('client_id', '=', clientId)
      .where('expires_at', '>', now())
      .executeTakeFirst()
    return row && { request: JSON.parse(row.request) as PushedRequest, expiresAt: row.expires_at }
  },

  async spend(handle: string, clientId: string): Promise<PushedRequest | undefined> {
    const row = await db
      .deleteFrom('pushed_requests')
      .where('hash', '=', hashOf(handle, kind))
      .where('client_id', '=', clientId)
      .where('expires_at', '>', now())
      .returning('request')
      .executeTakeFirst()
    return row && JSON.parse(row.request)
  },

  /** Returns false if any node has marked the id before. The mark has its own kind of hash, so it cannot be spent. */
  async markGranted(id: string, clientId: string, expiresAt: number): Promise<boolean> {
    const added = await db
      .insertInto('pushed_requests')
      .values({
        hash: hashOf(id, 'granted_request'),
        client_id: clientId,
        request: '',
        expires_at: expiresAt,
      })
      .onConflict((conflict) => conflict.doNothing())
      .returning('hash')
      .executeTakeFirst()
    return added !== undefined
  },
})
