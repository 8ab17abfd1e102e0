import { type DatabaseOptions, defaultDatabaseOptions } from '../config/schema/database.js'
import type { Webhook } from '../config/schema/webhooks.js'
import type { Actor } from '../core/actor.js'
import type { AuditEvent } from '../core/audit-event.js'
import { cannotOpen, connect } from './engine/connect.js'
import { mayTakeLong } from './engine/may-take-long.js'
import { createSql, type Database, type Listeners, type Sql } from './engine/sql.js'
import { deleteExpired } from './maintenance/clean-up.js'
import { migrate } from './maintenance/migrate.js'
import { sealedValues } from './maintenance/sealed.js'
import { acceptedTerms } from './repositories/accepted-terms.js'
import { accessTokens } from './repositories/access-tokens.js'
import { apiKeys } from './repositories/api-keys.js'
import { aspNetSessions } from './repositories/aspnet-sessions.js'
import { audit } from './repositories/audit.js'
import { type ChangesReader, changeLog } from './repositories/changes.js'
import { clientStates } from './repositories/client-states.js'
import { clients } from './repositories/clients.js'
import { codes } from './repositories/codes.js'
import { consents } from './repositories/consents.js'
import { definitions } from './repositories/definitions.js'
import { deviceCodes } from './repositories/device-codes.js'
import { diagnostics } from './repositories/diagnostics.js'
import { directoryAccounts } from './repositories/directory-accounts.js'
import { exchanges } from './repositories/exchanges.js'
import { factors } from './repositories/factors.js'
import { formSubmissions } from './repositories/form-submissions.js'
import { grants } from './repositories/grants.js'
import { imports } from './repositories/imports.js'
import { jobs } from './repositories/jobs.js'
import { links } from './repositories/links.js'
import { lockouts } from './repositories/lockouts.js'
import { logins } from './repositories/logins.js'
import { connections } from './repositories/organizations/connections.js'
import { organizationDiagnostics } from './repositories/organizations/diagnostics.js'
import { domains } from './repositories/organizations/domains.js'
import { organizationInvitations } from './repositories/organizations/invitations.js'
import { ownerships } from './repositories/organizations/last-owner.js'
import { managedAccounts } from './repositories/organizations/managed-accounts.js'
import { memberships } from './repositories/organizations/memberships.js'
import { organizations } from './repositories/organizations/organizations.js'
import { outbox } from './repositories/outbox.js'
import { pushedRequests } from './repositories/pushed-requests.js'
import { rateLimits } from './repositories/rate-limits.js'
import { refreshTokens } from './repositories/refresh-tokens.js'
import { roleHolders } from './repositories/role-holders.js'
import { saml } from './repositories/saml.js'
import { scimGroups } from './repositories/scim/groups.js'
import { scimMembers } from './repositories/scim/members.js'
import { scimTokens } from './repositories/scim/tokens.js'
import { scimUsers } from './repositories/scim/users.js'
import { seeds } from './repositories/seeds.js'
import { agentGrants } from './repositories/self-registration/agent-grants.js'
import { clientBlocks } from './repositories/self-registration/blocks.js'
import { selfRegisteredClients } from './repositories/self-registration/clients.js'
import { metadataDocuments } from './repositories/self-registration/documents.js'
import { initialAccessTokens } from './repositories/self-registration/initial-access-tokens.js'
import { registrations } from './repositories/self-registration/registrations.js'
import { selfRegisteredSearch } from './repositories/self-registration/search.js'
import { sessions } from './repositories/sessions.js'
import { signingKeys } from './repositories/signing-keys.js'
import { usedIds } from './repositories/used-ids.js'
import { userSearch } from './repositories/user-search.js'
import { users } from './repositories/users.js'
import { webhookDeliveries } from './repositories/webhook-deliveries.js'
import { webhookQueuing } from './repositories/webhook-queuing.js'

const repositories = {
  acceptedTerms,
  accessTokens,
  agentGrants,
  apiKeys,
  aspNetSessions,
  audit,
  changes: changeLog,
  clientBlocks,
  clients,
  clientStates,
  codes,
  connections,
  consents,
  definitions,
  deviceCodes,
  diagnostics,
  domains,
  directoryAccounts,
  exchanges,
  factors,
  formSubmissions,
  grants,
  imports,
  initialAccessTokens,
  jobs,
  links,
  lockouts,
  logins,
  managedAccounts,
  memberships,
  organizationDiagnostics,
  organizationInvitations,
  organizations,
  ownerships,
  outbox,
  pushedRequests,
  rateLimits,
  refreshTokens,
  registrations,
  roleHolders,
  saml,
  scimGroups,
  scimMembers,
  scimTokens,
  scimUsers,
  sealedValues,
  seeds,
  selfRegisteredClients,
  metadataDocuments,
  selfRegisteredSearch,
  sessions,
  signingKeys,
  usedIds,
  users,
  userSearch,
  webhookDeliveries,
}

export type Records = {
  readonly [Name in keyof typeof repositories]: ReturnType<(typeof repositories)[Name]>
}

/**
 * Builds a repository only when it is used. Every request has a store of its own, which names its caller in the
 * audit trail, and building all the repositories for each request would halve the rate of tokens.
 */
