import { REVOCATION_LEEWAY_SECONDS } from '../../../wire/revocation-feed.js'
import type { Revocation } from '../../../wire/revocation-list.js'
import type { Sql } from './sql.js'
import type { Tables } from './tables.js'

/** Where what was revoked had been good, if that is known. It decides which APIs are told. */
export interface Reach {
  readonly audiences?: readonly string[]
  readonly scopes?: readonly string[]
}

/** A revocation, or word that something which nodes cache must be read again. */
export type Change = (Revocation & Reach) | { readonly kind: 'registry' | 'keys' }

export const lastTokenExpiry = (counter: Tables['change_counter'], now: number) =>
  Math.max(now + counter.longest_token_lifetime, counter.older_tokens_expire_at) +
  REVOCATION_LEEWAY_SECONDS * 1000

/**
 * Must come last in its transaction. The counter's row stays locked until the commit, so positions are in
 * commit order and a reader that has seen one has seen all before it. A sequence would not promise that.
 */
export async function appendChanges({ db, now }: Sql, changes: readonly Change[]): Promise<void> {
  for (const change of changes) {
    const counter = await db
      .updateTable('change_counter')
      .set((eb) => ({ last: eb('last', '+', 1) }))
      .returningAll()
      .executeTakeFirstOrThrow()
    await db
      .insertInto('changes')
      .values({
        position: counter.last,
        change: JSON.stringify(change),
        expires_at: lastTokenExpiry(counter, now()),
      })
      .execute()
  }
}
