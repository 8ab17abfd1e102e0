import { isRecord } from './options.js'
import type { Revocation } from './revocation-list.js'

/** The feed's name in the discovery document. */
export const FEED_ENDPOINT = 'revocation_feed_endpoint'

/** An entry outlives its last token by this long, as ASP.NET's JwtBearer accepts one for this long after its expiry. */
export const REVOCATION_LEEWAY_SECONDS = 300

/** `exp` is when the entry may be forgotten, in seconds since 1970. */
export type FeedEntry = Revocation & { readonly exp: number }

/** One answer of `/connect/revocations`. */
export interface FeedPage {
  /** Whether the list starts anew with this page, and replaces whatever the reader held. */
  readonly snapshot: boolean
  readonly revocations: readonly FeedEntry[]
  /** To be sent with the next request. */
  readonly cursor: string
  /** Whether more is waiting, so that the reader is not yet up to date. */
  readonly more: boolean
}

/** An entry of a kind that a later version adds passes, and the list ignores it. */
const isFeedEntry = (entry: unknown): boolean =>
  isRecord(entry) &&
  typeof entry.kind === 'string' &&
  typeof entry.id === 'string' &&
  typeof entry.exp === 'number' &&
  (entry.version === undefined || typeof entry.version === 'number')

export const isFeedPage = (page: unknown): page is FeedPage =>
  isRecord(page) &&
  typeof page.snapshot === 'boolean' &&
  typeof page.cursor === 'string' &&
  typeof page.more === 'boolean' &&
  Array.isArray(page.revocations) &&
  page.revocations.every(isFeedEntry)
