import { normalizeName } from '../../core/names.js'
import type { Sql } from '../engine/sql.js'

/** Remembers which of the config's users were ever created, so that a deleted user stays deleted. */
export const seeds = ({ db }: Sql) => ({
  async pending<Seed extends { readonly username: string }>(all: readonly Seed[]): Promise<Seed[]> {
    const rows = await db.selectFrom('seeded_users').selectAll().execute()
    const seeded = new Set(rows.map((row) => row.normalized_username))
    return all.filter(({ username }) => !seeded.has(normalizeName(username)))
  },

  /** Returns false if another node claimed the user first. */
  async claim(username: string): Promise<boolean> {
    const claimed = await db
      .insertInto('seeded_users')
      .values({ normalized_username: normalizeName(username) })
      .onConflict((conflict) => conflict.doNothing())
      .returningAll()
      .executeTakeFirst()
    return claimed !== undefined
  },
})
