import type { Sql } from '../engine/sql.js'

export const jobs = ({ db, now }: Sql) => ({
  /**
   * Divides time into intervals of `seconds`, and returns true for the first node to ask in each. It holds no
   * lock, so a node that dies leaves nothing to release.
   */
  async claimInterval(name: string, seconds: number): Promise<boolean> {
    const turn = Math.floor(now() / (seconds * 1000))
    const taken = await db
      .insertInto('job_turns')
      .values({ name, turn })
      .onConflict((conflict) =>
        conflict
          .column('name')
          .doUpdateSet({ turn })
          // An interval far in the future was claimed with a wrong clock, and must not block the job until then.
          .where((eb) => eb('job_turns.turn', '<', turn).or('job_turns.turn', '>', turn + 1)),
      )
      .returning('name')
      .executeTakeFirst()
    return taken !== undefined
  },
})
