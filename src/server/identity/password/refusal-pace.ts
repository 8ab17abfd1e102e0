import { setTimeout as pause } from 'node:timers/promises'
import { readOnce } from '../../config/named-files.js'
import type { Settings } from '../../config/schema/settings.js'

const keptTimes = 16
const longestMs = 2000

/**
 * A directory's user costs a bind, which an unknown name and a local user do not. So every refusal is held back until it
 * has taken as long as the slowest of the latest checks at a directory. Times are those of `performance.now()`.
 */
export const refusalPaceOf = readOnce((_settings: Settings) => {
  let times: number[] = []
  return {
    record(startedAt: number): void {
      times = [Math.min(performance.now() - startedAt, longestMs), ...times].slice(0, keptTimes)
    },
    async wait(startedAt: number): Promise<void> {
      await pause(Math.max(0, startedAt + Math.max(0, ...times) - performance.now()))
    },
  }
})
