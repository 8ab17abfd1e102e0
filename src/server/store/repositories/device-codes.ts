import { hashOf, newHandle } from '../../core/ids.js'
import type { Sql } from '../engine/sql.js'
import { grantFrom, type StoredGrant } from './grants.js'

export interface DeviceRequest {
  readonly clientId: string
  readonly scopes: readonly string[]
  readonly resources?: readonly string[] | undefined
  readonly organizationId?: string | undefined
  readonly expiresAt: number
}

export type DevicePoll =
  | { readonly state: 'unknown' | 'too-soon' | 'expired' | 'denied' | 'pending' }
  | { readonly state: 'approved'; readonly grant: StoredGrant }

const hashOfDeviceCode = (code: string) => hashOf(code, 'device_code')
const hashOfUserCode = (code: string) => hashOf(code, 'user_code')

export const deviceCodes = ({ db, now }: Sql) => ({
  /** Returns the device code, or undefined if the user code is taken. */
  async issue(userCode: string, request: DeviceRequest): Promise<string | undefined> {
    const deviceCode = newHandle()
    const added = await db
      .insertInto('device_codes')
      .values({
        hash: hashOfDeviceCode(deviceCode),
        user_code_hash: hashOfUserCode(userCode),
        client_id: request.clientId,
        request: JSON.stringify(request),
        state: 'pending',
        grant_id: null,
        polled_at: 0,
        expires_at: request.expiresAt,
      })
      .onConflict((conflict) => conflict.doNothing())
      .returning('hash')
      .executeTakeFirst()
    return added && deviceCode
  },

  async findPending(userCode: string): Promise<DeviceRequest | undefined> {
    const row = await db
      .selectFrom('device_codes')
      .select('request')
      .where('user_code_hash', '=', hashOfUserCode(userCode))
      .where('state', '=', 'pending')
      .where('expires_at', '>', now())
      .executeTakeFirst()
    return row && JSON.parse(row.request)
  },

  /** Approves the request with a grant, or denies it without one. Returns false if it was already decided. */
  async decide(userCode: string, grantId: string | undefined): Promise<boolean> {
    const { numUpdatedRows } = await db
      .updateTable('device_codes')
      .set({ state: grantId ? 'approved' : 'denied', grant_id: grantId ?? null })
      .where('user_code_hash', '=', hashOfUserCode(userCode))
      .where('state', '=', 'pending')
      .executeTakeFirstOrThrow()
    return numUpdatedRows > 0
  },

  /** Spends the code if it has been approved. `interval` is the minimum time between polls, in milliseconds. */
  async poll(deviceCode: string, clientId: string, interval: number): Promise<DevicePoll> {
    const hash = hashOfDeviceCode(deviceCode)
    const row = await db
      .selectFrom('device_codes')
      .leftJoin('grants', (join) => join.onRef('grants.id', '=', 'grant_id').on('revoked', '=', 0))
      .select(['state', 'terms', 'device_codes.expires_at'])
      .where('hash', '=', hash)
      .where('device_codes.client_id', '=', clientId)
      .executeTakeFirst()
    if (!row) return { state: 'unknown' }

    const polled = await db
      .updateTable('device_codes')
      .set({ polled_at: now() })
      .where('hash', '=', hash)
      .where('polled_at', '<=', now() - interval)
      .executeTakeFirstOrThrow()
    if (polled.numUpdatedRows === 0n) return { state: 'too-soon' }
    if (row.expires_at <= now()) return { state: 'expired' }
    if (row.state === 'pending') return { state: 'pending' }
    if (row.terms === null) return { state: 'denied' }

    const { numDeletedRows } = await db
      .deleteFrom('device_codes')
      .where('hash', '=', hash)
      .executeTakeFirstOrThrow()
    return numDeletedRows > 0
      ? { state: 'approved', grant: grantFrom({ terms: row.terms }) }
      : { state: 'unknown' }
  },
})
