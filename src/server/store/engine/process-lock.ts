import { messageOf } from '../../../wire/error-message.js'
import { connectSqlite } from './sqlite-driver.js'

/**
 * Locks an empty file, and returns the function that unlocks it, or `undefined` if it is locked already. The system
 * frees the lock when the process dies, in any container. Node has no such lock of its own, so SQLite takes it.
 */
export async function tryProcessLock(file: string): Promise<(() => Promise<void>) | undefined> {
  const connection = await connectSqlite(file)
  try {
    connection.exec('pragma busy_timeout = 0; pragma journal_mode = memory; begin exclusive')
    return connection.close
  } catch (error) {
    await connection.close()
    if (messageOf(error).includes('database is locked')) return undefined
    throw error
  }
}
