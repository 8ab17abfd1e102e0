import { awaitAtMost } from '../../wire/bounded-wait.js'
import { FetchFailure, networkCause } from '../../wire/fetch-json.js'
import { RETRY_PAUSE_SECONDS } from '../../wire/key-cache.js'
import { type FeedPage, isHint } from '../../wire/revocation-feed.js'
import { createRevocationList, type Revocation, type RevocationList } from '../../wire/revocation-list.js'
import { builtin } from '../../wire/runtime/node.js'
import { singleFlight } from '../../wire/single-flight.js'
import type { Awaitable } from '../core/awaitable.js'
import type { Unavailable } from '../core/scheme.js'
import type { Claims } from '../tokens/claim-mapping.js'
import { unavailable } from '../tokens/token-caller.js'
import type { TokenSettings } from '../tokens/token-options.js'
import { createFeedEndpoint, type FeedSetup } from './feed-endpoint.js'

/** A long poll must end before a proxy times it out, and soon enough to notice a dead connection. */
const LONGEST_WAIT_MS = 15_000
/** Requests start at least this far apart, so that a burst of revocations arrives in batches. */
const SHORTEST_ROUND_MS = 100
const LONGEST_PAUSE_MS = 1000
const SWEEP_EVERY_MS = 60_000

export interface FollowerSetup extends FeedSetup, Pick<TokenSettings, 'onFetch'> {
  readonly signal: AbortSignal
  /** The kinds of revocation that concern this scheme. Other kinds are not stored. */
  readonly kinds: readonly Revocation['kind'][]
  readonly maxStaleMs: number
  /** Is called at the first failure of each outage. */
  readonly onOutage?: (reason: string) => void
}

export interface RevocationFollower {
  /** Returns `Unavailable` if the list is stale. The first call starts polling, and later calls are synchronous. */
  requireCurrent(): Awaitable<Unavailable | undefined>
  causeFor(claims: Claims): Revocation['kind'] | undefined
}

/** Keeps a copy of the authority's revocations, by long polling in the background, until the scheme is closed. */
export function createRevocationFollower(setup: FollowerSetup): RevocationFollower {
  const { authority, clock, maxStaleMs, timeoutMs, onFetch, signal: closed } = setup
  const fetchPage = createFeedEndpoint(setup)
  const copy = createCopy(setup)

  let syncedAt: number | undefined
  let outage: { readonly failure: FetchFailure; readonly at: number; readonly attempts: number } | undefined
  /** Aborting this ends the current long poll or pause. */
  let idle: AbortController | undefined
  let inFlight: AbortController | undefined
  let endOfAttempt = () => {}
  let isFollowing = false
  closed.addEventListener('abort', () => inFlight?.abort())

  const isCurrent = () => syncedAt !== undefined && Math.abs(clock() - syncedAt) < maxStaleMs

  /** Reads the feed to its end. An abort is not recorded as a failure. */
  async function attempt(): Promise<void> {
    inFlight = new AbortController()
    const { signal } = inFlight
    // A long poll is used only while the list is current.
    const waitMs = isCurrent() && !outage ? Math.min(LONGEST_WAIT_MS, Math.floor(maxStaleMs / 4)) : 0
    idle = waitMs > 0 ? inFlight : undefined
    try {
      let page = await fetchPage({ cursor: copy.cursor(), waitMs, signal })
      idle = undefined
      for (copy.take(page); page.more; copy.take(page)) {
        page = await fetchPage({ cursor: copy.cursor(), waitMs: 0, signal })
      }
      syncedAt = clock()
      outage = undefined
      onFetch({ what: 'revocations', authority, ok: true })
    } catch (error) {
      if (signal.aborted) return
      recordFailure(error)
    }
    endOfAttempt()
  }

  function recordFailure(error: unknown): void {
    const failure =
      error instanceof FetchFailure ? error : new FetchFailure('bad_answer', authority, networkCause(error))
    if (!outage) setup.onOutage?.(failure.message)
    outage = { failure, at: clock(), attempts: (outage?.attempts ?? 0) + 1 }
    onFetch({ what: 'revocations', authority, ok: false, reason: failure.message })
  }

  async function follow(): Promise<void> {
    const { setTimeout: delay } = builtin('node:timers/promises')
    isFollowing = true
    while (!closed.aborted) {
      const startedAt = performance.now()
      await attempt()
      const pauseMs = outage ? backOff(outage.attempts) : SHORTEST_ROUND_MS - (performance.now() - startedAt)
      idle = new AbortController()
      if (pauseMs > 0) await delay(pauseMs, undefined, { ref: false, signal: idle.signal }).catch(() => {})
    }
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

  /** Waits for the first list, or catches up after the process was suspended. In an outage it polls sparingly. */
  async function becomeCurrent(): Promise<Unavailable | undefined> {
    if (closed.aborted) return unavailable('the guard was closed')
    if (!outage) await awaitAtMost(pollNow(), timeoutMs)
    else if (clock() - outage.at >= RETRY_PAUSE_SECONDS * 1000) await awaitAtMost(pollNow())
    if (isCurrent()) return undefined

    const state =
      syncedAt === undefined
        ? 'no list of revocations has arrived yet'
        : `the list of revocations is older than revocation.maxStale, ${maxStaleMs / 1000} s`
    return unavailable(outage ? `${state}: ${outage.failure.message}` : state)
  }

  return { requireCurrent: () => (isCurrent() ? undefined : becomeCurrent()), causeFor: copy.causeFor }
}

/** The jitter keeps the guards of a failed node from all reaching the next node at once. */
const backOff = (attempts: number): number =>
  Math.min(LONGEST_PAUSE_MS, SHORTEST_ROUND_MS * 2 ** (attempts - 1)) * (0.5 + Math.random() / 2)

/** Builds the local list from the feed's pages. A snapshot replaces the list only once it is complete. */
function createCopy({ kinds, hints, clock }: FollowerSetup) {
  let list = createRevocationList()
  let filling: RevocationList = list
  let cursor: string | undefined
  let sweptAt = clock()

  return {
    cursor: () => cursor,
    causeFor: (claims: Claims) => list.causeFor(claims),
    take(page: FeedPage): void {
      if (page.snapshot) filling = createRevocationList()
      for (const entry of page.revocations) {
        if (isHint(entry)) hints?.[entry.kind]?.(entry)
        else if (kinds.includes(entry.kind)) filling.add(entry, entry.exp * 1000)
      }
      cursor = page.cursor
      if (!page.more) list = filling

      if (Math.abs(clock() - sweptAt) < SWEEP_EVERY_MS) return
      sweptAt = clock()
      list.dropExpired(sweptAt)
    },
  }
}
