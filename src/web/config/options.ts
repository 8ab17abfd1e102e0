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
  /** The name that the provider gives itself. Set it if `authority` is an internal URL, or the name is no URL. */
  readonly issuer?: string | undefined
  readonly clientId: string
  /** Leave this out for a public client. */
  readonly clientSecret?: string | undefined
  /** The app's public URL. The login's routes are served below it. */
  readonly baseUrl: string
  /** Default: `openid profile`. With `offline_access`, tokens are refreshed. */
  readonly scope?: string | readonly string[] | undefined
  /** Maps path prefixes to the APIs that they are proxied to: `{ '/api': 'https://api.example.com/v1' }`. */
  readonly apis?: Readonly<Record<string, string>> | undefined
  /**
   * Keeps a grant for each organization in one session. A request names its organization in its path, as
   * `/orgs/acme/projects` does for `{ path: '/orgs' }`, in the header `X-Organization`, or as `?organization=`.
   */
  readonly organizations?: { readonly path?: string | readonly string[] | undefined } | undefined
  /** Default: `memoryStore()`. */
  readonly store?: SessionStore | undefined
  /** Names the scheme, its cookies and its routes. Set it when an app has several logins. Default: `web`. */
  readonly name?: string | undefined
  /**
   * Set this for a third party's provider. Its subjects get a prefix, and only the roles, permissions and
   * claims that are listed here are trusted.
   */
  readonly foreign?: ForeignTrust | undefined
  /** Overrides the paths of the login's routes. Each path is relative to `baseUrl`. */
  readonly paths?: Partial<Paths> | undefined
  /** Default: `code`. */
  readonly responseType?: 'code' | 'code id_token' | undefined
  /** Default: `query` for `code`, else `form_post`. */
  readonly responseMode?: 'query' | 'form_post' | undefined
  /** Default: `client_secret_basic`, unless the provider supports only `client_secret_post`. */
  readonly clientAuthentication?: 'client_secret_basic' | 'client_secret_post' | undefined
  /** Parameters to add to every authorization request, such as `{ acr_values: 'tenant:north' }`. */
  readonly authorizationParams?: Readonly<Record<string, string>> | undefined
  /** Asks the user for a better sign-in when a policy or an API's challenge (RFC 9470) needs one. Default: false. */
  readonly stepUp?: boolean | undefined
  /** Whether claims are read from userinfo too. Default: true. */
  readonly userinfo?: boolean | undefined
  /** Seconds before claims are read from the provider again. Default: 300. */
  readonly claimsMaxAge?: number | undefined
  /** Whether to follow the provider's revocation feed, if it offers this client one. Default: true. */
  readonly revocation?: boolean | undefined
  /** Seconds without a request after which a session ends. Default: 8 hours. */
  readonly idleTimeout?: number | undefined
  /** Seconds from sign-in after which a session ends, even if it is in use. Default: 7 days. */
  readonly sessionLifetime?: number | undefined
  /** URLs on other sites that `returnUrl` may point to. Each also allows the paths below it. */
  readonly allowedReturnUrls?: readonly string[] | undefined
  /** Other origins whose pages may send state-changing requests with the user's cookie. */
  readonly trustedOrigins?: readonly string[] | undefined
  /** Sends the id token through the browser at sign-out, which some providers need. Default: false. */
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
   * How long a request waits for a token refresh before it gets 503. The refresh continues. Default: 30,000.
   */
  readonly refreshWaitMs?: number | undefined
  /** How long the proxy waits for one of the `apis` to start its response. Default: 30,000. */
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
