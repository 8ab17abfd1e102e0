import type { ClientMetadata, RegistrationSource } from '../../../config/schema/client-registration.js'
import { prepared } from '../../engine/prepared.js'
import type { Sql } from '../../engine/sql.js'
import type { Tables } from '../../engine/tables.js'

export interface StoredRegistration {
  readonly clientId: string
  readonly source: RegistrationSource
  /** This is the text as it was stored. A reader checks it again, because the rules may have changed. */
  readonly metadata: string
  /** The base64 of the secret's SHA-256, as in a configured client's `{ hash }`. */
  readonly secretHash: string | undefined
  readonly tokenHash: string | undefined
  readonly blocked: boolean
  readonly createdAt: number
  readonly updatedAt: number
  /** When a user first approved it. */
  readonly approvedAt: number | undefined
  readonly lastUsedAt: number | undefined
  /** Only a client that no user has approved expires. */
  readonly expiresAt: number | undefined
  /** When a document has to be fetched again. It is not set until the first request after the approval. */
  readonly freshUntil: number | undefined
  readonly version: number
}

export interface NewRegistration {
  readonly clientId: string
  readonly metadata: ClientMetadata
  readonly secretHash?: string | undefined
  readonly tokenHash: string
  readonly initialTokenId?: string | undefined
  readonly expiresAt: number
}

type Row = Tables['self_registered_clients']

export const registrationFrom = (row: Row & { version: number | null }): StoredRegistration => ({
  clientId: row.client_id,
  source: row.source,
  metadata: row.metadata,
  secretHash: row.secret_hash ?? undefined,
  tokenHash: row.token_hash ?? undefined,
  blocked: row.is_blocked === 1,
  createdAt: row.created_at,
  updatedAt: row.updated_at,
  approvedAt: row.approved_at ?? undefined,
  lastUsedAt: row.last_used_at ?? undefined,
  expiresAt: row.expires_at ?? undefined,
  freshUntil: row.fresh_until ?? undefined,
  version: row.version ?? 1,
})

/** One statement reads both, so that a row is never paired with the version from another moment. */
export const withVersions = ({ db }: Pick<Sql, 'db'>) =>
  db
    .selectFrom('self_registered_clients')
    .leftJoin('client_states', 'client_states.client_id', 'self_registered_clients.client_id')
    .selectAll('self_registered_clients')
    .select('version')

// With many clients, most token requests miss the cache and are their client's first in a minute.
const selectOne = prepared((db, { clientId }: { clientId: string }) =>
  withVersions({ db }).where('self_registered_clients.client_id', '=', clientId),
)

const setLastUse = prepared((db, given: { clientId: string; now: number; unlessAfter: number }) =>
  db
    .updateTable('self_registered_clients')
    .set({ last_used_at: given.now })
    .where('client_id', '=', given.clientId)
    .where((eb) => eb('last_used_at', 'is', null).or('last_used_at', '<=', given.unlessAfter)),
)

export function selfRegisteredClients({ db, dialect, now, transaction }: Sql) {
  const newRow = (clientId: string, source: RegistrationSource, metadata: ClientMetadata): Row => ({
    client_id: clientId,
    source,
    metadata: JSON.stringify(metadata),
    secret_hash: null,
    token_hash: null,
    initial_token_id: null,
    is_blocked: 0,
    created_at: now(),
    updated_at: now(),
    approved_at: null,
    last_used_at: null,
    fresh_until: null,
    expires_at: null,
  })

  return {
    /** Also finds a client that is blocked or has expired. */
    async find(clientId: string): Promise<StoredRegistration | undefined> {
      // No client has such an id, and PostgreSQL would fail rather than find nothing.
      if (clientId.includes('\0')) return undefined
      const [row] = (await selectOne({ db, dialect }, { clientId })).rows
      return row && registrationFrom(row)
    },

    /** Returns the time of the registration. The id is random, so no node remembers it as unknown, and none needs to be told. */
    async register(registration: NewRegistration): Promise<number> {
      const {
        clientId,
        metadata,
        secretHash = null,
        tokenHash,
        initialTokenId = null,
        expiresAt,
      } = registration
      const secrets = { secret_hash: secretHash, token_hash: tokenHash, initial_token_id: initialTokenId }
      const row = { ...newRow(clientId, 'registration', metadata), ...secrets, expires_at: expiresAt }
      await db.insertInto('self_registered_clients').values(row).execute()
      return row.created_at
    },

    /** Keeps the client from expiring. This is also where a document is first stored. */
    approve: (clientId: string, source: RegistrationSource, metadata: ClientMetadata): Promise<void> =>
      transaction(async ({ db, announce, record }) => {
        if (source === 'document') {
          const first = db.insertInto('self_registered_clients').values(newRow(clientId, source, metadata))
          await first.onConflict((conflict) => conflict.column('client_id').doNothing()).execute()
        }
        const approved = await db
          .updateTable('self_registered_clients')
          .set({ approved_at: now(), expires_at: null })
          .where('client_id', '=', clientId)
          .where('approved_at', 'is', null)
          .returning('initial_token_id')
          .executeTakeFirst()
        if (!approved) return
        announce({ kind: 'self-registered', clientId })
        // Anyone can register, so the audit trail first hears of a client here.
        const initialAccessToken = approved.initial_token_id ?? undefined
        const details = { source, name: metadata.client_name, initialAccessToken }
        record({ type: 'client.approved', clientId, details })
      }),

    /** Writes nothing if a use was recorded in the last `precision` milliseconds. */
    async recordUse(clientId: string, precision: number): Promise<void> {
      await setLastUse({ db, dialect }, { clientId, now: now(), unlessAfter: now() - precision })
    },
  }
}
