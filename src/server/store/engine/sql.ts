import type { Kysely } from 'kysely'
import { messageOf } from '../../../wire/error-message.js'
import type { Actor } from '../../core/actor.js'
import type { AuditEvent, Occurrence } from '../../core/audit-event.js'
import { Unavailable } from '../../core/unavailable.js'
import { appendEvents, newEvent } from './audit-events.js'
import { appendChanges, type Change } from './changes.js'
import type { Transact } from './group-commits.js'
import type { Tables } from './tables.js'

/** The database handle that every repository is built on. */
export interface Sql {
  readonly db: Kysely<Tables>
  readonly dialect: 'sqlite' | 'postgres'
  /** The PostgreSQL schema, if the config names one. */
  readonly schema?: string | undefined
  readonly now: () => number
  /** Runs `work` in a transaction, or in the one that is already open. */
  transaction<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result>
}

/** A connection that has no actor yet. */
export interface Database extends Omit<Sql, 'transaction'> {
  readonly transact: Transact
}

export interface Transaction extends Sql {
  /** Adds to the `changes` log when the transaction commits. */
  announce(change: Change): void
  /** Adds an audit event that names the store's actor. If the event cannot be written, the transaction fails. */
  record(occurrence: Occurrence): void
  /** Adds an audit event that already has its time and its actor. */
  recordAsIs(event: AuditEvent): void
}

export interface Listeners {
  /** Writes what follows from a transaction's audit events, in that transaction. */
  readonly beforeCommit?: ((transaction: Sql, events: readonly AuditEvent[]) => Promise<void>) | undefined
  /** This and `afterEvent` are called after the commit. */
  afterChanges(): Promise<void>
  afterEvent(event: AuditEvent): void
}

export function createSql(
  { db, dialect, schema, now, transact }: Database,
  actor: Actor,
  listeners: Listeners,
): Sql {
  return {
    db,
    dialect,
    schema,
    now,
    async transaction(work) {
      const announced: Change[] = []
      const recorded: AuditEvent[] = []
      const result = await transact(async (db) => {
        const transaction: Transaction = {
          db,
          dialect,
          schema,
          now,
          announce: (change) => announced.push(change),
          record(occurrence) {
            // An import can touch a million users in one transaction, and records how many instead.
            if (actor.via === 'import' && occurrence.userId !== undefined) return
            recorded.push(newEvent(occurrence, actor, now()))
          },
          recordAsIs: (event) => void recorded.push(event),
          transaction: (nested) => nested(transaction),
        }
        const outcome = await work(transaction)
        await appendEvents(transaction, recorded)
        if (recorded.length > 0) await listeners.beforeCommit?.(transaction, recorded)
        await appendChanges(transaction, announced)
        return outcome
      })
      for (const event of recorded) listeners.afterEvent(event)
      if (announced.length > 0) await listeners.afterChanges()
      return result
    },
  }
}

/** Keeps only the driver's message, because the error's other fields can hold a row's values. */
export const databaseFailure = (error: unknown): Unavailable =>
  new Unavailable(`database: ${messageOf(error)}`)
