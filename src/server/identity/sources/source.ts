import type { GroupRole } from '../../config/schema/connections.js'
import type { Claims } from '../../config/schema/values.js'
import type { ProviderMetadata } from '../../store/repositories/saml.js'

/** A system outside this server that can tell who somebody is. */
export interface Source {
  /** The name as it was configured. Clients and the `idp` claim use it. */
  readonly name: string
  /** Identifies the source in URLs and in the database. */
  readonly id: string
  /** If this is true, the source's key for a user is also their id here, so no login is stored. */
  readonly keyIsUserId?: boolean
}

/** What a source says about a user. Every source ends in this, and `linkedUserId` finds its account. */
export interface ExternalIdentity {
  readonly source: Source
  /** The source's id for the user. It never changes, and never passes to another user. */
  readonly key: string
  /** The user's name at the source. It can change. */
  readonly username?: string | undefined
  readonly email?: string | undefined
  /** Whether the email address is known to belong to the user. */
  readonly emailVerified?: boolean | undefined
  readonly disabled?: boolean | undefined
  readonly roles: readonly string[]
  readonly claims: Claims
  /** The source sends these claims only at the first sign-in, so they keep their stored values when they are absent. */
  readonly claimsSentOnce?: readonly string[] | undefined
  /** The user's groups at the source. This is undefined if the source did not say, which is not the same as none. */
  readonly groups?: readonly string[] | undefined
  /** A SAML assertion's attributes as they arrived, and its `NameID`. They are never stored. */
  readonly attributes?: Readonly<Record<string, readonly string[]>> | undefined
  readonly tokens?: ProviderTokens | undefined
  /** When the source issued its proof, if that was before this request. */
  readonly issuedAt?: number | undefined
  /** How many milliseconds before the proof the user signed in at the source, if the source says. */
  readonly signInAge?: number | undefined
}

/** A source that checks a password which the user types here, such as `userStore` or an LDAP directory. */
export interface PasswordSource extends Source {
  findByName(name: string): Promise<PasswordUser | undefined>
  /** This is called when a session or a grant is used, so that changes at the source take effect here. */
  findByKey(key: string): Promise<ExternalIdentity | undefined>
}

export interface PasswordUser {
  readonly identity: ExternalIdentity
  verifyPassword(password: string): Promise<PasswordVerdict>
}

export interface PasswordVerdict {
  readonly isRight: boolean
  /** Why the source refused, if it says more than that the password is wrong. Only the operator learns it. */
  readonly reason?: string | undefined
}

/** A source that the browser is sent to, such as an OpenID provider. Its methods reject with `ProviderFailure`. */
export interface RedirectSource extends Source {
  /** The text of its button. */
  readonly label: string
  /** Overrides `accounts.registration` for users who have no account yet. */
  readonly registration?: 'open' | 'closed' | undefined
  /** Returns the URL to send the browser to. With `askAgain`, a session at the source must not be enough. */
  startSignIn(state: string, secrets: LoginSecrets, askAgain: boolean): Promise<string>
  /** Checks the parameters that the browser came back with. The caller has already checked `state`. */
  finishSignIn(response: URLSearchParams, secrets: LoginSecrets): Promise<ExternalIdentity>
  /** Only a source that issues OAuth tokens has this. */
  readonly oauth?: OAuthTokens
  readonly saml?: SamlSide
  /** If this is true, the browser comes back with a form that it posts, and not with a query. */
  readonly postsAnswer?: boolean
  /** This is set if the source belongs to an organization. It then signs in only accounts that the organization manages. */
  readonly connection?: SourceConnection
}

export interface SourceConnection {
  /** The generated id that its logins belong to. */
  readonly id: string
  readonly organizationId: string
  readonly isLive: boolean
  readonly version: number
  readonly revision: number
  readonly groupRoles: readonly GroupRole[]
}

/** This server as the SAML service provider of one source. */
export interface SamlSide {
  readonly entityId: string
  readonly acsUrl: string
  readonly metadataUrl: string
  /** Whether a sign-in may begin at the provider. A URL names the app that then starts it. */
  readonly providerInitiated: boolean | string
  ownMetadata(): Promise<string>
  providerMetadata(): Promise<ProviderMetadata>
}

/** Random values that tie a source's response to our request. */
export interface LoginSecrets {
  readonly nonce: string
  readonly verifier: string
}

export interface OAuthTokens {
  /** The time limit for one request to the source. */
  readonly timeoutMs: number
  refresh(refreshToken: string): Promise<ProviderTokens>
  /** Returns a check for each type of token that an app may bring from the source's own SDK. */
  verifiers(): Promise<Record<'idToken' | 'accessToken', TokenVerifier | undefined>>
}

export type TokenVerifier = (token: string, nonce: string | undefined) => Promise<ExternalIdentity>

export interface ProviderTokens {
  readonly accessToken: string
  readonly refreshToken?: string | undefined
  readonly expiresAt?: number | undefined
  readonly scope?: string | undefined
}
