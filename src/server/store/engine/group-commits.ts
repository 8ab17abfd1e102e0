import { CompiledQuery, type Kysely } from 'kysely'
import type { Tables } from './tables.js'

type Db = Kysely<Tables>

/** Runs `work` in a transaction, and settles only once the outcome is on disk. */
export type Transact = <Result>(work: (db: Db) => Promise<Result>) => Promise<Result>

interface Member {
  /** Does the work, and returns a function that resolves the caller's promise. */
  run(db: Db): Promise<() => void>
  reject(error: unknown): void
}

const maxGroupSize = 64
const [savepoint, undo, release] = ['savepoint member', 'rollback to member', 'release member'].map((text) =>
  CompiledQuery.raw(text),
) as [CompiledQuery, CompiledQuery, CompiledQuery]

export const ownCommits =
  (db: Db): Transact =>
  (work) =>
    db.transaction().execute(work)

/**
 * SQLite blocks the thread while it waits for the disk, so transactions that begin in the same turn of the event
 * loop share one commit. They run one after another, and a failure rolls back only the one that failed.
 */
export function groupCommits(db: Db): Transact {
  const waiting: Member[] = []

  async function commit(group: readonly Member[]): Promise<void> {
    try {
      const outcomes = await db.transaction().execute(async (transaction) => {
        const outcomes = []
        for (const member of group) {
          outcomes.push(await (group.length > 1 ? inSavepoint(transaction, member) : member.run(transaction)))
        }
        return outcomes
      })
      for (const settle of outcomes) settle()
    } catch (error) {
      for (const { reject } of group) reject(error)
    }
  }

  function commitAll(): void {
    while (waiting.length > 0) commit(waiting.splice(0, maxGroupSize))
  }

  return (work) =>
    new Promise((resolve, reject) => {
      async function run(transaction: Db) {
        const result = await work(transaction)
        return () => resolve(result)
      }
      if (waiting.push({ run, reject }) === 1) setImmediate(commitAll)
    })
}

/** If SQLite has aborted the whole transaction, as on a full disk, the rollback fails, and so does the group. */
async function inSavepoint(transaction: Db, { run, reject }: Member): Promise<() => void> {
  await transaction.executeQuery(savepoint)
  const outcome = await run(transaction).catch(async (error) => {
    await transaction.executeQuery(undo).catch(() => Promise.reject(error))
    return () => reject(error)
  })
  await transaction.executeQuery(release)
  return outcome
}
