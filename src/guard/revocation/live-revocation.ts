import { checkOptions, isRecord, type OptionRule, optional, wholeNumber } from '../../wire/options.js'
import type { TokenOptions } from '../tokens/token-options.js'
import {
  createRevocationFollower,
  type FollowerSetup,
  type RevocationFollower,
} from './revocation-follower.js'

export interface RevocationOptions {
  /**
   * With `secret`, the authority's feed of revocations is followed. `maxStale` is for how many seconds the guard
   * goes on without word from it, before it answers 503 (default: 300). `false` is for an authority that has no feed.
   */
  readonly revocation?: { readonly maxStale?: number | undefined } | false | undefined
}

export const revocationRule: OptionRule = optional({
  expected: 'false, or an object such as { maxStale: 300 }',
  accepts: (value) => value === false || isRecord(value),
})

/** The follower that a scheme's options ask for, if they ask for one. */
export function liveRevocation(
  { revocation = {}, onFetch }: RevocationOptions & Pick<TokenOptions, 'onFetch'>,
  setup: Omit<FollowerSetup, 'maxStaleMs' | 'onOutage'>,
): RevocationFollower | undefined {
  if (revocation === false) return undefined
  checkOptions(`${setup.scheme}: revocation`, revocation, {
    maxStale: optional(wholeNumber('seconds', 1, 86_400)),
  })
  return createRevocationFollower({
    ...setup,
    maxStaleMs: (revocation.maxStale ?? 300) * 1000,
    // Requests go on succeeding for a while, so an app that does not listen would otherwise never know.
    onOutage: (reason) => onFetch || process.emitWarning(`postern: cannot follow revocations: ${reason}`),
  })
}
