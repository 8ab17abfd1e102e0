import { type Expression, type SqlBool, sql } from 'kysely'
import type { ClientMetadata } from '../../../config/schema/client-registration.js'
import { among } from '../../engine/bulk.js'
import type { Sql } from '../../engine/sql.js'
import { clientStates } from '../client-states.js'
import { type StoredRegistration, selfRegisteredClients } from './clients.js'

export interface RegistrationUpdate {
  readonly metadata: ClientMetadata
  readonly secretHash: string | undefined
  /** The names of the members that differ from the stored ones. */
  readonly changed: readonly string[]
  /** Whether everything that was issued to the client is revoked. */
  readonly revokes: boolean
}

const table = 'self_registered_clients'

/** This must stay the expression of the index `self_registered_clients_by_use`. */
const lastUse = sql<number>`coalesce(last_used_at, approved_at)`

/** A search for idle clients looks at no more than this, because all of them may still have grants. */
const mostExamined = 2000

/** Deletes those of the clients that still meet `condition`. */
const remove = (
  { dialect, transaction }: Sql,
  found: readonly { client_id: string }[],
  condition: Expression<SqlBool>,
) =>
  transaction(async ({ db }) => {
    const isAmong = (rows: typeof found) =>
      among(
        { dialect },
        'client_id',
        rows.map((row) => row.client_id),
      )
    const deleted = await db
      .deleteFrom(table)
      .where(isAmong(found))
      .where(condition)
      .returning(['client_id', 'source'])
      .execute()
    // A registration's id never returns, so its version can go too, unless an admin has defined a client of that id.
    const registered = deleted.filter(({ source }) => source === 'registration')
    if (registered.length === 0) return deleted
    const defined = db.selectFrom('definitions').select('name').where('kind', '=', 'clients')
    await db
      .deleteFrom('client_states')
      .where(isAmong(registered))
      .where('in_config', '=', 0)
      .where((eb) => eb.not(eb.exists(defined.where('name', '=', eb.ref('client_states.client_id')))))
      .execute()
    return deleted
  })

/** Deletes at most `batch` clients that expire before `time`. Returns true if more may remain. */
export async function deleteExpiredRegistrations(
  database: Sql,
  time: number,
  batch: number,
): Promise<boolean> {
  const isExpiring = sql<boolean>`expires_at < ${time}`
  const found = await database.db
    .selectFrom(table)
    .select('client_id')
    .where(isExpiring)
    .limit(batch)
    .execute()
  if (found.length > 0) await remove(database, found, isExpiring)
  return found.length === batch
}

/**
 * What happens to a registration after it is made. No node caches a client that expires, and nothing has been issued
 * to it. So only the changes of an approved client reach the changes log and the audit trail.
 */
export function registrations(database: Sql) {
  const { db, now, transaction } = database

  return {
    /** Reads a client, and keeps others from changing, approving or blocking it until the transaction ends. */
    async lock(clientId: string): Promise<StoredRegistration | undefined> {
      await db.updateTable(table).set({ source: sql`source` }).where('client_id', '=', clientId).execute()
      return selfRegisteredClients(database).find(clientId)
    },

    update: ({ clientId, approvedAt }: StoredRegistration, update: RegistrationUpdate) =>
      transaction(async (inTransaction) => {
        const { db, announce, record } = inTransaction
        const { metadata, secretHash = null, changed, revokes } = update
        await db
          .updateTable(table)
          .set({ metadata: JSON.stringify(metadata), secret_hash: secretHash, updated_at: now() })
          .where('client_id', '=', clientId)
          .execute()
        if (approvedAt === undefined) return
        record({ type: 'client.changed', clientId, details: { selfRegistered: true, changed } })
        if (revokes) await clientStates(inTransaction).revoke(clientId, { isSelfRegistered: true })
        else announce({ kind: 'self-registered', clientId })
      }),

    /** The client expires now. The clean-up deletes it later, because exchanges under way still read its version. */
    withdraw: ({ clientId, approvedAt }: StoredRegistration) =>
      transaction(async (inTransaction) => {
        if (approvedAt === undefined)
          return void (await remove(inTransaction, [{ client_id: clientId }], sql`true`))
        await inTransaction.db
          .updateTable(table)
          .set({ expires_at: now(), token_hash: null, secret_hash: null })
          .where('client_id', '=', clientId)
          .execute()
        inTransaction.record({ type: 'client.deleted', clientId, details: { selfRegistered: true } })
        await clientStates(inTransaction).revoke(clientId, { isSelfRegistered: true })
      }),

    /** This reads a whole index, so no request should ask it each time. */
    async countApproved(): Promise<number> {
      const { count } = await db
        .selectFrom(table)
        .select((eb) => eb.fn.countAll().as('count'))
        .where('approved_at', 'is not', null)
        .executeTakeFirstOrThrow()
      return Number(count)
    },

    /** Keeps the newest `keep` of the clients that wait for approval. Returns true if more may remain. */
    async trimUnapproved(keep: number, batch: number): Promise<boolean> {
      const isWaiting = sql<boolean>`expires_at > ${now()}`
      const surplus = await db
        .selectFrom(table)
        .select('client_id')
        .where(isWaiting)
        .orderBy('expires_at', 'desc')
        .limit(batch)
        .offset(keep)
        .execute()
      if (surplus.length > 0) await remove(database, surplus, isWaiting)
      return surplus.length === batch
    },

    /**
     * Deletes up to `most` approved clients that have been idle since before `time` and have no grant left, the longest
     * idle first. A blocked one stays, because a document could come back. Returns how many it deleted.
     */
    async deleteIdle(time: number, most: number): Promise<number> {
      const isIdle = sql<boolean>`approved_at is not null and ${lastUse} < ${time} and is_blocked = 0`
      const hasNoGrant = sql<boolean>`not exists (select 1 from grants
        where grants.client_id = self_registered_clients.client_id and revoked = 0 and grants.expires_at > ${now()})`
      const candidates = db
        .selectFrom(table)
        .select(['client_id', lastUse.as('last_use')])
        .where(isIdle)
        .orderBy(lastUse)
        .limit(mostExamined)
      const oldest = await db
        .selectFrom(candidates.as(table))
        .select('client_id')
        .where(hasNoGrant)
        .orderBy('last_use')
        .limit(most)
        .execute()
      if (oldest.length === 0) return 0
      return transaction(async (inTransaction) => {
        const deleted = await remove(inTransaction, oldest, sql`${isIdle} and ${hasNoGrant}`)
        for (const { client_id: clientId } of deleted) {
          inTransaction.announce({ kind: 'self-registered', clientId })
          inTransaction.record({
            type: 'client.deleted',
            clientId,
            details: { selfRegistered: true, reason: 'idle' },
          })
        }
        return deleted.length
      })
    },
  }
}
