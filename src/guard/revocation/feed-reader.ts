import { FetchFailure, networkCause } from '../../wire/fetch-json.js'
import { type FeedPage, isHint } from '../../wire/revocation-feed.js'
import { createRevocationList, type Revocation, type RevocationList } from '../../wire/revocation-list.js'
import type { Awaitable } from '../core/awaitable.js'
import type { Unavailable } from '../core/scheme.js'
import type { Claims } from '../tokens/claim-mapping.js'
import { unavailable } from '../tokens/token-caller.js'
import type { TokenSettings } from '../tokens/token-options.js'
import { createFeedEndpoint, type FeedSetup } from './feed-endpoint.js'

const SWEEP_EVERY_MS = 60_000

export interface FollowerSetup extends FeedSetup, Pick<TokenSettings, 'onFetch'> {
  /** The kinds of revocation that concern this scheme. Other kinds are not stored. */
  readonly kinds: readonly Revocation['kind'][]
  readonly maxStaleMs: number
  /** Is called at the first failure of each outage. */
  readonly onOutage?: (reason: string) => void
}

export interface RevocationFollower {
  /** Returns `Unavailable` if the list is stale and cannot be renewed. It is synchronous while the list is current. */
  requireCurrent(): Awaitable<Unavailable | undefined>
  causeFor(claims: Claims): Revocation['kind'] | undefined
}

interface Outage {
  readonly failure: FetchFailure
  readonly at: number
  readonly attempts: number
}

/** Holds a copy of the authority's revocations, and knows how old it is. A follower decides when to read the feed. */
export function createFeedReader(setup: FollowerSetup) {
  const { authority, clock, maxStaleMs, onFetch } = setup
  const fetchPage = createFeedEndpoint(setup)
  const copy = createCopy(setup)
  let syncedAt: number | undefined
  let outage: Outage | undefined

  /** Whether the list was complete less than `milliseconds` ago. A clock that was set back makes it old too. */
  const isWithin = (milliseconds: number, now = clock()) =>
    syncedAt !== undefined && Math.abs(now - syncedAt) < milliseconds

  return {
    causeFor: copy.causeFor,
    isWithin,
    outage: () => outage,

    /** Takes the next page, and returns whether more are waiting. */
    async readPage(waitMs: number, signal?: AbortSignal): Promise<boolean> {
      const page = await fetchPage({ cursor: copy.cursor(), waitMs, signal })
      copy.take(page)
      return page.more
    },

    recordSuccess(completeAt: number): void {
      syncedAt = completeAt
      outage = undefined
      onFetch({ what: 'revocations', authority, ok: true })
    },

    recordFailure(error: unknown): void {
      const failure =
        error instanceof FetchFailure ? error : new FetchFailure('bad_answer', authority, networkCause(error))
      if (!outage) setup.onOutage?.(failure.message)
      outage = { failure, at: clock(), attempts: (outage?.attempts ?? 0) + 1 }
      onFetch({ what: 'revocations', authority, ok: false, reason: failure.message })
    },

    /** Returns `Unavailable` if the list is too old to use. */
    staleness(): Unavailable | undefined {
      if (isWithin(maxStaleMs)) return undefined
      const state =
        syncedAt === undefined
          ? 'no list of revocations has arrived yet'
          : `the list of revocations is older than revocation.maxStale, ${maxStaleMs / 1000} s`
      return unavailable(outage ? `${state}: ${outage.failure.message}` : state)
    },
  }
}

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
