import { Kysely } from 'kysely'
import { SetupError } from '../setup-error.js'
import { messageOf } from '../unavailable.js'
import { accessTokens } from './access-tokens.js'
import { allowances } from './allowances.js'
import { apiKeys } from './api-keys.js'
import { changeLog } from './changes.js'
import { deleteExpired } from './clean-up.js'
import { clientStates } from './client-states.js'
import { codes } from './codes.js'
import { consents } from './consents.js'
import { definitions } from './definitions.js'
import { deviceCodes } from './device-codes.js'
import { factors } from './factors.js'
import { grants } from './grants.js'
import { imports } from './imports.js'
import { links } from './links.js'
import { isPostgresUrl } from './location.js'
import { lockouts } from './lockouts.js'
import { logins } from './logins.js'
import { logoutNotices } from './logout-notices.js'
import { mailQueue } from './mail-queue.js'
import { migrate } from './migrate.js'
import { pushedRequests } from './pushed-requests.js'
import { refreshTokens } from './refresh-tokens.js'
import { seeds } from './seeds.js'
import { sessions } from './sessions.js'
import { signingKeys } from './signing-keys.js'
import { createSql, type Sql } from './sql.js'
import type { Tables } from './tables.js'
import { usedIds } from './used-ids.js'
import { users } from './users.js'

const recordsOn = (sql: Sql) => ({
  accessTokens: accessTokens(sql),
  allowances: allowances(sql),
  apiKeys: apiKeys(sql),
  changes: changeLog(sql),
  clientStates: clientStates(sql),
  codes: codes(sql),
  consents: consents(sql),
  definitions: definitions(sql),
  deviceCodes: deviceCodes(sql),
  factors: factors(sql),
  grants: grants(sql),
  imports: imports(sql),
  links: links(sql),
  lockouts: lockouts(sql),
  logins: logins(sql),
  logoutNotices: logoutNotices(sql),
  mailQueue: mailQueue(sql),
  pushedRequests: pushedRequests(sql),
  refreshTokens: refreshTokens(sql),
  seeds: seeds(sql),
  sessions: sessions(sql),
  signingKeys: signingKeys(sql),
  usedIds: usedIds(sql),
  users: users(sql),
})

export type Records = ReturnType<typeof recordsOn>

export interface Store extends Records {
  /** All or nothing. `work` must use the records that it is given: on SQLite the store itself would wait for it. */
  atomically<Result>(work: (records: Records) => Promise<Result>): Promise<Result>
  /** As `atomically`, and on one node at a time. */
  exclusively<Result>(work: (records: Records) => Promise<Result>): Promise<Result>
  /** Awaited after each commit that logs a change, so that this node sees its own changes at once. */
  afterChanges(listener: () => Promise<void>): void
  deleteExpired(batch: number): Promise<boolean>
  close(): Promise<void>
}

export interface StoreOptions {
  /** A SQLite file or a PostgreSQL URL. */
  readonly database: string
  readonly masterKeyFingerprint: string
  readonly clock: () => number
}

export async function openStore({ database, masterKeyFingerprint, clock }: StoreOptions): Promise<Store> {
  const dialect = isPostgresUrl(database) ? 'postgres' : 'sqlite'
  let listener = async () => {}
  let db: Kysely<Tables> | undefined
  try {
    db = new Kysely<Tables>({
      dialect:
        dialect === 'postgres'
          ? (await import('./postgres.js')).postgresDialect(database)
          : await (await import('./sqlite.js')).sqliteDialect(database),
    })
    const sql = createSql({ db, dialect, now: clock }, () => listener())
    await migrate(sql, masterKeyFingerprint)
    return {
      ...recordsOn(sql),
      atomically: (work) => sql.atomically((transaction) => work(recordsOn(transaction))),
      exclusively: (work) =>
        sql.atomically(async (transaction) => {
          await transaction.db.updateTable('installation').set({ id: 1 }).execute()
          return work(recordsOn(transaction))
        }),
      afterChanges(next) {
        listener = next
      },
      deleteExpired: (batch) => deleteExpired(sql, batch),
      close: () => sql.db.destroy(),
    }
  } catch (error) {
    await db?.destroy()
    if (error instanceof SetupError) throw error
    // A PostgreSQL URL can hold a password.
    throw new SetupError(
      `cannot open ${dialect === 'postgres' ? 'PostgreSQL' : database}: ${messageOf(error)}`,
    )
  }
}
