import type { Principal } from '../../policy/index.js'
import type { FeedStatus } from '../provider/feed.js'
import type { Claims, Tokens } from '../provider/tokens.js'

/** What the provider has said about the user. */
export interface Identity {
  /** The claims from ID tokens, except those that userinfo has supplied. */
  readonly idClaims: Claims
  readonly userinfo: Claims
  readonly principal: Principal
  /** The user without their organization, for a request that names none. Only an organization's grant has it. */
  readonly personalPrincipal?: Principal | undefined
}

export interface Session extends Identity {
  readonly subject: string
  /** The id of the user's session at the provider. */
  readonly sid: string | undefined
  readonly tokens: Tokens
  /** The values that the user's and the provider session's anchors held at sign-in. See anchors.ts. */
  readonly anchors: { readonly user: string; readonly sid: string | undefined }
  readonly startedAt: number
  readonly seenAt: number
  readonly claimsReadAt: number
  /** The user's claims version when the claims were read. */
  readonly claimsVersion: string
  /** The feed's `latestHint` when the claims were read. */
  readonly claimsHint?: number | undefined
  /**
   * This is set while the tokens are newer than the claims. It is the expiry of the access token with which
   * the claims were read.
   */
  readonly claimsExpireAt?: number | undefined
  /** This is set if the last refresh brought an ID token that could not be verified, for lack of keys. */
  readonly needsIdToken?: boolean | undefined
  /** This is set from an API's 401 until the next refresh. See refused-token.ts. */
  readonly isTokenRefused?: boolean | undefined
  readonly tokenRefusedAt?: number | undefined
  /** This is set while the refresh token is at the provider. See refresh-mark.ts. */
  readonly refreshMark?: string | undefined
  /** This is set when the last renewal failed. No instance tries again before `until`. */
  readonly setback?: { readonly reason: string; readonly until: number } | undefined
}

/** A session that has not ended, as one request found it. */
export interface LiveSession extends Session, FeedStatus {
  /** The cookie's value. With organizations it is a secret from the cookie's list. See grant-lists.ts. */
  readonly id: string
  /** The user's current claims version. If it differs from `claimsVersion`, the claims must be read again. */
  readonly wantedVersion: string
}