class LazyRecords {
  readonly #sql: Sql

  constructor(sql: Sql) {
    this.#sql = sql
  }

  static {
    for (const [name, build] of Object.entries(repositories)) {
      Object.defineProperty(LazyRecords.prototype, name, {
        get(this: LazyRecords) {
          return build(this.#sql)
        },
      })
    }
  }
}

export const recordsOn = (sql: Sql) => new LazyRecords(sql) as unknown as Records

const serverActor: Actor = { via: 'server' }

export interface Store extends Records {
  /** Reads the changes log. On PostgreSQL it has a connection of its own, so no other work can hold it up. */
  readonly changesReader: ChangesReader
  /** Returns a view of this store that names `actor` in the audit events that it records. */
  actingAs(actor: Actor): Store
  /** `work` must use the records that it is given. On SQLite, using the store itself there would deadlock. */
  transaction<Result>(work: (records: Records) => Promise<Result>): Promise<Result>
  /** Like `transaction`, but passes a whole store. Transactions begun on that store join this one. */
  withStore<Result>(work: (store: Store) => Promise<Result>): Promise<Result>
  /** Runs `work` in a transaction, under a lock that only one node can hold at a time. */
  withLock<Result>(work: (records: Records) => Promise<Result>): Promise<Result>
  /** Like `withLock`, but free of the database's time limits, even while it waits for the lock. */
  withLongLock<Result>(work: (records: Records) => Promise<Result>): Promise<Result>
  /** Like `withLock`, but passes a whole store. Transactions begun on that store join the locked one. */
  withLockedStore<Result>(work: (store: Store) => Promise<Result>): Promise<Result>
  /** The listener is awaited after each commit that logs a change, so this node sees its own changes at once. */
  afterChanges(listener: () => Promise<void>): void
  /** The listener is called for each audit event after its commit. It must not throw. */
  afterEvent(listener: (event: AuditEvent) => void): void
  deleteExpired(batch: number): Promise<boolean>
  close(): Promise<void>
}

export interface StoreOptions {
  /** A SQLite file or a PostgreSQL URL. */
  readonly database: string
  readonly databaseOptions?: DatabaseOptions
  readonly webhooks?: readonly Webhook[]
  readonly masterKeyFingerprint: string
  readonly clock: () => number
}

/** What all views of one store share. */
interface Shared {
  readonly base: Database
  readonly listeners: Listeners
  readonly changesReader: ChangesReader
  close(): Promise<void>
}

export async function openStore(options: StoreOptions): Promise<Store> {
  const { database, databaseOptions = defaultDatabaseOptions, masterKeyFingerprint, clock } = options
  const listeners: Listeners = {
    beforeCommit: webhookQueuing(options.webhooks),
    afterChanges: async () => {},
    afterEvent: () => {},
  }
  const poolOf = (poolSize: number) =>
    connect(database, { clock, isServing: true, databaseOptions: { ...databaseOptions, poolSize } })
  const base = await poolOf(databaseOptions.poolSize - 1)
  const forChanges = base.dialect === 'postgres' ? await poolOf(1) : base
  async function close(): Promise<void> {
    await Promise.all([...new Set([base, forChanges])].map(({ db }) => db.destroy()))
  }

  try {
    await migrate(createSql(base, serverActor, listeners), masterKeyFingerprint)
    const changesReader = changeLog(createSql(forChanges, serverActor, listeners))
    return storeFor(serverActor, { base, listeners, changesReader, close })
  } catch (error) {
    await close()
    throw cannotOpen(database, error)
  }
}

const storeFor = (actor: Actor, shared: Shared): Store =>
  storeOn(createSql(shared.base, actor, shared.listeners), shared)

const locked = <Result>(sql: Sql, work: (transaction: Sql) => Promise<Result>) =>
  sql.transaction(async (transaction) => {
    await transaction.db.updateTable('installation').set({ id: 1 }).execute()
    return work(transaction)
  })

function storeOn(sql: Sql, shared: Shared): Store {
  const { listeners, changesReader, close } = shared
  return Object.assign<Records, Omit<Store, keyof Records>>(recordsOn(sql), {
    changesReader,
    actingAs: (other) => storeFor(other, shared),
    transaction: (work) => sql.transaction((transaction) => work(recordsOn(transaction))),
    withStore: (work) => sql.transaction((transaction) => work(storeOn(transaction, shared))),
    withLock: (work) => locked(sql, (transaction) => work(recordsOn(transaction))),
    withLongLock: (work) =>
      sql.transaction(async (transaction) => {
        await mayTakeLong(transaction)
        return locked(transaction, () => work(recordsOn(transaction)))
      }),
    withLockedStore: (work) => locked(sql, (transaction) => work(storeOn(transaction, shared))),
    afterChanges(listener) {
      listeners.afterChanges = listener
    },
    afterEvent(listener) {
      listeners.afterEvent = listener
    },
    deleteExpired: (batch) => deleteExpired(sql, batch),
    close,
  })
}

/** Returns the same services, with a store that names `actor` in every event that it records. */
export const actingAs = <Given extends { readonly store: Store }>(services: Given, actor: Actor): Given => ({
  ...services,
  store: services.store.actingAs(actor),
})
