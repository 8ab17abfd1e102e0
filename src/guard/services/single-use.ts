import { optional, wholeNumber } from '../../wire/options.js'
import { sha256 } from '../../wire/sha256.js'
import type { Refused, Unavailable } from '../core/scheme.js'
import { createReplayCache } from '../replay/replay-cache.js'
import { askReplayStore, type ReplayStore } from '../replay/replay-store.js'
import { replayStore } from '../tokens/token-options.js'
import { refuse } from './callers.js'

/** Where a scheme remembers the credentials that have been used. */
export interface ReplayOptions {
  /**
   * How many used, unexpired credentials this process remembers. None is dropped early, but a restart forgets them
   * all. A caller that fills three eighths of this gets 503, while others go on. With the defaults of `signature`,
   * that takes 1,250 requests a second. Default: 200,000.
   */
  readonly maxRemembered?: number | undefined
  /**
   * A shared store that replaces the in-process one, so that a replay to another process is refused too. If it fails
   * or takes over 3 seconds, the answer is 503.
   */
  readonly replayStore?: ReplayStore | undefined
}

export const replayOptionRules = {
  maxRemembered: optional(wholeNumber('credentials', 16, 10_000_000)),
  replayStore: optional(replayStore),
}

export type ReplayCheck = (
  caller: string,
  unique: string,
  expiresAt: number,
) => Promise<Refused | Unavailable | undefined>

/** The returned function refuses a replay. It resolves to `undefined` at a credential's first use. */
export function createReplayCheck(
  owner: string,
  what: string,
  options: ReplayOptions,
  clock: () => number,
): ReplayCheck {
  const { maxRemembered, replayStore } = options
  if (replayStore && maxRemembered)
    throw new TypeError(`${owner}: "maxRemembered" has no effect beside "replayStore"`)
  const add = replayStore
    ? askReplayStore(replayStore)
    : createReplayCache(maxRemembered ?? 200_000, clock, 'maxRemembered')

  return async (caller, unique, expiresAt) => {
    const id = await sha256(`${owner} ${caller} ${unique}`)
    const isFirstUse = await add({ id, expiresAt, caller })
    if (typeof isFirstUse !== 'boolean') return isFirstUse
    if (!isFirstUse) return refuse(`${caller}'s ${what} has been used before`)
    // While this request waited, an earlier use may have expired and been forgotten.
    return clock() < expiresAt ? undefined : refuse(`${caller}'s ${what} expired while it was checked`)
  }
}
