import { sql } from 'kysely'
import type { Sql } from './sql.js'

/** The PostgreSQL driver knows this statement, and lifts its own limits too. */
export const liftTimeouts = ['statement_timeout', 'lock_timeout', 'idle_in_transaction_session_timeout']
  .map((name) => `set local ${name} = 0`)
  .join('; ')

/** Frees the rest of a transaction from PostgreSQL's time limits. It is for migrations, backups and imports. */
export async function mayTakeLong({ db, dialect }: Sql): Promise<void> {
  if (dialect === 'postgres') await sql.raw(liftTimeouts).execute(db)
}
