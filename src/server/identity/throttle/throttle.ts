import { LRUCache } from 'lru-cache'
import { awaitAtMost } from '../../../wire/bounded-wait.js'
import type { Settings } from '../../config/schema/settings.js'
import { networkOf } from '../../core/network.js'
import { Unavailable } from '../../core/unavailable.js'

export const throttled = Symbol('throttled')

export interface Throttle {
  /**
   * Runs `check`, unless the caller's network has failed too often this minute. The attempt counts only if
   * `isFailure` says so of its result, and never if it throws. Rejects with `Unavailable` if too many are waiting.
   * An attempt waits only for others in its `lane`, so a directory that hangs holds up only its own users.
   */
  attempt<Result>(
    ipAddress: string,
    check: () => Promise<Result>,
    isFailure: (result: Result) => boolean,
    lane?: string,
  ): Promise<Result | typeof throttled>
}

/** One network's attempts in one minute. */
interface Window {
  readonly endsAt: number
  failures: number
  /** How many attempts are running in each lane. */
  readonly running: Map<string, number>
  /** These are called when a running attempt ends. */
  readonly waiting: Set<() => void>
}

const maxNetworks = 50_000

/** A waiting attempt gives up if none of those before it ends within this many milliseconds. */
const patience = 10_000

/**
 * Any running attempt may yet fail, so no more run at once than the network has failures left. The others wait
 * for them. So a burst of guesses cannot exceed the limit, and a crowd with right passwords is not refused.
 */
export function createThrottle(
  limits: Pick<Settings['limits'], 'failedSignInsPerMinute' | 'waitingPasswordHashes'>,
  clock: () => number,
): Throttle {
  const { failedSignInsPerMinute: maxFailures, waitingPasswordHashes: maxWaiting } = limits
  // With `max`, the cache would allocate all of its slots at start-up.
  const windows = new LRUCache<string, Window>({ maxSize: maxNetworks, sizeCalculation: () => 1 })

  function windowOf(network: string): Window {
    const open = windows.get(network)
    if (open && open.endsAt > clock()) return open
    const window: Window = { endsAt: clock() + 60_000, failures: 0, running: new Map(), waiting: new Set() }
    windows.set(network, window)
    return window
  }

  async function oneHasEnded({ waiting }: Window): Promise<void> {
    if (waiting.size >= maxWaiting)
      throw new Unavailable(
        `${maxWaiting} sign-ins of one network are waiting (limits.waitingPasswordHashes)`,
      )
    let wake = () => {}
    const woken = new Promise<true>((resolve) => {
      wake = () => resolve(true)
    })
    waiting.add(wake)
    if (await awaitAtMost(woken, patience)) return
    waiting.delete(wake)
    throw new Unavailable(`no earlier sign-in of this network has ended in ${patience / 1000} seconds`)
  }

  return {
    async attempt(ipAddress, check, isFailure, lane = '') {
      const runningIn = ({ running }: Window) => running.get(lane) ?? 0
      const network = networkOf(ipAddress)
      let window = windowOf(network)
      while (window.failures + runningIn(window) >= maxFailures) {
        if (window.failures >= maxFailures) return throttled
        await oneHasEnded(window)
        window = windowOf(network)
      }

      window.running.set(lane, runningIn(window) + 1)
      try {
        const result = await check()
        // Another lane has used up the limit meanwhile, so the caller must not learn the result.
        if (window.failures >= maxFailures) return throttled
        if (isFailure(result)) window.failures++
        return result
      } finally {
        window.running.set(lane, runningIn(window) - 1)
        for (const wake of window.waiting) wake()
        window.waiting.clear()
      }
    },
  }
}
