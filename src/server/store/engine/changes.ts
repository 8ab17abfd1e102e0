import { REVOCATION_LEEWAY_SECONDS } from '../../../wire/revocation-feed.js'
import type { Revocation } from '../../../wire/revocation-list.js'
import type { Sql } from './sql.js'
import type { Tables } from './tables.js'

/** The audiences and scopes that a revoked credential had, if known. They decide which APIs are told. */
export interface Recipients {
  readonly audiences?: readonly string[]
  readonly scopes?: readonly string[]
}

/** A revocation, or a notice that nodes must reload something that they cache. */
export type Change = (Revocation & Recipients) | { readonly kind: 'registry' | 'keys' }

export const lastTokenExpiry = (counter: Tables['change_counter'], now: number) =>
  Math.max(now + counter.longest_token_lifetime, counter.older_tokens_expire_at) +
  REVOCATION_LEEWAY_SECONDS * 1000

/**
 * Call this last in a transaction. The counter's row stays locked until the commit, so positions are in commit
 * order, and a reader that sees one has seen all earlier ones. A sequence would not guarantee that.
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
