import { sql } from 'kysely'
import { among } from '../engine/bulk.js'
import type { Sql, Transaction } from '../engine/sql.js'
import { exchanges } from './exchanges.js'

export interface ClientState {
  readonly version: number
  /** Whether the client was enabled in the config file of the node that started last. */
  readonly inConfig: boolean
  /** The client's `securityProfile` in that file. */
  readonly securityProfile: string | undefined
}

/** Keeps each client's version, even after its removal, so that adding it again does not revive its old tokens. */
export const clientStates = ({ db, dialect, transaction }: Sql) => ({
  /** Maps the id of each client that is in the config to its security profile. */
  async inConfig(): Promise<Map<string, string | undefined>> {
    // SQLite uses the partial index only if the value is a literal and not a parameter.
    const rows = db.selectFrom('client_states').selectAll().where('in_config', '=', sql.lit(1))
    return new Map((await rows.execute()).map((row) => [row.client_id, row.security_profile ?? undefined]))
  },

  async of(clientIds: readonly string[]): Promise<Map<string, ClientState>> {
    const isWanted = among({ dialect }, 'client_id', clientIds)
    const rows = await db.selectFrom('client_states').selectAll().where(isWanted).execute()
    return new Map(
      rows.map((row) => [
        row.client_id,
        {
          version: row.version,
          inConfig: row.in_config === 1,
          securityProfile: row.security_profile ?? undefined,
        },
      ]),
    )
  },

  addedToConfig: (clientId: string, securityProfile?: string): Promise<void> =>
    transaction(async (inTransaction) => {
      const { db, announce } = inTransaction
      await dropSelfRegistered(inTransaction, clientId)
      const state = { in_config: 1, security_profile: securityProfile ?? null } as const
      await db
        .insertInto('client_states')
        .values({ client_id: clientId, version: 1, ...state })
        .onConflict((conflict) => conflict.column('client_id').doUpdateSet(state))
        .execute()
      announce({ kind: 'registry', clientId })
    }),

  /**
   * Revokes everything that was issued to the client, and its users' consents. It also marks the client as
   * removed from the config, unless `stays` is set. Nodes need not reload their registry for a self-registered client.
   */
  revoke: (clientId: string, { stays = false, isSelfRegistered = false } = {}): Promise<void> =>
    transaction(async (inTransaction) => {
      const { db, announce, record } = inTransaction
      const { version } = await db
        .insertInto('client_states')
        .values({ client_id: clientId, version: 2, in_config: 0 })
        .onConflict((conflict) =>
          conflict.column('client_id').doUpdateSet((eb) => ({
            ...(!stays && { in_config: 0 }),
            version: eb('client_states.version', '+', 1),
          })),
        )
        .returning('version')
        .executeTakeFirstOrThrow()
      await db.deleteFrom('consents').where('client_id', '=', clientId).execute()
      await exchanges(inTransaction).revokeEarlier({ clientId, version })
      announce({ kind: 'client', id: clientId, version })
      announce({ kind: isSelfRegistered ? 'self-registered' : 'registry', clientId })
      record({ type: 'client.revoked', clientId })
    }),
})

/**
 * Deletes the self-registered client of this id, and revokes all that it was issued. An admin's new client calls
 * this too, or it would inherit the other's grants. Returns false if there is none.
 */
export async function dropSelfRegistered(transaction: Transaction, clientId: string): Promise<boolean> {
  const row = transaction.db.deleteFrom('self_registered_clients').where('client_id', '=', clientId)
  if ((await row.executeTakeFirstOrThrow()).numDeletedRows === 0n) return false
  await clientStates(transaction).revoke(clientId, { stays: true, isSelfRegistered: true })
  return true
}
