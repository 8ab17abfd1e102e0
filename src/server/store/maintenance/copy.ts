import { sql } from 'kysely'
import { messageOf } from '../../../wire/error-message.js'
import { allowInterruption } from '../../core/interruption.js'
import { SetupError } from '../../core/setup-error.js'
import { Unavailable } from '../../core/unavailable.js'
import { insertAll, tuneForBulk } from '../engine/bulk.js'
import { mayTakeLong } from '../engine/may-take-long.js'
import type { Sql } from '../engine/sql.js'
import type { Tables } from '../engine/tables.js'
import { aspNetSessions } from '../repositories/aspnet-sessions.js'
import { batchesOf, tableNames, tablesInOrder } from './catalog.js'
import type { Existing } from './existing.js'
import { buildSchema, formatOf, lockMigrations } from './migrate.js'

export interface Copied {
  /** The number of rows copied into each table. */
  readonly rows: Readonly<Record<string, number>>
  /** The source's tables that no migration created. They are not postern's, so they are not copied. */
  readonly leftOut: readonly string[]
}

/** These tables hold what signs someone in or gets them a token. The server refills them without an operator. */
const credentialTables: readonly string[] = [
  'signing_keys',
  'sessions',
  'grants',
  'codes',
  'refresh_tokens',
  'reference_tokens',
  'device_codes',
  'links',
  'invitation_words',
  'organization_invitations',
  // Backups of format 11 and earlier keep their mail here.
  'mail_queue',
]

/** Queued mail holds sign-in links. Logout notices are kept, because the apps must still be told. */
const isQueuedMail = (table: string, row: Record<string, unknown>) =>
  table === 'outbox' && row.kind === 'mail'

/**
 * Copies an installation into an empty database of either kind, in one transaction. It runs the migrations and
 * fills every table that they create. `signOut` skips the credentials. `source` must not change meanwhile.
 */
export const copyInto = (target: Sql, source: Sql, { signOut = false } = {}): Promise<Copied> =>
  target.transaction(async (transaction) => {
    await lockMigrations(transaction)
    const [present] = await tableNames(transaction)
    if (present)
      throw new SetupError(`the target is not empty: it has the table "${present}". Name an empty database.`)
    await buildSchema(transaction, await formatOf(source))
    await tuneForBulk(transaction)

    const tables = await tablesInOrder(transaction)
    const rows: Record<string, number> = {}
    // A migration may have inserted rows.
    for (const table of tables.toReversed())
      await sql`delete from ${sql.table(table)}`.execute(transaction.db)
    for (const table of tables) rows[table] = await copyTable(transaction, source, table, signOut)
    // The source does not know of the old server's cookies that were used or signed out after it was written.
    if (signOut && tables.includes('aspnet_sessions')) await aspNetSessions(transaction).endEveryones()
    return { rows, leftOut: (await tableNames(source)).filter((table) => !tables.includes(table)) }
  })

async function copyTable(target: Sql, source: Sql, table: string, signOut: boolean): Promise<number> {
  if (signOut && credentialTables.includes(table)) return 0
  let count = 0
  try {
    for await (const batch of batchesOf(source, table)) {
      const rows = signOut ? batch.filter((row) => !isQueuedMail(table, row)) : batch
      await insertAll(target, table as keyof Tables, rows as Tables[keyof Tables][])
      count += rows.length
      await allowInterruption()
    }
    return count
  } catch (error) {
    if (!(error instanceof Unavailable)) throw error
    throw new SetupError(`cannot copy the table "${table}", so nothing was copied (${messageOf(error)})`)
  }
}

/** Runs `work` on a consistent PostgreSQL snapshot, which blocks no writer. */
export const inSnapshot = <Result>(source: Sql, work: (snapshot: Sql) => Promise<Result>): Promise<Result> =>
  source.transaction(async (snapshot) => {
    await sql`set transaction isolation level repeatable read, read only`.execute(snapshot.db)
    await mayTakeLong(snapshot)
    return work(snapshot)
  })

/** Has SQLite write a consistent copy of itself to `file`, which must be empty. */
export async function vacuumInto({ db }: Sql, file: string): Promise<void> {
  await sql`vacuum into ${file}`.execute(db)
}

/** Merges SQLite's journal into the database file, so that it can be opened on read-only storage. */
export async function mergeJournal({ db }: Sql): Promise<void> {
  await sql`pragma journal_mode = delete`.execute(db)
}

export async function requireIntact({ sql: { db } }: Existing, file: string): Promise<void> {
  const { rows } = await sql<{ quick_check: string }>`select * from pragma_quick_check limit 1`.execute(db)
  if (rows[0]?.quick_check !== 'ok') throw new SetupError(`${file} is damaged. Use another backup.`)
}
