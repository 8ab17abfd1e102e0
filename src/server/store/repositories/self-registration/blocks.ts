import type { Sql, Transaction } from '../../engine/sql.js'
import { clientStates, dropSelfRegistered } from '../client-states.js'

export interface BlockedHost {
  readonly host: string
  readonly blockedAt: number
}

/** Blocks self-registered clients, singly or by host. Doing anything here twice changes and records nothing. */
export const clientBlocks = ({ db, now, transaction }: Sql) => ({
  /** Also revokes all that the client was issued. A document that has no row gets one without metadata. */
  block: (clientId: string, { isDocument }: { readonly isDocument: boolean }): Promise<void> =>
    transaction(async (inside) => {
      if (isDocument) {
        await inside.db
          .insertInto('self_registered_clients')
          .values({
            ...{ client_id: clientId, source: 'document', metadata: '{}', is_blocked: 0 },
            ...{ created_at: now(), updated_at: now() },
          })
          .onConflict((conflict) => conflict.column('client_id').doNothing())
          .execute()
      }
      if (!(await setBlocked(inside, clientId, 1))) return
      inside.record({ type: 'client.blocked', clientId })
      await clientStates(inside).revoke(clientId, { stays: true, isSelfRegistered: true })
    }),

  /** The row of a document that no user has approved was there only for the block, so it goes too. */
  unblock: (clientId: string): Promise<void> =>
    transaction(async (inside) => {
      if (!(await setBlocked(inside, clientId, 0))) return
      await inside.db
        .deleteFrom('self_registered_clients')
        .where('client_id', '=', clientId)
        .where('source', '=', 'document')
        .where('metadata', '=', '{}')
        .execute()
      inside.announce({ kind: 'self-registered', clientId })
      inside.record({ type: 'client.unblocked', clientId })
    }),

  remove: (clientId: string): Promise<void> =>
    transaction(async (inside) => {
      if (await dropSelfRegistered(inside, clientId))
        inside.record({ type: 'client.deleted', clientId, details: { selfRegistered: true } })
    }),

  async hosts(): Promise<BlockedHost[]> {
    const rows = await db.selectFrom('blocked_hosts').selectAll().orderBy('host').execute()
    return rows.map((row) => ({ host: row.host, blockedAt: row.created_at }))
  },

  blockHost: (host: string): Promise<void> =>
    transaction(async ({ db, announce, record }) => {
      const added = await db
        .insertInto('blocked_hosts')
        .values({ host, created_at: now() })
        .onConflict((conflict) => conflict.column('host').doNothing())
        .returning('host')
        .executeTakeFirst()
      if (!added) return
      announce({ kind: 'registry' })
      record({ type: 'host.blocked', target: host })
    }),

  unblockHost: (host: string): Promise<void> =>
    transaction(async ({ db, announce, record }) => {
      const { numDeletedRows } = await db
        .deleteFrom('blocked_hosts')
        .where('host', '=', host)
        .executeTakeFirstOrThrow()
      if (numDeletedRows === 0n) return
      announce({ kind: 'registry' })
      record({ type: 'host.unblocked', target: host })
    }),
})

/** Returns false if there is no such client, or it was in that state already. */
async function setBlocked({ db }: Transaction, clientId: string, is_blocked: 0 | 1): Promise<boolean> {
  const { numUpdatedRows } = await db
    .updateTable('self_registered_clients')
    .set({ is_blocked })
    .where('client_id', '=', clientId)
    .where('is_blocked', '<>', is_blocked)
    .executeTakeFirstOrThrow()
  return numUpdatedRows > 0
}
