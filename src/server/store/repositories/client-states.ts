import type { Sql } from '../engine/sql.js'

export interface ClientState {
  readonly version: number
  /** Whether the config file had the client, enabled, at the latest start of any node. */
  readonly inConfig: boolean
}

/** A row outlives its client, so that one which comes back does not bring its old tokens with it. */
export const clientStates = ({ db, transaction }: Sql) => ({
  async all(): Promise<Map<string, ClientState>> {
    const rows = await db.selectFrom('client_states').selectAll().execute()
    return new Map(
      rows.map((row) => [row.client_id, { version: row.version, inConfig: row.in_config === 1 }]),
    )
  },

  addedToConfig: (clientId: string): Promise<void> =>
    transaction(async ({ db, announce }) => {
      await db
        .insertInto('client_states')
        .values({ client_id: clientId, version: 1, in_config: 1 })
        .onConflict((conflict) => conflict.column('client_id').doUpdateSet({ in_config: 1 }))
        .execute()
      announce({ kind: 'registry' })
    }),

  /** Revokes all that the client was issued, and what users consented to. Unless it `stays`, it no longer counts as the config's. */
  revoke: (clientId: string, { stays = false } = {}): Promise<void> =>
    transaction(async ({ db, announce, record }) => {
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
      announce({ kind: 'client', id: clientId, version })
      announce({ kind: 'registry' })
      record({ type: 'client.revoked', clientId })
    }),
})
