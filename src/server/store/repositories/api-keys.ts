import { randomBytes } from 'node:crypto'
import { sql } from 'kysely'
import { spellApiKey } from '../../../wire/api-key.js'
import type { EventType, Occurrence } from '../../core/audit-event.js'
import { hashOf } from '../../core/ids.js'
import { batchSize, inBatches } from '../engine/batches.js'
import type { Sql, Transaction } from '../engine/sql.js'
import type { Tables } from '../engine/tables.js'

/** A client's key is revoked when the client's version is raised. A user's key survives a password change. */
export type KeyOwner =
  | { readonly kind: 'user'; readonly id: string }
  | { readonly kind: 'client'; readonly id: string; readonly version: number }

export interface ApiKeyTerms {
  readonly name: string
  readonly scopes: readonly string[]
  readonly owner: KeyOwner | undefined
  /** The organization that the key itself belongs to. Such a key has no other owner. */
  readonly organizationId?: string | undefined
  readonly expiresAt: number
}

export interface StoredApiKey extends ApiKeyTerms {
  readonly id: string
  /** Raising the version makes every guard drop what it has cached about the key. */
  readonly version: number
  readonly replacedBy: string | undefined
  readonly createdAt: number
  readonly revokedAt: number | undefined
  readonly lastUsedAt: number | undefined
}

export interface IssuedApiKey {
  readonly stored: StoredApiKey
  /** Only the key's hash is stored. */
  readonly key: string
}

type Row = Tables['api_keys']

const kind = 'api_key'

function ownerFrom({ user_id, client_id, client_version }: Row): KeyOwner | undefined {
  if (user_id !== null) return { kind: 'user', id: user_id }
  return client_id === null ? undefined : { kind: 'client', id: client_id, version: client_version ?? 0 }
}

const keyFrom = (row: Row): StoredApiKey => ({
  id: row.id,
  name: row.name,
  scopes: JSON.parse(row.scopes),
  owner: ownerFrom(row),
  organizationId: row.organization_id ?? undefined,
  version: row.version,
  replacedBy: row.replaced_by ?? undefined,
  createdAt: row.created_at,
  expiresAt: row.expires_at,
  revokedAt: row.revoked_at ?? undefined,
  lastUsedAt: row.last_used_at ?? undefined,
})

const eventAbout = (
  type: EventType,
  { id, name, scopes, owner, organizationId, replacedBy }: StoredApiKey,
): Occurrence => ({
  type,
  userId: owner?.kind === 'user' ? owner.id : undefined,
  clientId: owner?.kind === 'client' ? owner.id : undefined,
  organizationId,
  target: id,
  details: { name, scopes, replacedBy },
})

const newKeyId = () => randomBytes(8).toString('hex')

async function insert(
  { db, now, record }: Transaction,
  id: string,
  terms: ApiKeyTerms,
): Promise<IssuedApiKey> {
  const { name, scopes, owner, organizationId, expiresAt } = terms
  const key = spellApiKey(id, randomBytes(32).toString('hex'))
  const row = {
    id,
    hash: hashOf(key, kind),
    name,
    scopes: JSON.stringify(scopes),
    user_id: owner?.kind === 'user' ? owner.id : null,
    client_id: owner?.kind === 'client' ? owner.id : null,
    client_version: owner?.kind === 'client' ? owner.version : null,
    organization_id: organizationId ?? null,
    version: 1,
    replaced_by: null,
    created_at: now(),
    expires_at: expiresAt,
    revoked_at: null,
    last_used_at: null,
  }
  await db.insertInto('api_keys').values(row).execute()

  const stored = keyFrom(row)
  record(eventAbout('api-key.created', stored))
  return { stored, key }
}

function publishChange({ announce, record }: Transaction, type: EventType, key: StoredApiKey): void {
  announce({ kind, id: key.id, version: key.version, scopes: key.scopes })
  record(eventAbout(type, key))
}

export const apiKeys = ({ db, now, transaction }: Sql) => {
  async function findBy(column: 'id' | 'hash', value: string): Promise<StoredApiKey | undefined> {
    const row = await db.selectFrom('api_keys').selectAll().where(column, '=', value).executeTakeFirst()
    return row && keyFrom(row)
  }

  const revokeBy = (column: 'id' | 'user_id' | 'organization_id', value: string): Promise<void> =>
    transaction(async (transaction) => {
      const rows = await transaction.db
        .updateTable('api_keys')
        .set((eb) => ({ revoked_at: now(), version: eb('version', '+', 1) }))
        .where(column, '=', value)
        .where('revoked_at', 'is', null)
        .returningAll()
        .execute()
      for (const row of rows) publishChange(transaction, 'api-key.revoked', keyFrom(row))
    })

  return {
    issue: (terms: ApiKeyTerms) => transaction((transaction) => insert(transaction, newKeyId(), terms)),

    // PostgreSQL's text cannot hold a NUL, so it would fail rather than find nothing.
    findById: async (id: string) => (id.includes('\0') ? undefined : findBy('id', id)),
    findByKey: (key: string) => findBy('hash', hashOf(key, kind)),

    /** Yields the keys that were made at `since` or later, oldest first. */
    async *list(since = 0): AsyncIterable<StoredApiKey> {
      const rows = inBatches<Row>((last) =>
        db
          .selectFrom('api_keys')
          .selectAll()
          .where(sql<boolean>`(created_at, id) > (${last?.created_at ?? since}, ${last?.id ?? ''})`)
          .orderBy('created_at')
          .orderBy('id')
          .limit(batchSize)
          .execute(),
      )
      for await (const row of rows) yield keyFrom(row)
    },

    /** Issues a successor, and expires the key at `endsAt`. Returns undefined if it is already replaced or revoked. */
    replace: (id: string, endsAt: number, successor: ApiKeyTerms): Promise<IssuedApiKey | undefined> =>
      transaction(async (transaction) => {
        const successorId = newKeyId()
        const row = await transaction.db
          .updateTable('api_keys')
          .set((eb) => ({ replaced_by: successorId, expires_at: endsAt, version: eb('version', '+', 1) }))
          .where('id', '=', id)
          .where('replaced_by', 'is', null)
          .where('revoked_at', 'is', null)
          .returningAll()
          .executeTakeFirst()
        if (!row) return undefined
        publishChange(transaction, 'api-key.rotated', keyFrom(row))
        return insert(transaction, successorId, successor)
      }),

    revoke: (id: string) => revokeBy('id', id),
    revokeAllOf: (userId: string) => revokeBy('user_id', userId),
    revokeAllIn: (organizationId: string) => revokeBy('organization_id', organizationId),

    async recordUse(id: string): Promise<void> {
      await db.updateTable('api_keys').set({ last_used_at: now() }).where('id', '=', id).execute()
    },
  }
}
