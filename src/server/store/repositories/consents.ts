import type { Sql } from '../engine/sql.js'

export interface Consent {
  readonly clientId: string
  readonly scopes: readonly string[]
}

export const consents = ({ db, now }: Sql) => ({
  /** Lists the user's remembered consents that have not expired. */
  async of(userId: string): Promise<Consent[]> {
    const rows = await db
      .selectFrom('consents')
      .select(['client_id', 'scopes'])
      .where('user_id', '=', userId)
      .where((eb) => eb('expires_at', 'is', null).or('expires_at', '>', now()))
      .execute()
    return rows.map((row) => ({ clientId: row.client_id, scopes: JSON.parse(row.scopes) }))
  },

  async remember(
    userId: string,
    { clientId, scopes }: Consent,
    expiresAt: number | undefined,
  ): Promise<void> {
    const terms = { scopes: JSON.stringify(scopes), created_at: now(), expires_at: expiresAt ?? null }
    await db
      .insertInto('consents')
      .values({ user_id: userId, client_id: clientId, ...terms })
      .onConflict((conflict) => conflict.columns(['user_id', 'client_id']).doUpdateSet(terms))
      .execute()
  },

  async forget(userId: string, clientId: string): Promise<void> {
    await db.deleteFrom('consents').where('user_id', '=', userId).where('client_id', '=', clientId).execute()
  },
})
