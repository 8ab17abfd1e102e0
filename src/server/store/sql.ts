import type { Kysely } from 'kysely'
import { messageOf, Unavailable } from '../unavailable.js'
import { appendChanges, type Change } from './changes.js'
import type { Tables } from './tables.js'

/** What every part of the store is built on. */
export interface Sql {
  readonly db: Kysely<Tables>
  readonly dialect: 'sqlite' | 'postgres'
  readonly now: () => number
  /** Runs `work` in a transaction, or in the one that is already open. */
  atomically<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result>
}

export interface Transaction extends Sql {
  /** Adds to the `changes` log when the transaction commits. */
  announce(change: Change): void
}

export function createSql(base: Omit<Sql, 'atomically'>, afterChanges: () => Promise<void>): Sql {
  return {
    ...base,
    async atomically(work) {
      const announced: Change[] = []
      const result = await base.db.transaction().execute(async (db) => {
        const transaction: Transaction = {
          ...base,
          db,
          announce: (change) => announced.push(change),
          atomically: (nested) => nested(transaction),
        }
        const outcome = await work(transaction)
        await appendChanges(transaction, announced)
        return outcome
      })
      if (announced.length > 0) await afterChanges()
      return result
    },
  }
}

/** Keeps the driver's message alone: its other fields can hold a row's values. */
export const databaseFailure = (error: unknown): Unavailable =>
  new Unavailable(`database: ${messageOf(error)}`)
