import type { Change } from '../engine/changes.js'
import type { Sql } from '../engine/sql.js'

/** A client that an exchanged token came through, at the version that it had then. */
export interface Source {
  readonly clientId: string
  readonly version: number
}

/** The entry that revokes exchanged tokens: all those of a grant, or one. */
export type ExchangeRevocation = Extract<Change, { id: string }>

const batch = 200

/**
 * A guard revokes a token by its own `client_id` only. So when a client is revoked, the tokens that other clients
 * got in exchange for its tokens are revoked by their grant or their id, which these rows hold.
 */
export const exchanges = ({ db, transaction }: Sql) => ({
  /** Returns false if one of the sources has been revoked meanwhile, in which case no token may be issued. */
  async record(revocation: ExchangeRevocation, sources: readonly Source[], expiresAt: number) {
    const rows = sources.map(({ clientId, version }) => ({
      id: revocation.id,
      client_id: clientId,
      client_version: version,
      revocation: JSON.stringify(revocation),
      revoked: 0 as const,
      expires_at: expiresAt,
    }))
    await transaction(({ db }) =>
      db
        .insertInto('exchanges')
        .values(rows)
        .onConflict((conflict) =>
          conflict
            .columns(['id', 'client_id'])
            .doUpdateSet({ expires_at: expiresAt })
            .where('exchanges.expires_at', '<', expiresAt),
        )
        .execute(),
    )
    // This is read after the commit. So either it sees a revocation, or the nodes that follow one see the rows.
    const outdated = await db
      .selectFrom('exchanges')
      .innerJoin('client_states', 'client_states.client_id', 'exchanges.client_id')
      .select('id')
      .where('id', '=', revocation.id)
      .whereRef('client_version', '<', 'version')
      .executeTakeFirst()
    return !outdated
  },

  sourcesOf: (id: string): Promise<Source[]> =>
    db
      .selectFrom('exchanges')
      .select(['client_id as clientId', 'client_version as version'])
      .where('id', '=', id)
      .execute(),

  /** Revokes some of what came through earlier versions of the client. Returns true if more may remain. */
  async revokeEarlier({ clientId, version }: Source): Promise<boolean> {
    const found = await db
      .selectFrom('exchanges')
      .select('id')
      .where('client_id', '=', clientId)
      .where('client_version', '<', version)
      .where((eb) => eb('revoked', '=', eb.lit(0)))
      .limit(batch)
      .execute()
    if (found.length === 0) return false

    const ids = found.map(({ id }) => id)
    await transaction(async ({ db, announce }) => {
      const rows = await db
        .updateTable('exchanges')
        .set({ revoked: 1 })
        .where('client_id', '=', clientId)
        .where('id', 'in', ids)
        .where('revoked', '=', 0)
        .returning('revocation')
        .execute()
      for (const row of rows) announce(JSON.parse(row.revocation))
    })
    return found.length === batch
  },
})
