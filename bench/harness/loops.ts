import type { Measure } from './rounds.js'

/** Repeats each job in a loop of its own. Those under way at the end are waited for, and their time counts. */
export const rateOf =
  (jobs: readonly (() => Promise<unknown>)[]): Measure =>
  async (seconds) => {
    const start = performance.now()
    let done = 0
    await Promise.all(
      jobs.map(async (job) => {
        for (; performance.now() - start < seconds * 1000; done++) await job()
      }),
    )
    return done / ((performance.now() - start) / 1000)
  }
