import pg from 'pg'
import { onTestFinished } from 'vitest'

/** Another program's connection to a PostgreSQL database, which is open until the test ends. */
export async function otherProgram(database) {
  const client = new pg.Client(database).on('error', () => {})
  await client.connect()
  onTestFinished(() => client.end())
  const run = async (statement) => (await client.query(statement)).rows
  const count = async (condition) => {
    // The view would not change within a transaction.
    await run('select pg_stat_clear_snapshot()')
    const others = `datname = current_database() and backend_type = 'client backend' and pid <> pg_backend_pid()`
    return (await run(`select 1 from pg_stat_activity where ${others} and ${condition}`)).length
  }
  return {
    run,
    connections: () => count('true'),
    waitingForLocks: () => count("wait_event_type = 'Lock'"),
    running: (text) => count(`state = 'active' and query like '%${text}%'`),
  }
}
