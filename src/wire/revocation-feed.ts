import { isRecord } from './options.js'
import type { Revocation } from './revocation-list.js'

/** The feed's name in the discovery document. */
export const FEED_ENDPOINT = 'revocation_feed_endpoint'

/**
 * An entry is kept this long after its last token expires, because ASP.NET's JwtBearer accepts expired tokens
 * for this long.
 */
export const REVOCATION_LEEWAY_SECONDS = 300

/** A client sends this token request parameter, and gets the claims that the feed's entries are compared with. */
export const REVOCATION_CLAIMS = 'revocation_claims'

/**
 * A hint revokes nothing, and is safe to ignore. `keys` says that the signing key `id` was withdrawn. `claims` says
 * that the claims of the user `id` have changed, and a later change has a higher `version`.
 */
export interface Hint {
  readonly kind: 'keys' | 'claims'
  readonly id: string
  readonly version?: number
}

export const isHint = <Entry extends { readonly kind: string }>(
  entry: Entry,
): entry is Extract<Entry, Pick<Hint, 'kind'>> => entry.kind === 'keys' || entry.kind === 'claims'

/** `exp` is when the entry may be forgotten, in seconds since 1970. */
export type FeedEntry = (Revocation | Hint) & { readonly exp: number }

/** One response from `/connect/revocations`. */
export interface FeedPage {
  /** If this is true, the reader must discard its list and start again from this page. */
  readonly snapshot: boolean
  readonly revocations: readonly FeedEntry[]
  /** The reader sends this with its next request. */
  readonly cursor: string
  /** If this is true, more entries are waiting and the reader is not yet up to date. */
  readonly more: boolean
}

/**
 * An entry of an unknown kind is valid, so that newer servers can add kinds. The revocation list ignores it.
 */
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
