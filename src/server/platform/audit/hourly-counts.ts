import type { HourlyCount } from '../../store/repositories/audit.js'
import type { Needs } from '../services.js'

export type Counted = Exclude<keyof HourlyCount, 'hour'>

const hourLength = 3600_000
const hourOf = (time: number) => time - (time % hourLength)
const emptyCounts = (hour: number) => ({ hour, signIns: 0, tokens: 0, failures: 0 })

/**
 * Counts in memory, so that issuing a token needs no write. The database holds the sum over all nodes. Each node adds
 * its counts every 10 seconds, so one that is killed loses those seconds.
 */
export function createHourlyCounts({ store, clock }: Needs<'store' | 'clock'>) {
  const unsaved = new Map<number, ReturnType<typeof emptyCounts>>()

  function add(what: Counted, amount = 1, hour = hourOf(clock())): void {
    const counts = unsaved.get(hour) ?? emptyCounts(hour)
    counts[what] += amount
    unsaved.set(hour, counts)
  }

  async function save(): Promise<void> {
    const taken = [...unsaved.values()]
    if (taken.length === 0) return
    unsaved.clear()
    try {
      await store.audit.addCounts(taken)
    } catch (error) {
      for (const counts of taken)
        for (const what of ['signIns', 'tokens', 'failures'] as const) add(what, counts[what], counts.hour)
      throw error
    }
  }

  async function latest(hours: number): Promise<HourlyCount[]> {
    const first = hourOf(clock()) - (hours - 1) * hourLength
    const saved = new Map((await store.audit.countsSince(first)).map((counts) => [counts.hour, counts]))
    const starts = Array.from({ length: hours }, (_, place) => first + place * hourLength)
    return starts.map((hour) => saved.get(hour) ?? emptyCounts(hour))
  }

  return { add, save, latest }
}
