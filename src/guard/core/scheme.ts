import type { Principal } from '../../policy/index.js'
import type { Awaitable } from './awaitable.js'
import type { HeaderList, Reply } from './reply.js'
import type { RequestView } from './request-view.js'

/** One way for a caller to prove who they are. Make one with `bearer`; its members are not public. */
export interface Scheme {
  /** Unique in a guard, so a scheme that can stand twice takes a `name` option. */
  readonly name: string
  /** The issuer whose subjects and roles it hands on as the app's own. A guard has at most one. */
  readonly ownIssuer?: string | undefined
  /** Set if it judges every bearer token, so that a second such scheme would never be asked. */
  readonly takesEveryToken?: boolean
  /** Whether a request's bearer token says it is this scheme's, for a guard in which others read tokens too. */
  ownsToken?(request: RequestView): boolean
  /**
   * The scheme's own routes, asked before authentication and before the public list. For a path that is not
   * its own it gives `undefined`, without a promise.
   */
  serve?(request: RequestView): Promise<Reply> | undefined
  /** Answers without a promise whenever it can. */
  authenticate(request: RequestView): Awaitable<Authentication>
  /** Asks for a credential: when none came, or with `error` when this scheme refused one. */
  challenge(request: RequestView, error?: string): Reply
  /** Turns away a caller whom this scheme knows, but the policy does not allow. */
  forbid(request: RequestView, missingScopes: readonly string[]): Reply
  /** Whether it could judge a credential now. It may fetch what it lacks. */
  ready?(): Promise<boolean>
  close?(): Awaitable<void>
}

export type Authentication = Absent | Authenticated | Refused | Unavailable

/** The request holds no credential of this scheme, so the next scheme is asked. */
export interface Absent {
  readonly state: 'absent'
}

export interface Authenticated {
  readonly state: 'authenticated'
  readonly principal: Principal
  /** For the response, such as a renewed cookie. */
  readonly headers?: HeaderList
}

export interface Refused {
  readonly state: 'refused'
  /** For the caller, such as `invalid_token`. */
  readonly error: string
  /** For the operator only. It never holds the credential. */
  readonly reason: string
}

/** The credential may be good, but nobody can tell just now. */
export interface Unavailable {
  readonly state: 'unavailable'
  readonly reason: string
  readonly retryAfterSeconds: number
}

export const absent: Absent = { state: 'absent' }
