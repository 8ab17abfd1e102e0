import type { Sql } from '../engine/sql.js'

export interface Consent {
  readonly clientId: string
  readonly scopes: readonly string[]
  /** The scopes that the user was asked for too, and unticked. */
  readonly refused?: readonly string[] | undefined
}

export const consents = ({ db, now }: Sql) => ({
  /** Lists the user's remembered consents that have not expired. */
  async of(userId: string): Promise<Consent[]> {
    const rows = await db
      .selectFrom('consents')
      .select(['client_id', 'scopes', 'refused_scopes'])
      .where('user_id', '=', userId)
      .where((eb) => eb('expires_at', 'is', null).or('expires_at', '>', now()))
      .execute()
    return rows.map((row) => ({
      clientId: row.client_id,
      scopes: JSON.parse(row.scopes),
      ...(row.refused_scopes && { refused: JSON.parse(row.refused_scopes) }),
    }))
  },

  async remember(
    userId: string,
    { clientId, scopes, refused = [] }: Consent,
    expiresAt: number | undefined,
  ): Promise<void> {
    const terms = {
      scopes: JSON.stringify(scopes),
      refused_scopes: refused.length > 0 ? JSON.stringify(refused) : null,
      created_at: now(),
      expires_at: expiresAt ?? null,
    }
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
