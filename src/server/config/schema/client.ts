import { z } from 'zod'
import { clientClaims } from './client-claims.js'
import type { SelfRegistration } from './client-registration.js'
import { grantType } from './grant-types.js'
import { handoffSchema } from './handoff.js'
import { organizationId } from './organizations.js'
import { secretSchema } from './secret.js'
import {
  dotNetEnum,
  exactName,
  flag,
  listOf,
  properties,
  scopeName,
  seconds,
  signingAlgorithm,
  text,
  webUrl,
  wholeNumber,
} from './values.js'

export const longestClientId = 200

const refused = (why: string) => z.never(why).optional()

export const clientSchema = z.strictObject({
  /** The client names itself by this id, of at most 200 characters. */
  clientId: exactName.max(longestClientId),
  /** With `false`, the client is refused. */
  enabled: flag.default(true),
  /** Exists for clients that were copied from IdentityServer4. Only `oidc` is supported. */
  protocolType: z.literal('oidc', 'only "oidc" is supported').default('oidc'),
  /** Users see this name, for example on the consent page. The default is the client's id. */
  clientName: text.optional(),
  /** The consent page shows this text. */
  description: text.optional(),
  /** The consent page links to this home page of the app. */
  clientUri: webUrl.optional(),
  /** The consent page shows this image. */
  logoUri: webUrl.optional(),
  /** Holds your own notes, which the server passes to your hooks. */
  properties,
  // It has no default, because a node of an earlier release refuses a client that has this key.
  /**
   * Holds the client to the FAPI 2.0 Security Profile, and changes its defaults. `requirePushedAuthorization`,
   * `requireConsent` and `requireDPoP` become `true`, codes last 60 seconds, and refresh tokens are `reUse`. A
   * client with a `thumbprint` or `subjectName` secret gets `certificateBoundAccessTokens` in place of DPoP.
   * `allowedGrantTypes` becomes `authorization_code`, or `client_credentials` without `redirectUris`.
   */
  securityProfile: z.enum(['fapi2']).optional(),

  /** The client authenticates with one of these secrets. */
  clientSecrets: listOf(secretSchema),
  /**
   * Set this to `false` for a public client, such as a browser or mobile app. A public client cannot have
   * `client_credentials` or `token_exchange`.
   */
  requireClientSecret: flag.default(true),
  /**
   * Lists how the client may get tokens: `client_credentials`, `password`, `device_code`, `token_exchange`, a
   * name from `grants`, and at most one of `authorization_code`, `hybrid` and `implicit`. `device_code` and
   * `token_exchange` may be written as their URNs. `refresh_token` is ignored, because `allowOfflineAccess`
   * decides that.
   */
  allowedGrantTypes: z.array(grantType).min(1, 'name at least one grant type'),
  /** The client may ask for these scopes. A name that is not defined does no harm. */
  allowedScopes: listOf(scopeName),
  /** Scripts on these origins may call the server. Write each as browsers send it, without a trailing slash. */
  allowedCorsOrigins: listOf(text),
  /** Demands a DPoP proof (RFC 9449), which binds the client's tokens to its key. */
  requireDPoP: flag.default(false),
  /** Binds the client's access tokens to its TLS certificate (RFC 8705). It needs `mutualTls`. */
  certificateBoundAccessTokens: flag.default(false),
  /**
   * With `token_exchange`, the client may exchange only tokens that are for these APIs, or for an API of its own
   * name. An empty list allows any token, except a self-registered client's, or one that is bound to another's
   * key.
   */
  tokenExchangeAudiences: listOf(text),
  /**
   * The client is a service of this organization, so its own tokens and API keys carry that `org_id`. Any users'
   * tokens that it gets are for this organization too. Changing it on a stored client revokes the tokens and keys.
   * After a change in the config, tokens keep the old `org_id` until they expire, and keys get the new one. Such a
   * client cannot have `handoff`, and it reads the database for each token.
   */
  organizationId: organizationId.optional(),

  /**
   * A sign-in may return to these URIs. Each is absolute, has no fragment or wildcard, and is compared as
   * written. An app's own scheme is allowed, but `javascript:`, `data:`, `file:` and the like are not.
   */
  redirectUris: listOf(text),
  /**
   * This URL of the app starts a sign-in. The server sends users there who come from a mailed link, or whose
   * request has expired. It gets the parameter `iss`. Without this key, they go to `clientUri` if that is on the
   * redirect URI's origin, or else to that origin's root.
   */
  initiateLoginUri: webUrl.optional(),
  /** Demands PKCE (RFC 7636) with each authorization code. */
  requirePkce: flag.default(true),
  /** Accepts the PKCE method `plain` as well as `S256`. */
  allowPlainTextPkce: flag.default(false),
  /**
   * Allows the response types with `token`, which put an access token in the browser's URL. They are still refused
   * if the client's tokens must be bound to a key.
   */
  allowAccessTokensViaBrowser: flag.default(false),
  /**
   * Demands a signed authorize request (RFC 9101). The client needs a `jwk` or a `certificate` among its secrets.
   */
  requireRequestObject: flag.default(false),
  /** Demands that the client push each authorize request first (RFC 9126). */
  requirePushedAuthorization: flag.default(false),
  /**
   * With `false`, the client's users must sign in through a provider, and are offered no mailed code. An LDAP
   * directory counts as a provider.
   */
  enableLocalLogin: flag.default(true),
  /**
   * The client accepts only the providers of these names. An empty list allows all. A list that leaves out an LDAP
   * directory refuses its users, in the password grant too. An organization's connection must be listed as well.
   */
  identityProviderRestrictions: listOf(text),
  /** A user who signed in more than this many seconds ago must sign in again for this client. */
  userSsoLifetime: seconds.optional(),
  /** Demands a second factor of the client's users. */
  requireSecondFactor: flag.default(false),
  /**
   * Refuses a request with `unmet_authentication_requirements` if none of its `acr_values` can be met. Otherwise
   * unknown values are ignored.
   */
  strictAcrValues: flag.optional(),
  /**
   * With `required`, each user's token is for one organization. With `optional`, the app may name one. The
   * default is `none`.
   */
  organization: z.enum(['none', 'optional', 'required']).optional(),
  /** The client may fetch its user's access tokens for these providers, to call their APIs. */
  allowedProviderTokens: listOf(text),
  /** The client may trade a token from these providers for this server's tokens, as a mobile app does. */
  allowedProviderExchange: listOf(text),
  /**
   * Lets the client send a user whom it has signed in to another app, already signed in. It cannot be a public
   * client, or have an `organizationId`.
   */
  handoff: handoffSchema.optional(),
  /** An authorization code lasts this many seconds. */
  authorizationCodeLifetime: seconds.default(300),

  /** Asks the user to approve the scopes that the client requests. */
  requireConsent: flag.default(false),
  /** Lets the user have their consent remembered. Each answer replaces the remembered one, and a denial leaves none. */
  allowRememberConsent: flag.default(true),
  /** A consent is remembered for this many seconds. By default it does not expire. */
  consentLifetime: seconds.optional(),

  /** A user has this many seconds to approve a device. */
  deviceCodeLifetime: seconds.default(300),
  /** The code that a device shows has nine digits, or with `letters` eight consonants. */
  userCodeType: dotNetEnum('numeric', 'letters').default('numeric'),

  /**
   * A sign-out may return to these URIs. They follow the rules of `redirectUris`, but may have a fragment, and
   * `state` goes before it. An app may send one with its spaces and characters beyond ASCII not yet
   * percent-encoded.
   */
  postLogoutRedirectUris: listOf(text),
  /** The browser loads this URL in a frame when the user signs out. */
  frontChannelLogoutUri: webUrl.optional(),
  /** Adds `iss` and `sid` to that URL. */
  frontChannelLogoutSessionRequired: flag.default(true),
  /**
   * The server posts a logout token to this URL when the user's session ends. After a failure it tries again in 1, 2,
   * 4 seconds and so on, at most 15 minutes apart, for 24 hours. A node makes at most 50 attempts at a time for one
   * client.
   */
  backChannelLogoutUri: webUrl.optional(),
  /** Exists for clients that were copied from IdentityServer4. A logout token has `sid` whatever this says. */
  backChannelLogoutSessionRequired: flag.default(true),

  /** An API can check a `jwt` by itself. A `reference` token is opaque, so the API must introspect it. */
  accessTokenType: dotNetEnum('jwt', 'reference').default('jwt'),
  /** An access token lasts this many seconds. */
  accessTokenLifetime: seconds.default(3600),
  /** Cannot be `false`, because tokens are revoked by their `jti`. */
  includeJwtId: flag
    .refine((included) => included, 'cannot be false: tokens are revoked by their jti')
    .default(true),
  /** The client's own access tokens get these claims. Write a map, or a list as IdentityServer4 does. */
  claims: clientClaims.default({}),
  /** Tokens have this prefix before the name of each claim in `claims`. */
  clientClaimsPrefix: z.string().default('client_'),
  /** Puts `claims` in the access tokens of the client's users too. */
  alwaysSendClientClaims: flag.default(false),

  /** An ID token lasts this many seconds. */
  identityTokenLifetime: seconds.default(300),
  /** The client's ID tokens are signed with one of these algorithms. An empty list allows any. */
  allowedIdentityTokenSigningAlgorithms: listOf(signingAlgorithm),
  /**
   * Puts the user's claims in the ID token. Otherwise an app that gets an access token reads them from userinfo.
   */
  alwaysIncludeUserClaimsInIdToken: flag.default(false),
  /** Pairwise subjects are not supported, so every client sees the same `sub`. */
  pairWiseSubjectSalt: refused('pairwise subjects are not supported: every client sees the same "sub"'),

  /** Lets the client ask for the scope `offline_access`, which gives it a refresh token. */
  allowOfflineAccess: flag.default(false),
  /** With `oneTimeOnly`, each refresh replaces the refresh token. With `reUse`, the token stays the same. */
  refreshTokenUsage: dotNetEnum('reUse', 'oneTimeOnly').default('oneTimeOnly'),
  /** With `absolute`, refresh tokens end at a fixed time. With `sliding`, each use extends them. */
  refreshTokenExpiration: dotNetEnum('sliding', 'absolute').default('absolute'),
  /**
   * Refresh tokens end this many seconds after the first one was issued. With `sliding`, 0 means that there is no
   * such cap.
   */
  absoluteRefreshTokenLifetime: wholeNumber(0).default(2_592_000),
  /** With `sliding`, a refresh token ends this many seconds after its last use. */
  slidingRefreshTokenLifetime: wholeNumber(0).default(1_296_000),
  /** A spent one-time refresh token may be sent again for this many seconds, in case the response was lost. */
  refreshTokenGrace: wholeNumber(0, 3600).default(0),
  /** Reads the user's claims again at each refresh. Roles are read again either way. */
  updateAccessTokenClaimsOnRefresh: flag.default(false),
})

export type Client = z.output<typeof clientSchema> & {
  /** This marks a client that no admin defined. It is not in the schema, so no config can set it. */
  readonly selfRegistered?: SelfRegistration
}
