import { readOnce } from '../../config/named-files.js'
import type { Settings } from '../../config/schema/settings.js'

const keptTimes = 16
const longestMs = 2000

/**
 * A directory's user costs a bind, which an unknown name and a local user do not. So every refusal is held back until it
 * has taken as long as the slowest of each directory's latest checks. Times are those of `performance.now()`.
 */
export const refusalPaceOf = readOnce((_settings: Settings) => {
  const timesOf = new Map<string, number[]>()
  return {
    record(directoryId: string, startedAt: number): void {
      const time = Math.min(performance.now() - startedAt, longestMs)
      timesOf.set(directoryId, [time, ...(timesOf.get(directoryId) ?? [])].slice(0, keptTimes))
    },
    async wait(startedAt: number): Promise<void> {
      const slowest = Math.max(0, ...[...timesOf.values()].flat())
      const left = startedAt + slowest - performance.now()
      if (left > 0) await new Promise((resume) => setTimeout(resume, left))
    },
  }
})
