import { checkOptions, isRecord, type OptionRule, optional, wholeNumber } from '../../wire/options.js'
import { keepsBackgroundWork } from '../../wire/runtime/host.js'
import { hasNode, warn } from '../../wire/runtime/node.js'
import type { TokenOptions, TokenSettings } from '../tokens/token-options.js'
import type { FollowerSetup, RevocationFollower } from './feed-reader.js'
import { createOnDemandFollower } from './on-demand-follower.js'
import { createRevocationFollower } from './revocation-follower.js'

export interface RevocationOptions {
  /**
   * With `secret`, the guard follows the authority's feed of revocations. If the feed is unreachable for `maxStale`
   * seconds, the guard responds with 503. The default is 300, and 1 on an edge runtime. Set `false` for an authority
   * other than postern, which has no feed. A revoked JWT then works until it expires, and a cached answer until
   * `cacheSeconds` have passed.
   */
  readonly revocation?: { readonly maxStale?: number | undefined } | false | undefined
}

export const revocationRule: OptionRule = optional({
  expected: 'false, or an object such as { maxStale: 300 }',
  accepts: (value) => value === false || isRecord(value),
})

export const followsInBackground = hasNode && keepsBackgroundWork

/** Creates the revocation follower, unless the options turn it off. */
export function liveRevocation(
  { revocation = {}, onFetch }: RevocationOptions & Pick<TokenOptions, 'onFetch'>,
  setup: Omit<FollowerSetup, 'maxStaleMs' | 'onOutage'> & Pick<TokenSettings, 'scheme' | 'isClosed'>,
): RevocationFollower | undefined {
  if (revocation === false) return undefined
  checkOptions(`${setup.scheme}: revocation`, revocation, {
    maxStale: optional(wholeNumber('seconds', 1, 86_400)),
  })
  // Requests may keep succeeding for a while, so an app without `onFetch` needs a warning to notice the outage.
  const onOutage = (reason: string) => onFetch || warn(`cannot follow revocations: ${reason}`)
  const { signal } = setup
  if (followsInBackground && signal) {
    return createRevocationFollower({
      ...setup,
      signal,
      onOutage,
      maxStaleMs: (revocation.maxStale ?? 300) * 1000,
    })
  }
  // An instance that was idle knows nothing of that time, so by default it does not go on without the feed.
  return createOnDemandFollower({ ...setup, onOutage, maxStaleMs: (revocation.maxStale ?? 1) * 1000 })
}
