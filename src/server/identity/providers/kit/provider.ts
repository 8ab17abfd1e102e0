import type { ProviderSettings } from '../../../config/schema/providers.js'
import type { Claims } from '../../../config/schema/values.js'
import type { ProviderProblem } from '../../../core/provider-problem.js'
import type { Fetch } from './requests.js'

/** Who a provider says that somebody is. */
export interface Identity {
  /** The provider's id for them, which never changes and never passes to another. */
  readonly key: string
  /** What they are called there. It can change, so it is only ever shown. */
  readonly handle?: string | undefined
  readonly email?: string | undefined
  /** Whether the provider vouches that the address is theirs. */
  readonly emailVerified?: boolean
  readonly claims: Readonly<Record<string, Claims[string] | undefined>>
  readonly roles?: readonly string[]
  /** All that the provider said, for the `claims` setting to pick from. */
  readonly profile: Readonly<Record<string, unknown>>
  /** When a token that an app brings was made. */
  readonly issuedAt?: number | undefined
  /** How long before the proof they last signed in there, in milliseconds, if the provider says. */
  readonly signInAge?: number | undefined
}

export interface ProviderTokens {
  readonly accessToken: string
  readonly refreshToken?: string | undefined
  readonly expiresAt?: number | undefined
  readonly scope?: string | undefined
}

export interface Endpoints {
  readonly authorization: string
  readonly token: string
  /** What `iss` must be if the answer has one (RFC 9207), where that is known. */
  readonly issuer?: string | undefined
  readonly alwaysSendsIssuer?: boolean
  readonly clientAuthentication?: ProviderSettings['clientAuthentication']
  readonly tokenHeaders?: Record<string, string>
}

/** What sets one type of provider apart. All that they share is in `code-flow.ts`. */
export interface Dialect {
  readonly scopes: readonly string[]
  readonly params?: Readonly<Record<string, string>>
  /** The nearest that it has to "do not let them through on your own session". */
  readonly askAgain?: Readonly<Record<string, string>>
  endpoints(): Endpoints | Promise<Endpoints>
  /** For tokens that came straight from the provider's token endpoint. */
  identify(proof: { accessToken: string; idToken: string | undefined; nonce: string }): Promise<Identity>
  /** For `offlineAccess`, where there are no refresh tokens: the grant that buys a lasting access token. */
  prolong?(accessToken: string): { grantType: string; params: Record<string, string> }
  /** For tokens that an app brings, which may have been issued to any app at all. */
  verifyIdToken?(idToken: string, nonce: string | undefined): Promise<Identity>
  verifyAccessToken?(accessToken: string): Promise<Identity>
}

export interface DialectContext {
  readonly settings: ProviderSettings
  readonly send: Fetch
  readonly allowHttp: boolean
  /** In seconds. */
  readonly clockTolerance: number
  readonly clock: () => number
}

/** Why something with a provider did not happen. The message is for the log, and holds no token. */
export class ProviderFailure extends Error {
  override name = 'ProviderFailure'
  readonly problem: ProviderProblem
  /** The OAuth error that the provider answered with, if it did. */
  readonly code: string | undefined

  constructor(problem: ProviderProblem, reason: string, code?: string) {
    super(reason)
    this.problem = problem
    this.code = code
  }
}

export const failed = (reason: string) => new ProviderFailure('failed', reason)
