import { type Expression, type SqlBool, sql } from 'kysely'
import type { Claims } from '../../config/schema/values.js'
import { readByIds } from '../engine/batches.js'
import { among } from '../engine/bulk.js'
import { prepared } from '../engine/prepared.js'
import type { Sql } from '../engine/sql.js'
import type { Tables } from '../engine/tables.js'
import type { Authentication } from './sessions.js'
import { isOutdated, presentUserVersion } from './user-versions.js'

/** One authorization given to one client. Every token that is issued from the grant carries its id. */
export interface StoredGrant {
  readonly id: string
  readonly clientId: string
  readonly clientVersion: number
  readonly scopes: readonly string[]
  readonly authentication?: Authentication | undefined
  readonly sessionId?: string | undefined
  /** The APIs that its tokens are limited to, if the request named any (RFC 8707). */
  readonly resources?: readonly string[] | undefined
  readonly tenant?: string | undefined
  /** A grant belongs to one organization for life. It is revoked when its user loses a role there. */
  readonly organizationId?: string | undefined
  /** An extension grant sets these claims, and every access token carries them. */
  readonly claims?: Claims | undefined
  /** This is set when the first refresh token is issued. */
  readonly offline?: OfflineTerms | undefined
  /** This marks the grant of a self-registered client, which its user knows as an agent. */
  readonly agent?: AgentApproval | undefined
}

/** The client can change its metadata later, and the session may end, so the grant keeps these. */
export interface AgentApproval {
  readonly redirectUri: string
  readonly browser?: string | undefined
  readonly system?: string | undefined
}

export interface OfflineTerms {
  readonly since: number
  /** The user's claims in the first access token, for clients that do not have them updated. */
  readonly claims: Claims
  /** A digest of the scopes, the audiences and the account that those claims came from. */
  readonly releasedTo?: string | undefined
  /** The key that a public client must prove at every refresh. */
  readonly boundTo?: Confirmation | undefined
}

/** A token's `cnf` claim: the DPoP key (RFC 9449 §6.1) or the certificate (RFC 8705 §3.1) that it is bound to. */
export interface Confirmation {
  readonly jkt?: string | undefined
  readonly 'x5t#S256'?: string | undefined
}

export const grantFrom = (row: Pick<Tables['grants'], 'terms'>): StoredGrant => JSON.parse(row.terms)

/** Extends a grant until its last code or token expires. It never shortens the grant. */
const prolong = prepared((db, { id, expiresAt }: { id: string; expiresAt: number }) =>
  db
    .updateTable('grants')
    .set({ expires_at: expiresAt })
    .where('id', '=', id)
    .where('expires_at', '<', expiresAt),
)

/**
 * Deletes the chosen grants, with their codes and at most `batch` of their refresh tokens. A grant can have thousands
 * of spent ones, and it stays until they are all gone. Returns true if any may have stayed.
 */
export async function deleteGrants(
  db: Sql['db'],
  isChosen: Expression<SqlBool>,
  batch: number,
): Promise<boolean> {
  const chosen = db.selectFrom('grants').select('id').where(isChosen)
  const tokens = db.selectFrom('refresh_tokens').select('hash')
  const { numDeletedRows } = await db
    .deleteFrom('refresh_tokens')
    .where('hash', 'in', tokens.where('grant_id', 'in', chosen).limit(batch))
    .executeTakeFirstOrThrow()
  await db
    .deleteFrom('grants')
    .where(isChosen)
    .where((eb) => eb.not(eb.exists(tokens.where('grant_id', '=', eb.ref('grants.id')))))
    .execute()
  return numDeletedRows >= batch
}

const emptied = { user_id: null, terms: '{}', revoked: 1, expires_at: 0 } as const

/** Deletes a user's grants. Any that are too large for one transaction are emptied, and left to the clean-up. */
export async function deleteGrantsOf(db: Sql['db'], userId: string): Promise<void> {
  await deleteGrants(db, sql`user_id = ${userId}`, 100)
  await db.updateTable('grants').set(emptied).where('user_id', '=', userId).execute()
}

interface Revoking {
  readonly reason?: string | undefined
  /** This is true if their user's version already revokes the access tokens. */
  readonly isCovered?: boolean | undefined
  /** This is false if one event stands for them all. */
  readonly isAudited?: boolean
}

