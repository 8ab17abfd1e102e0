import pg from 'pg'
import { type LockQueue, locked } from './lock-queue.js'
import { liftTimeouts } from './may-take-long.js'
import type { Connection, Pool } from './postgres-pool.js'

type Result = Pick<pg.QueryResult, 'command' | 'rowCount' | 'rows'>

/** Runs one statement, or one transaction from its `begin` to its `commit` or `rollback`. */
export interface Session {
  query(text: string, values: readonly unknown[]): Promise<Result>
  release(): Promise<void>
}

interface Step {
  readonly text: string
  readonly values: readonly unknown[]
  readonly answer: string
}

const nothing: Result = { command: '', rowCount: null, rows: [] }
const answerOf = ({ rowCount, rows }: Result) => JSON.stringify([rowCount, rows])
const isLockTimeout = (error: unknown) => error instanceof pg.DatabaseError && error.code === '55P03'

/**
 * A statement that meets a lock gives its connection back, and waits in the lock queue. If it is part of a
 * transaction, that is rolled back, and the earlier statements are run again before each try. The transaction goes on
 * only if they all get the same answers as before, so its code cannot tell that it was interrupted.
 */
export function createSession(pool: Pool, lockQueue: LockQueue): Session {
  let connection: Connection | undefined
  /** What the transaction has done so far. It is undefined outside a transaction. */
  let steps: Step[] | undefined
  let mayTakeLong = false
  let failure: unknown

  async function release(): Promise<void> {
    const held = connection
    connection = undefined
    await held?.release()
  }

  async function connect(): Promise<Connection> {
    connection = await pool.connect()
    if (steps) await connection.begin()
    for (const { text, values, answer } of steps ?? []) {
      if (answerOf(await connection.query(text, values)) !== answer)
        throw new Error('what a transaction had read changed while it waited for a lock')
    }
    return connection
  }

  async function tryOnce(text: string, values: readonly unknown[], { hasTurn }: { hasTurn: boolean }) {
    try {
      const held = connection ?? (await connect())
      // The statement may have become blocked during the wait for a connection.
      if (!hasTurn && !mayTakeLong && lockQueue.isBlocked(text)) return undefined
      return await (steps ? held.query(text, values, mayTakeLong) : held.alone(text, values))
    } catch (error) {
      if (isLockTimeout(error) && !mayTakeLong) return locked
      throw error
    }
  }

  async function run(text: string, values: readonly unknown[]): Promise<Result> {
    const isBlocked = !mayTakeLong && lockQueue.isBlocked(text)
    const first = isBlocked ? undefined : await tryOnce(text, values, { hasTurn: false })
    if (first && first !== locked) return first

    // This is not awaited yet: the queue must know of the lock before the next caller gets the connection.
    const released = release()
    async function tryInTurn() {
      await released
      const result = (await tryOnce(text, values, { hasTurn: true })) ?? locked
      if (result === locked) await release()
      return result
    }
    return lockQueue.run(text, tryInTurn, { hasTried: first === locked })
  }

  return {
    release,
    async query(text, values) {
      if (text === 'begin') steps = []
      if (text === 'rollback') await release()
      if (text === 'begin' || text === 'rollback') return nothing
      // A transaction that has failed must not go on, or commit, without the failed statement.
      if (failure) throw failure

      try {
        const result = await run(text, values)
        // Long work waits for its locks in the database, so it is never run again.
        mayTakeLong ||= text === liftTimeouts
        if (!mayTakeLong) steps?.push({ text, values, answer: answerOf(result) })
        return result
      } catch (error) {
        failure = error
        throw error
      }
    },
  }
}
