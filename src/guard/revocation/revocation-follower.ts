import { awaitAtMost } from '../../wire/bounded-wait.js'
import { RETRY_PAUSE_SECONDS } from '../../wire/key-cache.js'
import { builtin } from '../../wire/runtime/node.js'
import { singleFlight } from '../../wire/single-flight.js'
import type { Unavailable } from '../core/scheme.js'
import { unavailable } from '../tokens/token-caller.js'
import { backgroundFetch } from './background-fetch.js'
import { createFeedReader, type FollowerSetup, type RevocationFollower } from './feed-reader.js'
import { watchForFreezes } from './freezes.js'

/** A long poll must end before a proxy times it out, and soon enough to notice a dead connection. */
const LONGEST_WAIT_MS = 15_000
/** Requests start at least this far apart, so that a burst of revocations arrives in batches. */
const SHORTEST_ROUND_MS = 100
const LONGEST_PAUSE_MS = 1000

/**
 * Keeps a copy of the authority's revocations, by long polling in the background, from the first `requireCurrent`
 * until the scheme is closed. It needs Node.
 */
export function createRevocationFollower(
  setup: FollowerSetup & { readonly signal: AbortSignal },
): RevocationFollower {
  const { clock, maxStaleMs, timeoutMs, signal: closed } = setup
  const feed = createFeedReader({ ...setup, background: backgroundFetch })
  const freezes = watchForFreezes()

  /** Aborting this ends the current long poll or pause. */
  let idle: AbortController | undefined
  let inFlight: { readonly controller: AbortController; readonly freezesBefore: number } | undefined
  /** How many freezes had happened when the last finished attempt began. */
  let freezesMadeUpFor = 0
  let endOfAttempt = () => {}
  let isFollowing = false
  closed.addEventListener('abort', () => inFlight?.controller.abort())

  /** This runs on every request, so the wall clock is read only once. */
  function isCurrent(): boolean {
    const now = clock()
    return (
      feed.isWithin(maxStaleMs, now) &&
      freezes.count(clock === Date.now ? now : Date.now()) === freezesMadeUpFor
    )
  }

  /** Reads the feed to its end. An abort is not recorded as a failure. */
  async function attempt(): Promise<void> {
    const [controller, freezesBefore] = [new AbortController(), freezes.count()]
    const { signal } = controller
    inFlight = { controller, freezesBefore }
    // A long poll is used only while the list is current.
    const waitMs = isCurrent() && !feed.outage() ? Math.min(LONGEST_WAIT_MS, Math.floor(maxStaleMs / 4)) : 0
    idle = waitMs > 0 ? controller : undefined
    // After a freeze, an answer may have lain in its socket for long, and a timeout says nothing of the authority.
    const isOvertaken = () => freezes.count() !== freezesBefore
    try {
      let more = await feed.readPage(waitMs, signal)
      idle = undefined
      while (more) more = await feed.readPage(0, signal)
      if (isOvertaken()) return
      feed.recordSuccess(clock())
    } catch (error) {
      if (signal.aborted || isOvertaken()) return
      feed.recordFailure(error)
    }
    freezesMadeUpFor = freezesBefore
    endOfAttempt()
  }

  async function follow(): Promise<void> {
    const { setTimeout: delay } = builtin('node:timers/promises')
    isFollowing = true
    freezes.start()
    while (!closed.aborted) {
      const startedAt = performance.now()
      await attempt()
      const outage = feed.outage()
      const pauseMs = outage ? backOff(outage.attempts) : SHORTEST_ROUND_MS - (performance.now() - startedAt)
      idle = new AbortController()
      if (pauseMs > 0) await delay(pauseMs, undefined, { ref: false, signal: idle.signal }).catch(() => {})
    }
    freezes.stop()
    endOfAttempt()
  }

  /** Polls the feed at once. Concurrent callers share one poll. */
  const pollNow = singleFlight(
    () =>
      new Promise<void>((resolve) => {
        endOfAttempt = resolve
        idle?.abort()
        if (!isFollowing) void follow()
      }),
  )

  /** Waits for the first list, or catches up after the process was frozen. In an outage it polls sparingly. */
  async function becomeCurrent(): Promise<Unavailable | undefined> {
    if (closed.aborted) return unavailable('the guard was closed')
    if (inFlight && inFlight.freezesBefore !== freezes.count()) inFlight.controller.abort()
    const outage = feed.outage()
    if (!outage) await awaitAtMost(pollNow(), timeoutMs)
    else if (clock() - outage.at >= RETRY_PAUSE_SECONDS * 1000) await awaitAtMost(pollNow())
    return feed.staleness()
  }

  return { requireCurrent: () => (isCurrent() ? undefined : becomeCurrent()), causeFor: feed.causeFor }
}

/** The jitter keeps the guards of a failed node from all reaching the next node at once. */
const backOff = (attempts: number): number =>
  Math.min(LONGEST_PAUSE_MS, SHORTEST_ROUND_MS * 2 ** (attempts - 1)) * (0.5 + Math.random() / 2)
