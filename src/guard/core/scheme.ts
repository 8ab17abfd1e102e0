import type { Decision, Principal } from '../../policy/index.js'
import type { StepUp } from '../../wire/challenges/step-up.js'
import type { Awaitable } from './awaitable.js'
import type { ProtectedResource } from './protected-resource.js'
import type { HeaderList, Reply } from './reply.js'
import type { RequestView } from './request-view.js'

/** One way for a caller to prove who they are. Make one with `bearer`; its members are not public. */
export interface Scheme {
  /** The name is unique in a guard, so a scheme that can be used twice takes a `name` option. */
  readonly name: string
  /** The issuer whose subjects and roles count as the app's own. A guard has at most one. */
  readonly ownIssuer?: string | undefined
  /** It is true if the scheme handles every bearer token. A second such scheme would never run. */
  readonly takesEveryToken?: boolean
  /** It is set if the scheme publishes the API's metadata. Only a scheme that takes every token does. */
  readonly resource?: ProtectedResource | undefined
  /** Whether the request's unverified bearer token is meant for this scheme rather than for another in the guard. */
  ownsToken?(request: RequestView): boolean
  /** Serves the scheme's own routes, before authentication. Other paths get `undefined` synchronously. */
  serve?(request: RequestView): Promise<Reply> | undefined
  /** Returns synchronously whenever it can. */
  authenticate(request: RequestView): Awaitable<Authentication>
  /** Asks the caller for a credential. `error` is given if this scheme refused one. */
  challenge(request: RequestView, error?: string): Reply
  /** Refuses an authenticated caller whom the policy does not allow. */
  forbid(request: RequestView, missingScopes: readonly string[], denial?: Denial): Reply
  /** Asks a user for a better sign-in, in place of `forbid`. A scheme has this only if the app turned it on. */
  stepUp?(request: RequestView, stepUp: StepUp): Reply
  /** Whether the scheme can verify credentials now. It may fetch what it needs, such as keys. */
  ready?(): Promise<boolean>
  close?(): Awaitable<void>
}

/** Whom a policy refused, and why. A guard from an earlier release does not say. */
export interface Denial {
  readonly principal: Principal
  readonly decision: Decision
}

export type Authentication = Absent | Authenticated | Refused | Unavailable

/** The request holds no credential of this scheme, so the next scheme is asked. */
export interface Absent {
  readonly state: 'absent'
}

export interface Authenticated {
  readonly state: 'authenticated'
  readonly principal: Principal
  /** Headers to add to the response, such as a renewed cookie. */
  readonly headers?: HeaderList
}

export interface Refused {
  readonly state: 'refused'
  /** The error code that the caller gets, such as `invalid_token`. */
  readonly error: string
  /** Only the operator sees the reason. It never contains the credential. */
  readonly reason: string
}

/** The credential may be good, but it cannot be verified just now. */
export interface Unavailable {
  readonly state: 'unavailable'
  readonly reason: string
  readonly retryAfterSeconds: number
}

export const absent: Absent = { state: 'absent' }
