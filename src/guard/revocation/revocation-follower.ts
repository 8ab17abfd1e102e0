import { setTimeout as delay } from 'node:timers/promises'
import { awaitAtMost } from '../../wire/bounded-wait.js'
import { FetchFailure, networkCause } from '../../wire/fetch-json.js'
import { RETRY_PAUSE_SECONDS } from '../../wire/key-cache.js'
import type { FeedPage } from '../../wire/revocation-feed.js'
import { createRevocationList, type Revocation, type RevocationList } from '../../wire/revocation-list.js'
import { singleFlight } from '../../wire/single-flight.js'
import type { Awaitable } from '../core/awaitable.js'
import type { Unavailable } from '../core/scheme.js'
import type { Claims } from '../tokens/claim-mapping.js'
import { unavailable } from '../tokens/token-caller.js'
import { createFeedEndpoint, type FeedSetup } from './feed-endpoint.js'

/** Short enough for any proxy, and for a connection that has silently died to be noticed soon. */
const LONGEST_WAIT_MS = 15_000
/** From the start of one request to the next, so that a burst of revocations comes in batches. */
const SHORTEST_ROUND_MS = 100
const LONGEST_PAUSE_MS = 1000
const SWEEP_EVERY_MS = 60_000

export interface FollowerSetup extends FeedSetup {
  /** Those that can concern the scheme's credentials. Others take no memory. */
  readonly kinds: readonly Revocation['kind'][]
  readonly maxStaleMs: number
  /** Told of the first failure of each outage. */
  readonly onOutage: (reason: string) => void
}

export interface RevocationFollower {
  /** Why the list cannot be relied on, if it cannot. The first call starts following; later ones need no promise. */
  requireCurrent(): Awaitable<Unavailable | undefined>
  causeFor(claims: Claims): Revocation['kind'] | undefined
}

/** Keeps a copy of the authority's revocations, by long polling in the background, until the scheme is closed. */
export function createRevocationFollower(setup: FollowerSetup): RevocationFollower {
  const { authority, clock, maxStaleMs, timeoutMs, onFetch, signal: closed } = setup
  const fetchPage = createFeedEndpoint(setup)
  const copy = createCopy(setup)

  let heardAt: number | undefined
  let outage: { readonly failure: FetchFailure; readonly at: number; readonly attempts: number } | undefined
  /** Ends the held request or the pause that is under way. */
  let rest: AbortController | undefined
  let underWay: AbortController | undefined
  let endOfAttempt = () => {}
  let isFollowing = false
  closed.addEventListener('abort', () => underWay?.abort())

  const isCurrent = () => heardAt !== undefined && Math.abs(clock() - heardAt) < maxStaleMs

  /** Reads to the end of the feed, or fails. Gives up silently if it was interrupted. */
  async function attempt(): Promise<void> {
    underWay = new AbortController()
    const { signal } = underWay
    // Only a reader who is up to date can afford to wait.
    const waitMs = isCurrent() && !outage ? Math.min(LONGEST_WAIT_MS, Math.floor(maxStaleMs / 4)) : 0
    rest = waitMs > 0 ? underWay : undefined
    try {
      let page = await fetchPage({ cursor: copy.cursor(), waitMs, signal })
      rest = undefined
      for (copy.take(page); page.more; copy.take(page)) {
        page = await fetchPage({ cursor: copy.cursor(), waitMs: 0, signal })
      }
      heardAt = clock()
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
    if (!outage) setup.onOutage(failure.message)
    outage = { failure, at: clock(), attempts: (outage?.attempts ?? 0) + 1 }
    onFetch({ what: 'revocations', authority, ok: false, reason: failure.message })
  }

  async function follow(): Promise<void> {
    isFollowing = true
    while (!closed.aborted) {
      const startedAt = performance.now()
      await attempt()
      const pauseMs = outage ? backOff(outage.attempts) : SHORTEST_ROUND_MS - (performance.now() - startedAt)
      rest = new AbortController()
      if (pauseMs > 0) await delay(pauseMs, undefined, { ref: false, signal: rest.signal }).catch(() => {})
    }
    endOfAttempt()
  }

  /** Has the feed asked at once, unless that is happening already. */
  const askNow = singleFlight(
    () =>
      new Promise<void>((resolve) => {
        endOfAttempt = resolve
        rest?.abort()
        if (!isFollowing) void follow()
      }),
  )

  /** For the first list, and for a process that was merely paused. An authority that is down is spared. */
  async function becomeCurrent(): Promise<Unavailable | undefined> {
    if (closed.aborted) return unavailable('the guard was closed')
    if (!outage) await awaitAtMost(askNow(), timeoutMs)
    else if (clock() - outage.at >= RETRY_PAUSE_SECONDS * 1000) await awaitAtMost(askNow())
    if (isCurrent()) return undefined

    const state =
      heardAt === undefined
        ? 'no list of revocations has arrived yet'
        : `the list of revocations is older than revocation.maxStale, ${maxStaleMs / 1000} s`
    return unavailable(outage ? `${state}: ${outage.failure.message}` : state)
  }

  return { requireCurrent: () => (isCurrent() ? undefined : becomeCurrent()), causeFor: copy.causeFor }
}

/** With jitter, so that the guards of a node that has gone do not all reach the next at once. */
const backOff = (attempts: number): number =>
  Math.min(LONGEST_PAUSE_MS, SHORTEST_ROUND_MS * 2 ** (attempts - 1)) * (0.5 + Math.random() / 2)

/** The list as the pages so far make it. A snapshot replaces it only once it is whole. */
function createCopy({ kinds, clock }: FollowerSetup) {
  let list = createRevocationList()
  let filling: RevocationList = list
  let cursor: string | undefined
  let sweptAt = clock()

  return {
    cursor: () => cursor,
    causeFor: (claims: Claims) => list.causeFor(claims),
    take(page: FeedPage): void {
      if (page.snapshot) filling = createRevocationList()
      for (const entry of page.revocations)
        if (kinds.includes(entry.kind)) filling.add(entry, entry.exp * 1000)
      cursor = page.cursor
      if (!page.more) list = filling

      if (Math.abs(clock() - sweptAt) < SWEEP_EVERY_MS) return
      sweptAt = clock()
      list.dropExpired(sweptAt)
    },
  }
}
