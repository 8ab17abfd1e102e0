import type { Actor } from '../audit/actor.js'
import type { AuditEvent } from '../audit/event.js'
import { accessTokens } from './access-tokens.js'
import { allowances } from './allowances.js'
import { apiKeys } from './api-keys.js'
import { audit } from './audit.js'
import { census } from './census.js'
import { changeLog } from './changes.js'
import { deleteExpired } from './clean-up.js'
import { clientStates } from './client-states.js'
import { codes } from './codes.js'
import { cannotOpen, connect } from './connect.js'
import { consents } from './consents.js'
import { definitions } from './definitions.js'
import { deviceCodes } from './device-codes.js'
import { factors } from './factors.js'
import { grants } from './grants.js'
import { imports } from './imports.js'
import { jobs } from './jobs.js'
import { links } from './links.js'
import { lockouts } from './lockouts.js'
import { logins } from './logins.js'
import { logoutNotices } from './logout-notices.js'
import { mailQueue } from './mail-queue.js'
import { migrate } from './migrate.js'
import { pushedRequests } from './pushed-requests.js'
import { refreshTokens } from './refresh-tokens.js'
import { sealedValues } from './sealed.js'
import { seeds } from './seeds.js'
import { sessions } from './sessions.js'
import { signingKeys } from './signing-keys.js'
import { createSql, type Database, type Listeners, type Sql } from './sql.js'
import { usedIds } from './used-ids.js'
import { userSearch } from './user-search.js'
import { users } from './users.js'

const parts = {
  accessTokens,
  allowances,
  apiKeys,
  audit,
  census,
  changes: changeLog,
  clientStates,
  codes,
  consents,
  definitions,
  deviceCodes,
  factors,
  grants,
  imports,
  jobs,
  links,
  lockouts,
  logins,
  logoutNotices,
  mailQueue,
  pushedRequests,
  refreshTokens,
  sealedValues,
  seeds,
  sessions,
  signingKeys,
  usedIds,
  users,
  userSearch,
}

export type Records = { readonly [Name in keyof typeof parts]: ReturnType<(typeof parts)[Name]> }

/** Each part is built when it is asked for, since every request has a store of its own and most use little. */
class Parts {
  readonly #sql: Sql

  constructor(sql: Sql) {
    this.#sql = sql
  }

  static {
    for (const [name, build] of Object.entries(parts)) {
      Object.defineProperty(Parts.prototype, name, {
        get(this: Parts) {
          return build(this.#sql)
        },
      })
    }
  }
}

export const recordsOn = (sql: Sql) => new Parts(sql) as unknown as Records

const itself: Actor = { via: 'server' }

export interface Store extends Records {
  /** The same store, naming `actor` in the events that it records. */
  actingAs(actor: Actor): Store
  /** All or nothing. `work` must use the records that it is given: on SQLite the store itself would wait for it. */
  atomically<Result>(work: (records: Records) => Promise<Result>): Promise<Result>
  /** As `atomically`, and on one node at a time. */
  exclusively<Result>(work: (records: Records) => Promise<Result>): Promise<Result>
  /** As `exclusively`, for rules that begin transactions of their own: with this store, those join the one. */
  exclusivelyAsOne<Result>(work: (store: Store) => Promise<Result>): Promise<Result>
  /** Awaited after each commit that logs a change, so that this node sees its own changes at once. */
  afterChanges(listener: () => Promise<void>): void
  /** Called for each audit event, once it is committed. It must not throw. */
  afterEvent(listener: (event: AuditEvent) => void): void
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
  const listeners: Listeners = { afterChanges: async () => {}, afterEvent: () => {} }
  const base = await connect(database, { clock })
  try {
    await migrate(createSql(base, itself, listeners), masterKeyFingerprint)
    return storeFor(itself, base, listeners)
  } catch (error) {
    await base.db.destroy()
    throw cannotOpen(database, error)
  }
}

const storeFor = (actor: Actor, base: Database, listeners: Listeners): Store =>
  storeOn(createSql(base, actor, listeners), base, listeners)

const alone = <Result>(sql: Sql, work: (transaction: Sql) => Promise<Result>) =>
  sql.atomically(async (transaction) => {
    await transaction.db.updateTable('installation').set({ id: 1 }).execute()
    return work(transaction)
  })

function storeOn(sql: Sql, base: Database, listeners: Listeners): Store {
  return Object.assign<Records, Omit<Store, keyof Records>>(recordsOn(sql), {
    actingAs: (other) => storeFor(other, base, listeners),
    atomically: (work) => sql.atomically((transaction) => work(recordsOn(transaction))),
    exclusively: (work) => alone(sql, (transaction) => work(recordsOn(transaction))),
    exclusivelyAsOne: (work) => alone(sql, (transaction) => work(storeOn(transaction, base, listeners))),
    afterChanges(listener) {
      listeners.afterChanges = listener
    },
    afterEvent(listener) {
      listeners.afterEvent = listener
    },
    deleteExpired: (batch) => deleteExpired(sql, batch),
    close: () => sql.db.destroy(),
  })
}
