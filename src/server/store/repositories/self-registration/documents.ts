import type { ClientMetadata } from '../../../config/schema/client-registration.js'
import type { Sql } from '../../engine/sql.js'
import { clientStates } from '../client-states.js'
import type { StoredRegistration } from './clients.js'

type Read = Pick<StoredRegistration, 'clientId' | 'metadata'>

/** Of two nodes that fetched at once, only the first to write changes the metadata. */
const ifUnchanged = ({ db }: Pick<Sql, 'db'>, { clientId, metadata }: Read) =>
  db.updateTable('self_registered_clients').where('client_id', '=', clientId).where('metadata', '=', metadata)

/** Keeps the rows of approved metadata documents in step with what their hosts serve. */
export const metadataDocuments = ({ db, now, transaction }: Sql) => ({
  /** No node is told, because each reads the row again when its own copy goes stale. */
  async setFreshUntil(read: Read, freshUntil: number): Promise<void> {
    await ifUnchanged({ db }, read).set({ fresh_until: freshUntil }).execute()
  },

  /** Returns false if the row has changed since it was read. */
  replace: (
    read: Read,
    metadata: ClientMetadata,
    { freshUntil, revokes }: { readonly freshUntil: number; readonly revokes: boolean },
  ): Promise<boolean> =>
    transaction(async (inTransaction) => {
      const { clientId } = read
      const { numUpdatedRows } = await ifUnchanged(inTransaction, read)
        .set({ metadata: JSON.stringify(metadata), updated_at: now(), fresh_until: freshUntil })
        .executeTakeFirstOrThrow()
      if (numUpdatedRows === 0n) return false
      inTransaction.announce({ kind: 'self-registered', clientId })
      inTransaction.record({ type: 'client.changed', clientId, details: { selfRegistered: true } })
      if (revokes) await clientStates(inTransaction).revoke(clientId, { stays: true, isSelfRegistered: true })
      return true
    }),

  /** Deletes the client and revokes all that was issued to it. A blocked one stays, so that it stays blocked. */
  remove: (clientId: string): Promise<boolean> =>
    transaction(async (inTransaction) => {
      const { numDeletedRows } = await inTransaction.db
        .deleteFrom('self_registered_clients')
        .where('client_id', '=', clientId)
        .where('is_blocked', '=', 0)
        .executeTakeFirstOrThrow()
      if (numDeletedRows === 0n) return false
      inTransaction.record({ type: 'client.deleted', clientId, details: { selfRegistered: true } })
      await clientStates(inTransaction).revoke(clientId, { stays: true, isSelfRegistered: true })
      return true
    }),
})
