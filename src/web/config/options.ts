import { type ForeignTrust, foreignTrustRules } from '../../guard/schemes/bearer/foreign-claims.js'
import { type ClaimMapping, claimMappingRules } from '../../guard/tokens/claim-mapping.js'
import { isLocalUrl } from '../../wire/local-url.js'
import {
  callback,
  checkOptions,
  flag,
  isRecord,
  listOf,
  milliseconds,
  type OptionRule,
  oneOrMany,
  optional,
  text,
  wholeNumber,
} from '../../wire/options.js'
import { isSecureUrl, secureBaseUrl } from '../../wire/secure-url.js'
import type { WebFailure } from '../core/failure.js'
import type { SessionStore } from '../stores/session-store.js'
import type { Paths } from './paths.js'
import type { WebPage } from './web-page.js'

export interface WebLoginOptions extends ClaimMapping {
  /** The provider's issuer URL. The discovery document is fetched from below it. */
  readonly authority: string
  /**
   * The name that the provider gives itself. Set it if `authority` is an internal URL, or the name is no URL. The
   * app's own calls then go to `authority`, browsers go to the public URL, and every `iss` must be this name. If a
   * plain-http `authority` lists its pages at its own URL, as IdentityServer4 does, they are taken to be below
   * `issuer`. Default: `authority`.
   */
  readonly issuer?: string | undefined
  /** The id of the app's client at the provider. */
  readonly clientId: string
  /** The client's secret. Leave it out for a public client. A final line break is ignored. */
  readonly clientSecret?: string | undefined
  /** The app's public URL. The login's routes are served below it. */
  readonly baseUrl: string
  /**
   * The scopes to ask for. `openid` is always added, and with `offline_access` tokens are refreshed. Default:
   * `openid profile`.
   */
  readonly scope?: string | readonly string[] | undefined
  /**
   * Maps path prefixes to the APIs that they are proxied to: `{ '/api': 'https://api.example.com/v1' }`. A call gets
   * 403 if it lacks the header `X-CSRF` or comes from another origin. Bodies stream both ways. The browser's `Cookie`,
   * `Authorization`, `X-API-Key` and forwarding headers are dropped, as are the API's `Set-Cookie` and CORS headers. A
   * path with a dot segment is never forwarded. Redirects are not followed, and a `Location` within the API is renamed
   * to the prefix. An answer becomes `no-store` or `private` unless the API says `public`, and `Vary: Authorization`
   * adds `Cookie`. The API's 401 is passed on, and the session's next request then refreshes the token or ends the
   * session. An API that is down gives 502.
   */
  readonly apis?: Readonly<Record<string, string>> | undefined
  /**
   * Keeps a grant for each organization in one session. A request names its organization in its path, as
   * `/orgs/acme/projects` does for `{ path: '/orgs' }`, in the header `X-Organization`, or as `?organization=`. `path`
   * may be a list, and every segment after it counts as an id, even in `/orgs/new`. The query is not read below an
   * organization's path or one of the `apis`. This option needs the response mode `query`, and with `foreign` it needs
   * the `org_*` claims in `claims`. It costs one more read of the store for each request. Without it, a session has
   * the one organization that the provider chose.
   */
  readonly organizations?: { readonly path?: string | readonly string[] | undefined } | undefined
  /** Where sessions are kept. Several instances must share one store. Default: `memoryStore()`. */
  readonly store?: SessionStore | undefined
  /**
   * Names the scheme, its cookies and its routes. Set it when an app has several logins. In one guard, the first login
   * whose cookie is present decides. For areas with separate logins, mount a guard on each path, and end each
   * `baseUrl` in that path. Default: `web`.
   */
  readonly name?: string | undefined
  /**
   * Set this for a third party's provider. Its subjects become `issuer|subject`, and only the roles, scopes and claims
   * that are listed here are trusted. A guard refuses to start with two issuers that are both its own.
   */
  readonly foreign?: ForeignTrust | undefined
  /** Overrides the paths of the login's routes. Each path is relative to `baseUrl`. */
  readonly paths?: Partial<Paths> | undefined
  /** Both types use PKCE. For `code id_token`, a postern client needs the grant type `hybrid`. Default: `code`. */
  readonly responseType?: 'code' | 'code id_token' | undefined
  /**
   * How the provider's answer comes back. With `form_post`, the cookies of pending sign-ins are `SameSite=None`, and a
   * double click at the provider can end on the home page in place of the `returnUrl`. Default: `query` for `code`,
   * else `form_post`.
   */
  readonly responseMode?: 'query' | 'form_post' | undefined
  /** How the secret is sent. Default: `client_secret_basic`, unless the provider supports only `client_secret_post`. */
  readonly clientAuthentication?: 'client_secret_basic' | 'client_secret_post' | undefined
  /**
   * Parameters to add to every authorization request, such as `{ acr_values: 'tenant:north' }`. A link cannot override
   * them.
   */
  readonly authorizationParams?: Readonly<Record<string, string>> | undefined
  /**
   * Asks the user for a better sign-in when a policy or an API's challenge (RFC 9470) needs one. A step-up adds to
   * `authorizationParams` and never weakens them, so a challenge's `acr` is left out if they name one. Each
   * organization's grant steps up by itself, silently once the user has given the factor. To stop a loop, the ninth
   * step-up in a minute gets 403, and a script's 403 has no `loginUrl`. Default: false.
   */
  readonly stepUp?: boolean | undefined
  /**
   * Whether claims are read from userinfo too. Turn it off if userinfo refuses the API's access token. Claims then
   * change only if the provider sends an id token with each refresh. Default: true.
   */
  readonly userinfo?: boolean | undefined
  /** Seconds before claims are read from the provider again. Default: 300. */
  readonly claimsMaxAge?: number | undefined
  /**
   * Whether to follow the provider's revocation feed, if it offers this client one. Each instance holds one request
   * open at the provider, from its first session until `guard.close()`, so the provider need not be able to reach the
   * app. After a start or a suspension, a request waits up to 2 seconds for the feed. `onFailure` hears of an outage
   * once it has lasted 10 seconds. Default: true.
   */
  readonly revocation?: boolean | undefined
  /** Seconds without a request after which a session ends. Default: 8 hours. */
  readonly idleTimeout?: number | undefined
  /**
   * Seconds from sign-in after which a session ends, even if it is in use. The cookie itself ends with the browser's
   * session. Default: 7 days.
   */
  readonly sessionLifetime?: number | undefined
  /**
   * URLs on other sites that `returnUrl` may point to. Each also allows the paths below it. A `returnUrl` that is
   * neither the app's own nor allowed here leads to the home page.
   */
  readonly allowedReturnUrls?: readonly string[] | undefined
  /**
   * Other origins whose pages may send state-changing requests with the user's cookie. The check goes by `Origin` and
   * `Sec-Fetch-Site`.
   */
  readonly trustedOrigins?: readonly string[] | undefined
  /**
   * Sends the id token through the browser at sign-out, so that the provider does not ask the user to confirm.
   * IdentityServer4 needs it to redirect back. Default: false.
   */
  readonly idTokenHint?: boolean | undefined
  /** Where the provider returns after sign-out, in place of `/signout-callback-oidc` and `returnUrl`. */
  readonly postLogoutRedirectUri?: string | undefined
  /** A page of the app to which a refused user is sent, in place of the built-in one. */
  readonly accessDeniedPath?: string | undefined
  /** Returns HTML that replaces a built-in page, or `undefined` to keep the built-in one. */
  readonly renderPage?: ((page: WebPage) => string | undefined) | undefined
  /** Seconds of leeway on a token's times. Default: 30. */
  readonly clockTolerance?: number | undefined
  /** The time limit for each request to the provider or the store, except a token refresh. Default: 5,000. */
  readonly timeoutMs?: number | undefined
  /**
   * How long a request waits for a token refresh before it gets 503. The refresh itself continues for up to 5 minutes.
   * Default: 30,000.
   */
  readonly refreshWaitMs?: number | undefined
  /** How long the proxy waits for one of the `apis` to start its response, before it answers 504. Default: 30,000. */
  readonly apiTimeoutMs?: number | undefined
  /** Permits plain http to hosts other than loopback. */
  readonly allowHttp?: boolean | undefined
  /** Is called with the reason when a sign-in, a renewal, a sign-out or a proxied call fails. */
  readonly onFailure?: ((failure: WebFailure) => void) | undefined
  /** The time in milliseconds. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
}

const YEAR_SECONDS = 366 * 86_400
const OWN_PARAMS = [
  ...['client_id', 'redirect_uri', 'response_type', 'response_mode', 'scope'],
  ...['state', 'nonce', 'code_challenge', 'code_challenge_method'],
]

const matching = (pattern: RegExp, expected: string): OptionRule => ({
  expected,
  accepts: (value) => typeof value === 'string' && pattern.test(value),
})

const oneOf = (...values: readonly unknown[]): OptionRule => ({
  expected: values.map((value) => `"${value}"`).join(' or '),
  accepts: (value) => values.includes(value),
})

const mapOf = (key: OptionRule, item: OptionRule): OptionRule => ({
  expected: `an object whose keys are each ${key.expected}, and whose values are each ${item.expected}`,
  accepts: (value) =>
    isRecord(value) && Object.entries(value).every(([name, each]) => key.accepts(name) && item.accepts(each)),
})

export const plainPath = matching(
  /^(?:\/[\w~-][\w.~-]*)+$/,
  'a path such as "/api", with no slash at its end',
)

const extraParam: OptionRule = {
  expected: `a parameter other than ${OWN_PARAMS.join(', ')}`,
  accepts: (value) => !OWN_PARAMS.includes(String(value)),
}

const origin: OptionRule = {
  expected: 'an origin such as "https://app.example.com"',
  accepts: (value) => isSecureUrl(value, true) && new URL(value).origin === value,
}

export const storeRule: OptionRule = {
  expected: 'a store with get, set and delete, such as redisStore(client)',
  accepts: (value) => isRecord(value) && [value.get, value.set, value.delete].every(callback.accepts),
}

type Given = Pick<
  WebLoginOptions,
  | 'allowHttp'
  | 'foreign'
  | 'responseType'
  | 'responseMode'
  | 'clientAuthentication'
  | 'clientSecret'
  | 'organizations'
  | 'authorizationParams'
>

/** A function that builds on the login gives its own name, and the rules that it adds or changes. */
export function checkWebLoginOptions(
  owner: string,
  options: Given,
  ownRules: Readonly<Record<string, OptionRule>> = {},
): void {
  const url = secureBaseUrl(options?.allowHttp)
  const rules: Record<keyof WebLoginOptions, OptionRule> = {
    authority: url,
    issuer: optional(text),
    clientId: text,
    clientSecret: optional(text),
    baseUrl: url,
    scope: optional(oneOrMany(text)),
    apis: optional(mapOf(plainPath, url)),
    organizations: optional({ expected: 'an object such as { path: "/orgs" }', accepts: isRecord }),
    store: optional(storeRule),
    name: optional(matching(/^[a-z][a-z\d-]{0,31}$/, 'up to 32 lower-case letters, digits and hyphens')),
    foreign: optional({ expected: 'an object such as { roles: { Theirs: "Ours" } }', accepts: isRecord }),
    paths: optional({ expected: 'an object of paths', accepts: isRecord }),
    responseType: optional(oneOf('code', 'code id_token')),
    responseMode: optional(oneOf('query', 'form_post')),
    clientAuthentication: optional(oneOf('client_secret_basic', 'client_secret_post')),
    authorizationParams: optional(mapOf(extraParam, text)),
    stepUp: optional(flag),
    userinfo: optional(flag),
    claimsMaxAge: optional(wholeNumber('seconds', 1, YEAR_SECONDS)),
    revocation: optional(flag),
    idleTimeout: optional(wholeNumber('seconds', 1, YEAR_SECONDS)),
    sessionLifetime: optional(wholeNumber('seconds', 1, YEAR_SECONDS)),
    allowedReturnUrls: optional(listOf(url, 0)),
    trustedOrigins: optional(listOf(origin, 0)),
    idTokenHint: optional(flag),
    postLogoutRedirectUri: optional({
      expected: 'an https URL with no password (http is for loopback, unless "allowHttp" is true)',
      accepts: (value) => isSecureUrl(value, options?.allowHttp) && !/\s/.test(value),
    }),
    accessDeniedPath: optional({ expected: 'a path such as "/denied"', accepts: isLocalUrl }),
    renderPage: optional(callback),
    clockTolerance: optional(wholeNumber('seconds', 0, 600)),
    timeoutMs: optional(milliseconds),
    refreshWaitMs: optional(milliseconds),
    apiTimeoutMs: optional(milliseconds),
    allowHttp: optional(flag),
    onFailure: optional(callback),
    clock: optional(callback),
    ...claimMappingRules,
  }
  checkOptions(owner, options, { ...rules, ...ownRules })
  if (options.foreign) checkOptions(`${owner}: foreign`, options.foreign, foreignTrustRules)
  if (options.organizations) checkOrganizations(owner, options)
  if (options.responseType === 'code id_token' && options.responseMode === 'query') {
    throw new TypeError(`${owner}: "code id_token" needs "responseMode" to be "form_post"`)
  }
  if (options.clientAuthentication && !options.clientSecret) {
    throw new TypeError(`${owner}: "clientAuthentication" needs a "clientSecret"`)
  }
}

function checkOrganizations(owner: string, options: Given): void {
  checkOptions(`${owner}: organizations`, options.organizations ?? {}, {
    path: optional(oneOrMany(plainPath)),
  })
  // A cross-site form post lacks the session cookie, so the new grant could not join the session.
  if (options.responseMode === 'form_post' || options.responseType === 'code id_token') {
    throw new TypeError(
      `${owner}: "organizations" needs the response type "code" and the response mode "query"`,
    )
  }
  if (options.authorizationParams?.organization !== undefined) {
    throw new TypeError(`${owner}: with "organizations", "authorizationParams" cannot set "organization"`)
  }
}
