import type { Sql } from '../engine/sql.js'

/** The versions of the operator's terms that each user has accepted. */
export const acceptedTerms = ({ db, now, transaction }: Sql) => ({
  async has(userId: string, version: string): Promise<boolean> {
    const query = db
      .selectFrom('accepted_terms')
      .select('version')
      .where('user_id', '=', userId)
      .where('version', '=', version)
    return (await query.executeTakeFirst()) !== undefined
  },

  of: (userId: string) =>
    db
      .selectFrom('accepted_terms')
      .select(['version', 'accepted_at as acceptedAt'])
      .where('user_id', '=', userId)
      .orderBy('accepted_at')
      .execute(),

  /** Accepting a version again changes nothing, so the first time stays on record. */
  add: (userId: string, version: string, url: string): Promise<void> =>
    transaction(async ({ db, record }) => {
      const added = await db
        .insertInto('accepted_terms')
        .values({ user_id: userId, version, accepted_at: now() })
        .onConflict((conflict) => conflict.doNothing())
        .returning('version')
        .executeTakeFirst()
      if (added) record({ type: 'terms.accepted', userId, target: version, details: { url } })
    }),
})
