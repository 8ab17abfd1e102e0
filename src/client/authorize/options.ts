import {
  checkOptions,
  flag,
  isRecord,
  milliseconds,
  type OptionRule,
  oneOrMany,
  optional,
  text,
  wholeNumber,
} from '../../wire/options.js'
import { isSecureUrl, secureBaseUrl } from '../../wire/secure-url.js'

const RESPONSE_TYPES = [
  'code',
  'token',
  'id_token',
  'id_token token',
  'code id_token',
  'code token',
  'code id_token token',
] as const
const RESPONSE_MODES = ['query', 'fragment', 'form_post'] as const
const PROMPTS = ['none', 'login', 'consent', 'select_account', 'create'] as const

export type ResponseType = (typeof RESPONSE_TYPES)[number]
export type ResponseMode = (typeof RESPONSE_MODES)[number]
type Prompt = (typeof PROMPTS)[number]
type OneOrMany<T> = T | readonly T[]

/** Give either `authority` or `endpoint`. */
export interface AuthorizeOptions<Type extends ResponseType = ResponseType> {
  /** The issuer's URL. Each call fetches the discovery document from below it. Give either this or `endpoint`. */
  readonly authority?: string | undefined
  /** The authorization endpoint itself. With it, discovery is skipped. */
  readonly endpoint?: string | undefined
  /** The expected `iss` of the response. Default: `authority`. With `endpoint` and no issuer, `iss` is not checked. */
  readonly issuer?: string | undefined
  /** Refuses a response without `iss`. Default: whether discovery says that the server sends it. */
  readonly requireIss?: boolean | undefined
  /** The client's id at the authority. */
  readonly clientId: string
  /** Where the authority sends the browser back to. */
  readonly redirectUri: string
  /** The scopes to ask for, as a list or with spaces between them. */
  readonly scope: OneOrMany<string>
  /** What the answer is to hold. Default: `code`. */
  readonly responseType?: Type | undefined
  /**
   * How the answer comes back. `query` is refused for tokens. Default: `query` for `code`, and otherwise `fragment`.
   */
  readonly responseMode?: ResponseMode | undefined
  /** Default: 256 random bits. One of your own must be as hard to guess. */
  readonly state?: string | undefined
  /** Default: 256 random bits, if the scope has `openid`. */
  readonly nonce?: string | undefined
  /** PKCE with S256 is used whenever a code is asked for. `false` leaves it out, for a server that refuses it. */
  readonly pkce?: boolean | undefined
  /** Says which pages the authority must show. `none` forbids all of them, and must stand alone. */
  readonly prompt?: OneOrMany<Prompt> | undefined
  /** How long ago the user may have signed in, in seconds. */
  readonly maxAge?: number | undefined
  /** Suggests who is signing in, such as by an email address. */
  readonly loginHint?: string | undefined
  /** The languages for the authority's pages, with the preferred one first. */
  readonly uiLocales?: OneOrMany<string> | undefined
  /** An earlier id token of the user who is expected. */
  readonly idTokenHint?: string | undefined
  /** The kinds of sign-in to ask for. */
  readonly acrValues?: OneOrMany<string> | undefined
  /** The external provider to go straight to. Sent in `acr_values` as `idp:name`. */
  readonly idp?: string | undefined
  /** Sent in `acr_values` as `tenant:name`. */
  readonly tenant?: string | undefined
  /** The APIs that the tokens are for (RFC 8707). */
  readonly resource?: OneOrMany<string> | undefined
  /** Parameters that have no option of their own. A list repeats its parameter. */
  readonly extra?: Readonly<Record<string, OneOrMany<string>>> | undefined
  /** The timeout for discovery. Default: 10,000. */
  readonly timeoutMs?: number | undefined
  /** Permits a plain http authority on hosts other than loopback. */
  readonly allowHttp?: boolean | undefined
}

export const oneOf = (names: readonly string[]): OptionRule => ({
  expected: `one of ${names.map((name) => `"${name}"`).join(', ')}`,
  accepts: (value) => names.some((name) => name === value),
})

/** `acr_values` is separated by spaces, so a name must not contain one. */
const word: OptionRule = {
  expected: 'a name without spaces',
  accepts: (value) => typeof value === 'string' && /^\S+$/.test(value),
}

/** RFC 6749 §3.1.2 and RFC 8707 §2 require an absolute URI without a fragment. */
const absoluteUri: OptionRule = {
  expected: 'an absolute URI with no fragment',
  accepts: (value) => typeof value === 'string' && URL.canParse(value) && !value.includes('#'),
}

export const secureEndpoint = (allowHttp: boolean | undefined): OptionRule => ({
  expected: 'an https URL with no fragment or password (http is for loopback, unless "allowHttp" is true)',
  accepts: (value) => isSecureUrl(value, allowHttp) && !value.includes('#'),
})

export const parameters: OptionRule = {
  expected: 'an object of strings or lists of strings',
  accepts: (value) => isRecord(value) && Object.values(value).every(oneOrMany(text).accepts),
}

export const wordsOf = (value: OneOrMany<string> = []): string[] =>
  [value].flat().flatMap((item) => item.split(' ').filter(Boolean))

export function checkAuthorizeOptions(options: AuthorizeOptions): void {
  checkOptions('buildAuthorizeUrl', options, {
    authority: optional(secureBaseUrl(options?.allowHttp)),
    endpoint: optional(secureEndpoint(options?.allowHttp)),
    issuer: optional(text),
    requireIss: optional(flag),
    clientId: text,
    redirectUri: absoluteUri,
    scope: oneOrMany(text),
    responseType: optional(oneOf(RESPONSE_TYPES)),
    responseMode: optional(oneOf(RESPONSE_MODES)),
    state: optional(text),
    nonce: optional(text),
    pkce: optional(flag),
    prompt: optional(oneOrMany(oneOf(PROMPTS))),
    maxAge: optional(wholeNumber('seconds', 0, 2 ** 31 - 1)),
    loginHint: optional(text),
    uiLocales: optional(oneOrMany(text)),
    idTokenHint: optional(text),
    acrValues: optional(oneOrMany(text)),
    idp: optional(word),
    tenant: optional(word),
    resource: optional(oneOrMany(absoluteUri)),
    extra: optional(parameters),
    timeoutMs: optional(milliseconds),
    allowHttp: optional(flag),
  })
  const conflict = conflictIn(options)
  if (conflict) throw new TypeError(`buildAuthorizeUrl: ${conflict}`)
}

function conflictIn(options: AuthorizeOptions): string | undefined {
  const { authority, endpoint, issuer, responseType = 'code' } = options
  if (!authority === !endpoint) return 'give either "authority" or "endpoint"'
  if (endpoint && options.requireIss && !issuer) return '"requireIss" needs "issuer"'
  // OAuth 2.0 Multiple Response Type Encoding Practices §5 forbids tokens in a query.
  if (options.responseMode === 'query' && responseType !== 'code') {
    return 'tokens must not travel in a query; use the "responseMode" fragment or form_post'
  }
  if (responseType.includes('id_token') && !wordsOf(options.scope).includes('openid')) {
    return 'an id token needs "openid" in "scope"'
  }
  // OpenID Connect Core §3.1.2.1 forbids combining `none` with another prompt.
  const prompts = wordsOf(options.prompt)
  return prompts.includes('none') && prompts.length > 1 ? 'the "prompt" none must stand alone' : undefined
}
