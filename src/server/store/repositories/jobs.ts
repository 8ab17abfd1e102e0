import type { Sql } from '../engine/sql.js'

export const jobs = ({ db, now }: Sql) => ({
  /**
   * Time is cut into turns of `seconds`, and this is true for the first node to ask in each. Nothing is held,
   * so a node that dies has nothing to give back.
   */
  async takeTurn(name: string, seconds: number): Promise<boolean> {
    const turn = Math.floor(now() / (seconds * 1000))
    const taken = await db
      .insertInto('job_turns')
      .values({ name, turn })
      .onConflict((conflict) =>
        conflict
          .column('name')
          .doUpdateSet({ turn })
          // A turn far ahead was taken by a wrong clock, which must not stop the job until then.
          .where((eb) => eb('job_turns.turn', '<', turn).or('job_turns.turn', '>', turn + 1)),
      )
      .returning('name')
      .executeTakeFirst()
    return taken !== undefined
  },
})
