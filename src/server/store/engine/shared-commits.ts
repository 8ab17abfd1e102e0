import { CompiledQuery, type Kysely } from 'kysely'
import type { Tables } from './tables.js'

type Db = Kysely<Tables>

/** Runs `work` all or nothing, and settles only once the outcome is on disk. */
export type Transact = <Result>(work: (db: Db) => Promise<Result>) => Promise<Result>

interface Member {
  /** Does the work, and gives the means to hand its result over. */
  run(db: Db): Promise<() => void>
  reject(error: unknown): void
}

const largestGroup = 64
const [savepoint, undo, release] = ['savepoint member', 'rollback to member', 'release member'].map((text) =>
  CompiledQuery.raw(text),
) as [CompiledQuery, CompiledQuery, CompiledQuery]

export const ownCommits =
  (db: Db): Transact =>
  (work) =>
    db.transaction().execute(work)

/**
 * SQLite holds up the whole thread while it waits for the disk, so the transactions that begin in one turn of the
 * event loop share a commit. They run one after another, and one that fails is undone alone.
 */
export function sharedCommits(db: Db): Transact {
  const waiting: Member[] = []

  async function commit(group: readonly Member[]): Promise<void> {
    try {
      const outcomes = await db.transaction().execute(async (transaction) => {
        const outcomes = []
        for (const member of group) {
          outcomes.push(await (group.length > 1 ? apart(transaction, member) : member.run(transaction)))
        }
        return outcomes
      })
      for (const settle of outcomes) settle()
    } catch (error) {
      for (const { reject } of group) reject(error)
    }
  }

  function commitAll(): void {
    while (waiting.length > 0) commit(waiting.splice(0, largestGroup))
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

/** Where SQLite has given up the whole transaction, as on a full disk, undoing fails too, and with it the group. */
async function apart(transaction: Db, { run, reject }: Member): Promise<() => void> {
  await transaction.executeQuery(savepoint)
  const outcome = await run(transaction).catch(async (error) => {
    await transaction.executeQuery(undo).catch(() => Promise.reject(error))
    return () => reject(error)
  })
  await transaction.executeQuery(release)
  return outcome
}
