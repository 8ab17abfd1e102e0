import { REVOCATION_LEEWAY_SECONDS } from '../../../wire/revocation-feed.js'
import type { Revocation } from '../../../wire/revocation-list.js'
import { newId } from '../../core/ids.js'
import { insertAll } from './bulk.js'
import type { Sql } from './sql.js'
import type { Tables } from './tables.js'

/** The audiences and scopes that a revoked credential had, if known. They decide which APIs are told. */
export interface Recipients {
  readonly audiences?: readonly string[]
  readonly scopes?: readonly string[]
  /** The clients that are told, because the grant, the session or the user is theirs. */
  readonly clientIds?: readonly string[]
}

/** Tells nodes to read one client again, or with no `clientId` every client, scope, resource and role. */
export interface RegistryChange {
  readonly kind: 'registry'
  readonly clientId?: string
  /** How many seconds the client's tokens now last. */
  readonly tokenLifetime?: number | undefined
}

/** Tells nodes to read the signing keys again. `id` names a key that was withdrawn, and guards then hear of it too. */
export interface KeysChange {
  readonly kind: 'keys'
  readonly id?: string
}

/** Tells clients that the roles or claims of the user `id` have changed. It revokes nothing. */
export interface ClaimsChange extends Recipients {
  readonly kind: 'claims'
  readonly id: string
}

/** Tells nodes to read one organization's connection again. */
export interface ConnectionChange {
  readonly kind: 'connection'
  readonly connectionId: string
}

/** Tells nodes to read one self-registered client again. Anyone can cause it, so it reloads nothing else. */
export interface SelfRegisteredChange {
  readonly kind: 'self-registered'
  readonly clientId: string
}

/** A revocation, or a notice that something which nodes or apps cache is out of date. */
export type Change =
  | (Revocation & Recipients)
  | RegistryChange
  | KeysChange
  | ClaimsChange
  | ConnectionChange
  | SelfRegisteredChange

/** A transaction with more registry changes than this, such as an import, logs one change that covers them all. */
const mostRegistryChanges = 100

export const lastTokenExpiry = (counter: Tables['change_counter'], now: number) =>
  Math.max(now + counter.longest_token_lifetime, counter.older_tokens_expire_at) +
  REVOCATION_LEEWAY_SECONDS * 1000

/**
 * Call this last in a transaction. The counter's row stays locked until the commit, so positions are in commit
 * order, and a reader that sees one has seen all earlier ones. A sequence would not guarantee that.
 */
export async function appendChanges(transaction: Sql, changes: readonly Change[]): Promise<void> {
  const { db, now } = transaction
  const ofRegistry = changes.filter((change) => change.kind === 'registry')

  // A node can issue a changed client's tokens before it reads the log, and their revocations must outlast them.
  const lifetime = 1000 * ofRegistry.reduce((most, { tokenLifetime = 0 }) => Math.max(most, tokenLifetime), 0)
  if (lifetime > 0) {
    await db
      .updateTable('change_counter')
      .set({ longest_token_lifetime: lifetime })
      .where('longest_token_lifetime', '<', lifetime)
      .execute()
  }

  const logged: readonly Change[] =
    ofRegistry.length > mostRegistryChanges
      ? [...changes.filter(({ kind }) => kind !== 'registry'), { kind: 'registry' }]
      : changes
  if (logged.length === 0) return
  const counter = await db
    .updateTable('change_counter')
    .set((eb) => ({ last: eb('last', '+', logged.length) }))
    .returningAll()
    .executeTakeFirstOrThrow()
  const rows = logged.map((change, index) => ({
    position: counter.last - logged.length + index + 1,
    // A restored database reuses positions, so the nonce tells this entry from any other that had its place.
    change: JSON.stringify({ ...change, nonce: newId() }),
    expires_at: lastTokenExpiry(counter, now()),
  }))
  await insertAll(transaction, 'changes', rows)
}
