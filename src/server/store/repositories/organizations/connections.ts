import { sql } from 'kysely'
import type { ConnectionSettings } from '../../../config/schema/connections.js'
import type { ProviderProblem } from '../../../core/provider-problem.js'
import type { Sql } from '../../engine/sql.js'
import type { Tables } from '../../engine/tables.js'
import { canBeStored } from './listing.js'

type Row = Tables['connections']

export interface Connection {
  readonly id: string
  readonly organizationId: string
  /** This is set if the connection is one of the config's `providers`, which then has its settings. */
  readonly configName: string | undefined
  /** A draft has never been live. Only a live connection signs anyone in. */
  readonly state: Row['state']
  readonly isRequired: boolean
  /** Raising the version ends the sign-ins that came through the connection. */
  readonly version: number
  /** This counts the changes that make an earlier test worthless. */
  readonly revision: number
  readonly settings: ConnectionSettings
  readonly sealedSecret: string | undefined
  /** Whether a test sign-in has succeeded with this revision. */
  readonly isTested: boolean
  /** When the last of the SAML provider's certificates expires. */
  readonly expiresAt: number | undefined
  readonly createdAt: number
}

/** What a test sign-in brought, and what a real one would have made of it. */
export interface TestResult {
  readonly time: number
  /** The revision of the connection that was tested. */
  readonly revision?: number
  /** This is set if the test failed. */
  readonly reason?: string
  readonly arrived?: Readonly<Record<string, readonly string[]>>
  readonly mapped?: {
    readonly id: string
    readonly email: string | undefined
    readonly isEmailOnDomain: boolean
    readonly name: string | undefined
    readonly groups: readonly string[]
    readonly roles: readonly string[]
  }
}

export interface ConnectionRefusal {
  readonly time: number
  readonly problem: ProviderProblem
  readonly reason: string
}

const mostRefusals = 10

/** The other columns can be large, and a sign-in needs none of them. */
const light = [
  ...['id', 'organization_id', 'config_name', 'state', 'is_required', 'version', 'revision'],
  ...['settings', 'sealed_secret', 'is_tested', 'certificate_until', 'created_at'],
] as const

const connectionFrom = (row: Pick<Row, (typeof light)[number]>): Connection => ({
  id: row.id,
  organizationId: row.organization_id,
  configName: row.config_name ?? undefined,
  state: row.state,
  isRequired: row.is_required === 1,
  version: row.version,
  revision: row.revision,
  settings: JSON.parse(row.settings),
  sealedSecret: row.sealed_secret ?? undefined,
  isTested: row.is_tested === 1,
  expiresAt: row.certificate_until ?? undefined,
  createdAt: row.created_at,
})

const columnsOf = (connection: Connection) =>
  ({
    state: connection.state,
    is_required: connection.isRequired ? 1 : 0,
    version: connection.version,
    revision: connection.revision,
    settings: JSON.stringify(connection.settings),
    sealed_secret: connection.sealedSecret ?? null,
    certificate_until: connection.expiresAt ?? null,
  }) as const

