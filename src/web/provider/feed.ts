import { LRUCache } from 'lru-cache'
import { createRevocationFollower } from '../../guard/revocation/revocation-follower.js'
import { dropWithdrawnKey } from '../../guard/revocation/withdrawn-keys.js'
import { awaitAtMost } from '../../wire/bounded-wait.js'
import type { KeyCache } from '../../wire/key-cache.js'
import type { Settings } from '../config/settings.js'
import type { Tokens } from './tokens.js'

/** After this long without word, as when the process was suspended, a request has the list brought up to date. */
const STALE_AFTER_MS = 60_000
const CATCH_UP_WAIT_MS = 2_000
/** A shorter outage, such as the restart of a node, is not worth the app's attention. */
const REPORT_AFTER_MS = 10_000
/** A hint that is dropped only leaves a user's claims to `claimsMaxAge`. */
const MOST_HINTS = 100_000

/** What the provider's feed says about one session. */
export interface FeedStatus {
  /** Whether the session's tokens have been revoked. */
  readonly isRevoked: boolean
  /** The number of the latest hint that the user's claims have changed, or 0. */
  readonly latestHint: number
}

export type Feed = (subject: string, tokens: Tokens) => Promise<FeedStatus>

const NO_NEWS: FeedStatus = { isRevoked: false, latestHint: 0 }

/**
 * Follows postern's feed of this client's grants, sessions and users, from the first session whose tokens it
 * covers. Each instance keeps its own list in memory, so the feed writes nothing to the store.
 */
export function createFeed(settings: Settings, keys: KeyCache, signal: AbortSignal): Feed {
  const { authority, issuer, allowHttp, timeoutMs, clock, clientId, clientSecret: secret } = settings
  if (!secret || !settings.revocation) return async () => NO_NEWS

  const hints = new LRUCache<string, number>({ maxSize: MOST_HINTS, sizeCalculation: () => 1 })
  let outage: { readonly since: number; isReported: boolean } | undefined
  const follower = createRevocationFollower({
    ...{ authority, issuer, allowHttp, timeoutMs, clock, clientId, secret, signal },
    transport: settings.transport,
    reader: 'client',
    kinds: ['grant', 'session', 'user', 'client'],
    hints: {
      keys: ({ id }) => void dropWithdrawnKey(keys, id, signal),
      claims: ({ id, version = 0 }) => hints.set(id, version),
    },
    maxStaleMs: STALE_AFTER_MS,
    onFetch(fetch) {
      outage = fetch.ok ? undefined : (outage ?? { since: clock(), isReported: false })
      if (fetch.ok || !outage || outage.isReported || clock() - outage.since < REPORT_AFTER_MS) return
      outage.isReported = true
      settings.report('session', `cannot follow revocations: ${fetch.reason}`)
    },
  })

  return async (subject, { revocationClaims }) => {
    if (!revocationClaims) return NO_NEWS
    // Without the feed a session goes on, because it is still checked at the provider after `claimsMaxAge`.
    const catchingUp = outage ? undefined : follower.requireCurrent()
    if (catchingUp instanceof Promise) await awaitAtMost(catchingUp, CATCH_UP_WAIT_MS)
    return {
      isRevoked: follower.causeFor(revocationClaims) !== undefined,
      latestHint: hints.get(subject) ?? 0,
    }
  }
}