export const grants = ({ db, dialect, now, transaction }: Sql) => {
  const activeOf = (userId: string) =>
    db
      .selectFrom('grants')
      .where('user_id', '=', userId)
      .where('revoked', '=', 0)
      .where('expires_at', '>', now())

  /** Revokes the grants with their codes and tokens, and returns those that were not revoked before. */
  const revokeAll = (
    ids: readonly string[],
    { reason, isCovered, isAudited = true }: Revoking = {},
  ): Promise<StoredGrant[]> =>
    transaction(async ({ db, announce, record }) => {
      if (ids.length === 0) return []
      const rows = await db
        .updateTable('grants')
        .set({ revoked: 1 })
        .where(among({ dialect }, 'id', ids))
        .where('revoked', '=', 0)
        .returning('terms')
        .execute()
      const revoked = rows.map(grantFrom)
      for (const { id, clientId, scopes, authentication } of revoked) {
        const userId = authentication?.userId
        if (!isCovered) announce({ kind: 'grant', id, scopes, clientIds: [clientId] })
        if (isAudited)
          record({ type: 'grant.revoked', userId, clientId, target: id, details: { scopes, reason } })
      }
      return revoked
    })

  return {
    /** Adds the grant or replaces its terms. A revoked grant stays revoked. */
    async save(grant: StoredGrant, expiresAt: number): Promise<void> {
      const terms = JSON.stringify(grant)
      await db
        .insertInto('grants')
        .values({
          id: grant.id,
          client_id: grant.clientId,
          user_id: grant.authentication?.userId ?? null,
          organization_id: grant.organizationId ?? null,
          terms,
          revoked: 0,
          created_at: now(),
          expires_at: expiresAt,
        })
        .onConflict((conflict) => conflict.column('id').doUpdateSet({ terms }))
        .execute()
      await prolong({ db, dialect }, { id: grant.id, expiresAt })
    },

    async keepUntil(id: string, expiresAt: number): Promise<void> {
      await prolong({ db, dialect }, { id, expiresAt })
    },

    async findById(id: string): Promise<StoredGrant | undefined> {
      const row = await db
        .selectFrom('grants')
        .select('terms')
        .where('id', '=', id)
        .where('terms', '<>', emptied.terms)
        .executeTakeFirst()
      return row && grantFrom(row)
    },

    /** Lists the user's grants that are neither revoked nor expired. */
    async of(userId: string): Promise<StoredGrant[]> {
      return readByIds(await activeOf(userId).select('id').execute(), async (ids) => {
        const rows = await db
          .selectFrom('grants')
          .select(['terms', presentUserVersion('grants')])
          .where(among({ dialect }, 'id', ids))
          .execute()
        return rows.flatMap((row) => {
          const grant = grantFrom(row)
          return isOutdated(grant, row.user_version) ? [] : grant
        })
      })
    },

    /** Unlike `of`, this also lists grants from before the user's version was raised. */
    async idsOf(userId: string, limit = Number.MAX_SAFE_INTEGER): Promise<string[]> {
      return (await activeOf(userId).select('id').limit(limit).execute()).map(({ id }) => id)
    },

    async withIds(ids: readonly string[]): Promise<StoredGrant[]> {
      const rows = db
        .selectFrom('grants')
        .select('terms')
        .where(among({ dialect }, 'id', ids))
      return (await rows.execute()).map(grantFrom)
    },

    /** Lists one page of a client's active grants, ordered by id. */
    async ofClient(clientId: string, after: string, limit: number): Promise<StoredGrant[]> {
      const rows = await db
        .selectFrom('grants')
        .select('terms')
        .where('client_id', '=', clientId)
        .where('id', '>', after)
        .where('revoked', '=', 0)
        .where('expires_at', '>', now())
        .orderBy('id')
        .limit(limit)
        .execute()
      return rows.map(grantFrom)
    },

    /** Lists an organization's grants that are not revoked, or one member's. The literal lets the index be used. */
    async idsInOrganization(
      organizationId: string,
      userId: string | undefined,
      limit: number,
    ): Promise<string[]> {
      const rows = await db
        .selectFrom('grants')
        .select('id')
        .where('organization_id', '=', organizationId)
        .where('revoked', '=', sql.lit(0))
        .$if(userId !== undefined, (all) => all.where('user_id', '=', userId ?? ''))
        .limit(limit)
        .execute()
      return rows.map(({ id }) => id)
    },

    revokeAll,
    async revoke(id: string, reason?: string): Promise<void> {
      await revokeAll([id], { reason })
    },
  }
}