/** These only store. Change a connection under its organization's lock. */
export function connections({ db, dialect, now, transaction }: Sql) {
  const all = db.selectFrom('connections').select(light)
  // The literal lets the partial index be used.
  const live = all.where('state', '=', sql.lit('live'))
  const listed = async (query: typeof all) => (await query.execute()).map(connectionFrom)
  const updating = (id: string) => db.updateTable('connections').where('id', '=', id)
  const large = (id: string, column: 'metadata' | 'last_test' | 'refusals') =>
    db.selectFrom('connections').select(`${column} as value`).where('id', '=', id)

  return {
    find: async (id: string) => (canBeStored(id) ? (await listed(all.where('id', '=', id)))[0] : undefined),
    findConfigured: async (name: string) => (await listed(all.where('config_name', '=', name)))[0],
    configured: () => listed(all.where('config_name', 'is not', null)),
    of: (organizationId: string) =>
      listed(all.where('organization_id', '=', organizationId).orderBy('created_at').orderBy('id')),
    isAnyLive: async () => (await listed(live.orderBy('checked_at').limit(1))).length > 0,
    checkedBefore: (time: number, limit: number) =>
      listed(live.where('checked_at', '<', time).orderBy('checked_at').limit(limit)),
    expiringBefore: (time: number, limit: number) =>
      listed(live.where('certificate_until', '<', time).orderBy('certificate_until').limit(limit)),

    /** Returns the connection that the organization's people sign in through. Only the config can have several. */
    async liveOf(organizationId: string): Promise<Connection | undefined> {
      if (!canBeStored(organizationId)) return undefined
      const found = await listed(all.where('organization_id', '=', organizationId).orderBy('id'))
      return found.find(({ isRequired }) => isRequired) ?? found.find(({ state }) => state === 'live')
    },

    metadataOf: async (id: string) => (await large(id, 'metadata').executeTakeFirst())?.value ?? undefined,

    async lastTestOf(id: string): Promise<TestResult | undefined> {
      const text = (await large(id, 'last_test').executeTakeFirst())?.value
      return text ? JSON.parse(text) : undefined
    },

    /** Lists the latest refusals, newest first. */
    refusalsOf: async (id: string): Promise<ConnectionRefusal[]> =>
      JSON.parse((await large(id, 'refusals').executeTakeFirst())?.value ?? '[]'),

    add: (connection: Connection): Promise<void> =>
      transaction(async ({ db, announce, record }) => {
        const { id, organizationId, configName, settings } = connection
        const key = { id, organization_id: organizationId, config_name: configName ?? null }
        const empty = {
          is_tested: 0,
          warned_of: null,
          last_test: null,
          refusals: '[]',
          metadata: null,
        } as const
        await db
          .insertInto('connections')
          .values({
            ...key,
            ...columnsOf(connection),
            ...empty,
            checked_at: 0,
            created_at: connection.createdAt,
          })
          .execute()
        announce({ kind: 'connection', connectionId: id })
        record({ type: 'connection.created', organizationId, target: id, details: { type: settings.type } })
      }),

    /** `changed` names what has changed, for the audit trail. Without `metadata`, the stored XML stays. */
    update: (before: Connection, after: Connection, changed: readonly string[], metadata?: string | null) =>
      transaction(async ({ db, announce, record }) => {
        const { id, organizationId, state, isRequired } = after
        await db
          .updateTable('connections')
          .set({ ...columnsOf(after), ...(metadata !== undefined && { metadata }) })
          .$if(after.revision !== before.revision, (query) => query.set({ is_tested: 0, checked_at: 0 }))
          .where('id', '=', id)
          .execute()
        announce({ kind: 'connection', connectionId: id })
        const details = { changed, state, required: isRequired }
        record({ type: 'connection.changed', organizationId, target: id, details })
      }),

    remove: ({ id, organizationId }: Connection): Promise<void> =>
      transaction(async ({ db, announce, record }) => {
        await db.deleteFrom('connections').where('id', '=', id).execute()
        announce({ kind: 'connection', connectionId: id })
        record({ type: 'connection.deleted', organizationId, target: id })
      }),

    /** Does nothing if the connection has changed since the test began. */
    async noteTest(id: string, revision: number, result: TestResult): Promise<void> {
      await updating(id)
        .set({
          last_test: JSON.stringify({ ...result, revision }),
          is_tested: result.reason === undefined ? 1 : 0,
        })
        .where('revision', '=', revision)
        .execute()
    },

    noteRefusal: (id: string, refusal: Omit<ConnectionRefusal, 'time'>): Promise<void> =>
      transaction(async ({ db }) => {
        const query = db.selectFrom('connections').select('refusals').where('id', '=', id)
        const row = await (dialect === 'postgres' ? query.forNoKeyUpdate() : query).executeTakeFirst()
        const earlier: ConnectionRefusal[] = JSON.parse(row?.refusals ?? '[]')
        // A repeat moves to the top, so that one fault cannot push all others out.
        const kept = [
          { ...refusal, time: now() },
          ...earlier.filter(({ reason }) => reason !== refusal.reason),
        ]
        const refusals = JSON.stringify(kept.slice(0, mostRefusals))
        await db.updateTable('connections').set({ refusals }).where('id', '=', id).execute()
      }),

    async noteCheck({ id, revision }: Connection, expiresAt: number | undefined): Promise<void> {
      const checked = { checked_at: now(), certificate_until: expiresAt ?? null }
      await updating(id).set(checked).where('revision', '=', revision).execute()
    },

    /** Returns true only for the first caller, on any node, who would warn of this expiry. */
    async claimWarning(id: string, expiresAt: number): Promise<boolean> {
      const claimed = updating(id)
        .set({ warned_of: expiresAt })
        .where('certificate_until', '=', expiresAt)
        .where((eb) => eb('warned_of', 'is', null).or('warned_of', '<>', expiresAt))
      return (await claimed.returning('id').executeTakeFirst()) !== undefined
    },
  }
}
