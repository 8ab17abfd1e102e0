import { RETRY_PAUSE_SECONDS } from '../../wire/key-cache.js'
import { singleFlight } from '../../wire/single-flight.js'
import type { Unavailable } from '../core/scheme.js'
import { unavailable } from '../tokens/token-caller.js'
import type { TokenSettings } from '../tokens/token-options.js'
import { createFeedReader, type FollowerSetup, type RevocationFollower } from './feed-reader.js'

/** This leaves half of the promised second for a revocation to reach the node that is asked. */
const FRESH_MS = 500

/**
 * Keeps a copy of the authority's revocations where nothing runs between requests. A request that finds the list
 * older than half a second waits while it is brought up to date.
 */
export function createOnDemandFollower(
  setup: FollowerSetup & Pick<TokenSettings, 'isClosed'>,
): RevocationFollower {
  const { clock, isClosed } = setup
  const feed = createFeedReader(setup)

  /** Resolves to the time of its last question, because the answer is sure to be complete only as of then. */
  const poll = singleFlight(async (): Promise<number | undefined> => {
    try {
      let askedAt: number
      do askedAt = clock()
      while (await feed.readPage(0))
      feed.recordSuccess(askedAt)
      return askedAt
    } catch (error) {
      feed.recordFailure(error)
      return undefined
    }
  })

  async function becomeCurrent(): Promise<Unavailable | undefined> {
    if (isClosed()) return unavailable('the guard was closed')
    const arrivedAt = clock()
    const outage = feed.outage()
    if (outage && Math.abs(arrivedAt - outage.at) < RETRY_PAUSE_SECONDS * 1000) return feed.staleness()

    let askedAt = await poll()
    // This request joined a slow poll, whose answer may be older than a revocation that it must see.
    if (askedAt !== undefined && askedAt <= arrivedAt - FRESH_MS) askedAt = await poll()
    return askedAt === undefined ? feed.staleness() : undefined
  }

  return {
    requireCurrent: () => (feed.isWithin(FRESH_MS) ? undefined : becomeCurrent()),
    causeFor: feed.causeFor,
  }
}
