import { among, insertAll } from '../engine/bulk.js'
import type { Sql } from '../engine/sql.js'
import type { StoredGrant } from './grants.js'

// Imported tokens are keyed by the hashes of their handles, because the source stored only those. `statesOf` describes
// each row as text, which an import compares with what the previous import wrote.

export interface ImportedToken {
  readonly hash: string
  readonly grant: StoredGrant
  readonly expiresAt: number
}

export interface ImportedConsent {
  readonly userId: string
  readonly clientId: string
  readonly scopes: readonly string[]
  readonly createdAt: number
  readonly expiresAt: number | undefined
}

type ConsentId = Pick<ImportedConsent, 'userId' | 'clientId'>

/** A line break is a safe separator, because neither id can contain one. */
export const nameOfConsent = ({ userId, clientId }: ConsentId): string => `${userId}\n${clientId}`

function consentIdFrom(name: string): ConsentId {
  const [userId = '', clientId = ''] = name.split('\n')
  return { userId, clientId }
}

export const stateOfConsent = ({ scopes, createdAt, expiresAt }: Omit<ImportedConsent, keyof ConsentId>) =>
  JSON.stringify([scopes, createdAt, expiresAt ?? null])

export const stateOfToken = (expiresAt: number): string => String(expiresAt)

const refreshTokens = (sql: Sql) => ({
  async statesOf(hashes: readonly string[]): Promise<Map<string, string>> {
    const rows = await sql.db
      .selectFrom('refresh_tokens')
      .innerJoin('grants', 'grants.id', 'refresh_tokens.grant_id')
      .select(['hash', 'spent_at', 'revoked', 'refresh_tokens.expires_at'])
      .where(among(sql, 'hash', hashes))
      .execute()
    return new Map(
      rows.map((row) => [
        row.hash,
        row.spent_at === null && row.revoked === 0 ? stateOfToken(row.expires_at) : 'ended',
      ]),
    )
  },

  /** A spent token stays spent. */
  saveAll: (tokens: readonly ImportedToken[]): Promise<void> =>
    insertAll(
      sql,
      'refresh_tokens',
      tokens.map(({ hash, grant, expiresAt }) => ({
        hash,
        grant_id: grant.id,
        spent_at: null,
        expires_at: expiresAt,
      })),
      'on conflict (hash) do update set expires_at = excluded.expires_at where refresh_tokens.spent_at is null',
    ),

  async removeAll(hashes: readonly string[]): Promise<void> {
    await sql.db
      .deleteFrom('refresh_tokens')
      .where(among(sql, 'hash', hashes))
      .where('spent_at', 'is', null)
      .execute()
  },
})

const referenceTokens = (sql: Sql) => ({
  async statesOf(hashes: readonly string[]): Promise<Map<string, string>> {
    const query = sql.db.selectFrom('reference_tokens').select(['hash', 'expires_at'])
    const rows = await query.where(among(sql, 'hash', hashes)).execute()
    return new Map(rows.map((row) => [row.hash, stateOfToken(row.expires_at)]))
  },

  saveAll: (tokens: readonly (ImportedToken & { readonly claims: object })[]): Promise<void> =>
    insertAll(
      sql,
      'reference_tokens',
      tokens.map(({ hash, claims, expiresAt }) => ({
        hash,
        claims: JSON.stringify(claims),
        expires_at: expiresAt,
      })),
      'on conflict (hash) do update set claims = excluded.claims, expires_at = excluded.expires_at',
    ),

  async removeAll(hashes: readonly string[]): Promise<void> {
    await sql.db
      .deleteFrom('reference_tokens')
      .where(among(sql, 'hash', hashes))
      .execute()
  },
})

const consents = (sql: Sql) => ({
  async statesOf(names: readonly string[]): Promise<Map<string, string>> {
    const userIds = names.map((name) => consentIdFrom(name).userId)
    const rows = await sql.db
      .selectFrom('consents')
      .selectAll()
      .where(among(sql, 'user_id', userIds))
      .execute()
    return new Map(
      rows.map((row) => [
        nameOfConsent({ userId: row.user_id, clientId: row.client_id }),
        stateOfConsent({
          scopes: JSON.parse(row.scopes),
          createdAt: row.created_at,
          expiresAt: row.expires_at ?? undefined,
        }),
      ]),
    )
  },

  saveAll: (all: readonly ImportedConsent[]): Promise<void> =>
    insertAll(
      sql,
      'consents',
      all.map(({ userId, clientId, scopes, createdAt, expiresAt }) => ({
        user_id: userId,
        client_id: clientId,
        scopes: JSON.stringify(scopes),
        created_at: createdAt,
        expires_at: expiresAt ?? null,
      })),
      `on conflict (user_id, client_id) do update
       set scopes = excluded.scopes, refused_scopes = null, created_at = excluded.created_at,
           expires_at = excluded.expires_at`,
    ),

  async removeAll(names: readonly string[]): Promise<void> {
    for (const { userId, clientId } of names.map(consentIdFrom)) {
      await sql.db
        .deleteFrom('consents')
        .where('user_id', '=', userId)
        .where('client_id', '=', clientId)
        .execute()
    }
  },
})

export const importedGrants = (sql: Sql) => ({
  refreshTokens: refreshTokens(sql),
  referenceTokens: referenceTokens(sql),
  consents: consents(sql),

  async revokedAmong(ids: readonly string[]): Promise<Set<string>> {
    const query = sql.db.selectFrom('grants').select('id').where('revoked', '=', 1)
    return new Set((await query.where(among(sql, 'id', ids)).execute()).map(({ id }) => id))
  },

  /** The ids must be distinct. An existing grant keeps its terms, and is never shortened. */
  saveAll: (grants: readonly { readonly grant: StoredGrant; readonly keptUntil: number }[]): Promise<void> =>
    insertAll(
      sql,
      'grants',
      grants.map(({ grant, keptUntil }) => ({
        id: grant.id,
        client_id: grant.clientId,
        user_id: grant.authentication?.userId ?? null,
        terms: JSON.stringify(grant),
        revoked: 0 as const,
        created_at: sql.now(),
        expires_at: keptUntil,
      })),
      'on conflict (id) do update set expires_at = excluded.expires_at where grants.expires_at < excluded.expires_at',
    ),

  /** Keeps revocations until the imported tokens expire. Like `appendChanges`, it must come last in a transaction. */
  async keepRevocationsUntil(time: number): Promise<void> {
    await sql.db
      .updateTable('change_counter')
      .set({ older_tokens_expire_at: time })
      .where('older_tokens_expire_at', '<', time)
      .execute()
  },
})
