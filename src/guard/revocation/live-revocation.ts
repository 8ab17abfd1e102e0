import { checkOptions, isRecord, type OptionRule, optional, wholeNumber } from '../../wire/options.js'
import { warn } from '../../wire/runtime/node.js'
import type { TokenOptions } from '../tokens/token-options.js'
import {
  createRevocationFollower,
  type FollowerSetup,
  type RevocationFollower,
} from './revocation-follower.js'

export interface RevocationOptions {
  /**
   * With `secret`, the guard follows the authority's feed of revocations. If the feed is unreachable for `maxStale`
   * seconds (default: 300), the guard responds with 503. Set `false` for an authority that has no feed.
   */
  readonly revocation?: { readonly maxStale?: number | undefined } | false | undefined
}

export const revocationRule: OptionRule = optional({
  expected: 'false, or an object such as { maxStale: 300 }',
  accepts: (value) => value === false || isRecord(value),
})

/** Creates the revocation follower, unless the options turn it off. */
export function liveRevocation(
  { revocation = {}, onFetch }: RevocationOptions & Pick<TokenOptions, 'onFetch'>,
  setup: Omit<FollowerSetup, 'maxStaleMs' | 'onOutage'> & { readonly scheme: string },
): RevocationFollower | undefined {
  if (revocation === false) return undefined
  checkOptions(`${setup.scheme}: revocation`, revocation, {
    maxStale: optional(wholeNumber('seconds', 1, 86_400)),
  })
  return createRevocationFollower({
    ...setup,
    maxStaleMs: (revocation.maxStale ?? 300) * 1000,
    // Requests keep succeeding for a while, so an app without `onFetch` needs a warning to notice the outage.
    onOutage: (reason) => onFetch || warn(`cannot follow revocations: ${reason}`),
  })
}
