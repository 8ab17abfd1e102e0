import { batchSize, inBatches } from '../engine/batches.js'
import type { Sql } from '../engine/sql.js'
import type { ProviderFacts } from './users.js'

export interface Holder {
  readonly id: string
  readonly username: string
}

export const roleHolders = ({ db }: Sql) => ({
  /** Lists at most `limit` of the users who were granted the role on this server. */
  granted: (role: string, limit: number): Promise<Holder[]> =>
    db
      .selectFrom('users')
      .select(['id', 'username'])
      .where('id', 'in', db.selectFrom('user_roles').select('user_id').where('role', '=', role).limit(limit))
      .execute(),

  /** Yields every user with what their providers reported. No index has those roles, so this reads all users. */
  async *withProviderFacts(): AsyncIterable<Holder & { fromProviders: Record<string, ProviderFacts> }> {
    const rows = inBatches<Holder & { from_providers: string }>((last) =>
      db
        .selectFrom('users')
        .select(['id', 'username', 'from_providers'])
        .where('id', '>', last?.id ?? '')
        .orderBy('id')
        .limit(batchSize)
        .execute(),
    )
    for await (const { id, username, from_providers: facts } of rows)
      if (facts !== '{}') yield { id, username, fromProviders: JSON.parse(facts) }
  },
})
