import type { Principal } from '../../policy/index.js'
import type { Claims, Tokens } from '../provider/tokens.js'

/** What the provider has said about the user. */
export interface Identity {
  /** From id tokens, less whatever userinfo speaks for. */
  readonly idClaims: Claims
  readonly userinfo: Claims
  readonly principal: Principal
}

export interface Session extends Identity {
  readonly subject: string
  /** The provider's name for its own session. */
  readonly sid: string | undefined
  readonly tokens: Tokens
  /** The values that its anchors held at sign-in. */
  readonly anchors: { readonly user: string; readonly sid: string | undefined }
  readonly startedAt: number
  readonly seenAt: number
  readonly claimsReadAt: number
  /** The user's claims version when the claims were read. */
  readonly claimsVersion: string
  /** The last renewal, if it failed. Other instances learn from it not to try at once. */
  readonly setback?: { readonly reason: string; readonly until: number } | undefined
}

/** A session that has not ended, as one request found it. */
export interface LiveSession extends Session {
  /** The cookie's value. */
  readonly id: string
  /** The user's claims version now. */
  readonly wantedVersion: string
}
