import type { OAuthProviderSettings } from '../../../config/schema/providers.js'
import type { Claims } from '../../../config/schema/values.js'
import type { ProviderProblem } from '../../../core/provider-problem.js'
import type { Transport } from '../../../platform/outbound/index.js'
import type { Fetch } from './requests.js'

/** What a provider says about a user, before the provider's settings are applied. */
export interface ProviderUser {
  /** The provider's id for the user. It never changes, and never passes to another user. */
  readonly key: string
  /** The user's name at the provider. It can change, so it never identifies an account. */
  readonly username?: string | undefined
  readonly email?: string | undefined
  /** Whether the provider has verified that the email address belongs to the user. */
  readonly emailVerified?: boolean
  readonly claims: Readonly<Record<string, Claims[string] | undefined>>
  readonly claimsSentOnce?: readonly string[]
  readonly roles?: readonly string[]
  /** The provider's whole profile, from which the `claims` setting picks. */
  readonly profile: Readonly<Record<string, unknown>>
  /** When the ID token was issued. */
  readonly issuedAt?: number | undefined
  /** How many milliseconds before the token the user signed in at the provider, if the provider says. */
  readonly signInAge?: number | undefined
}

export interface Endpoints {
  readonly authorization: string
  readonly token: string
  /** The value that `iss` must have if the authorization response includes it (RFC 9207). */
  readonly issuer?: string | undefined
  readonly alwaysSendsIssuer?: boolean
  readonly clientAuthentication?: OAuthProviderSettings['clientAuthentication']
  readonly tokenHeaders?: Record<string, string>
}

/** Describes how one type of provider differs from the others. What they share is in `code-flow.ts`. */
export interface Dialect {
  readonly scopes: readonly string[]
  readonly params?: Readonly<Record<string, string>>
  /** The parameters that come closest to making the user sign in again, such as `prompt=login`. */
  readonly askAgain?: Readonly<Record<string, string>>
  readonly lacksPkce?: boolean
  /** Makes a secret for one request, in place of the setting `clientSecret`. */
  clientSecret?(): Promise<string>
  endpoints(): Endpoints | Promise<Endpoints>
  /** Identifies the user from tokens that came straight from the provider's token endpoint. `response` is what the browser brought. */
  identify(proof: {
    accessToken: string
    idToken: string | undefined
    nonce: string
    response: URLSearchParams
  }): Promise<ProviderUser>
  /**
   * If the provider has no refresh tokens, `offlineAccess` uses this grant to get a long-lived access token.
   */
  longLivedTokenGrant?(accessToken: string): { grantType: string; params: Record<string, string> }
  /**
   * These two verify a token that an app brings. They must check that it was issued to one of our client ids.
   */
  verifyIdToken?(idToken: string, nonce: string | undefined): Promise<ProviderUser>
  verifyAccessToken?(accessToken: string): Promise<ProviderUser>
}

export interface DialectContext {
  readonly settings: OAuthProviderSettings
  readonly send: Fetch
  /** This is set if an organization's owner supplied the provider's URLs. `send` already uses it. */
  readonly transport?: Transport | undefined
  readonly allowHttp: boolean
  /** In seconds. */
  readonly clockTolerance: number
  readonly clock: () => number
}

/** A sign-in through a provider, or a call to it, failed. The message is for the log, and holds no token. */
export class ProviderFailure extends Error {
  override name = 'ProviderFailure'
  readonly problem: ProviderProblem
  /** The OAuth error that the provider answered with, if it did. */
  readonly code: string | undefined
  /** How long an unavailable provider asked us to wait, if it said. */
  readonly retryAfterSeconds: number | undefined
  /** What the `beforeRegistration` hook wants the user to be told. */
  readonly explanation: string | undefined

  constructor(
    problem: ProviderProblem,
    reason: string,
    details: {
      readonly code?: string
      readonly retryAfterSeconds?: number
      readonly explanation?: string
    } = {},
  ) {
    super(reason)
    this.problem = problem
    this.code = details.code
    this.explanation = details.explanation
    this.retryAfterSeconds = details.retryAfterSeconds
  }
}

export const failed = (reason: string) => new ProviderFailure('failed', reason)
