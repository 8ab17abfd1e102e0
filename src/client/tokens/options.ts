import { type TextOrFile, textOrFile } from '../../wire/followed-files.js'
import {
  callback,
  checkOptions,
  flag,
  isRecord,
  milliseconds,
  type OptionRule,
  oneOrMany,
  optional,
  text,
} from '../../wire/options.js'
import { secureBaseUrl } from '../../wire/secure-url.js'
import { oneOf, parameters, secureEndpoint, wordsOf } from '../authorize/options.js'
import type { Credential, Transport } from '../core/credential.js'
import type { KeyPair, PrivateKey } from './signing-key.js'

export const DEFAULT_TIMEOUT_MS = 10_000

const AUTH_METHODS = ['client_secret_basic', 'client_secret_post'] as const

/** The grant or the client authentication sets these parameters, so `extra` may not. */
const RESERVED = /^(grant_type|scope|resource|audience|client_(id|secret|assertion|assertion_type))$/

/** The options of every token credential. Give either `authority` or `tokenUrl`. */
export interface TokenOptions {
  /** The issuer's URL, for OpenID or RFC 8414 discovery. Give either this or `tokenUrl`. */
  readonly authority?: string | undefined
  /** The token endpoint itself, at a server without discovery. */
  readonly tokenUrl?: string | undefined
  /** The issuer's public name. Set it if `authority` is an internal URL, or with `tokenUrl`. */
  readonly issuer?: string | undefined
  /** The client's id at the authority. */
  readonly clientId: string
  /**
   * The client's secret. If this or `privateKey` is a file, it is read again when it changes. A final line break or a
   * byte-order mark is ignored. With no secret, key or certificate, the client is a public one.
   */
  readonly clientSecret?: TextOrFile | undefined
  /** How the secret is sent. Default: Basic, unless discovery lists only the body. */
  readonly authMethod?: (typeof AUTH_METHODS)[number] | undefined
  /**
   * Signs a `private_key_jwt` assertion (RFC 7523): PEM, a JWK or a key object. A JWK's `x5t` or `x5t#S256` is sent
   * too.
   */
  readonly privateKey?: PrivateKey | TextOrFile | undefined
  /** The assertion's `kid`. Default: the JWK's own. */
  readonly keyId?: string | undefined
  /** The assertion's `alg`. Default: the JWK's own, or the usual one for the key. */
  readonly algorithm?: string | undefined
  /** The assertion's `aud`. Default: the issuer, or else `tokenUrl`. */
  readonly assertionAudience?: string | undefined
  /**
   * A `clientCertificate`, for mutual TLS with the authority and with the API (RFC 8705). Its `ca` and any
   * `serverIdentity` must admit both, and discovery's `mtls_endpoint_aliases` are used. Beside a secret or a key, it
   * only binds the token.
   */
  readonly certificate?: Credential | undefined
  /**
   * Binds tokens to a key (RFC 9449). `true` makes one that lasts as long as the credential. With a `store`, give a
   * key of your own that lasts as long as the stored tokens. Both servers' nonces are followed, and an unbound token
   * is refused.
   */
  readonly dpop?: boolean | PrivateKey | KeyPair | undefined
  /** The scopes to ask for, as a list or with spaces between them. Without it, the authority chooses. */
  readonly scope?: string | readonly string[] | undefined
  /** The APIs that the token is for, as RFC 8707 resource indicators. */
  readonly resource?: string | readonly string[] | undefined
  /** The APIs that the token is for, at an authority that takes `audience` instead of `resource`. */
  readonly audience?: string | readonly string[] | undefined
  /** Other parameters of each token request, such as a tenant. */
  readonly extra?: Readonly<Record<string, string | readonly string[]>> | undefined
  /** How long before its expiry a token is renewed. It is capped at half the token's life. Default: 60,000. */
  readonly renewBeforeMs?: number | undefined
  /** The timeout for each request to the authority. Default: 10,000. */
  readonly timeoutMs?: number | undefined
  /** Replaces the global `fetch` for requests to the authority. */
  readonly fetch?: Transport | undefined
  /** Permits a plain http authority on hosts other than loopback. */
  readonly allowHttp?: boolean | undefined
  /** The time in milliseconds. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
}

const secret = textOrFile('a secret')

const key: OptionRule = {
  expected: 'a private key, as PEM, a JWK or a key object',
  accepts: (value) => text.accepts(value) || isRecord(value),
}

const tokenRules = (allowHttp: boolean | undefined): Record<keyof TokenOptions, OptionRule> => ({
  authority: optional(secureBaseUrl(allowHttp)),
  tokenUrl: optional(secureEndpoint(allowHttp)),
  issuer: optional(text),
  clientId: text,
  clientSecret: optional(secret),
  authMethod: optional(oneOf(AUTH_METHODS)),
  privateKey: optional(key),
  keyId: optional(text),
  algorithm: optional(text),
  assertionAudience: optional(text),
  certificate: optional({
    expected: 'a clientCertificate({ … })',
    accepts: (value) => isRecord(value) && typeof value.transport === 'function',
  }),
  dpop: optional({
    expected: `true, false, a key pair or ${key.expected}`,
    accepts: (value) => flag.accepts(value) || key.accepts(value),
  }),
  scope: optional(oneOrMany(text)),
  resource: optional(oneOrMany(text)),
  audience: optional(oneOrMany(text)),
  extra: optional(parameters),
  renewBeforeMs: optional(milliseconds),
  timeoutMs: optional(milliseconds),
  fetch: optional(callback),
  allowHttp: optional(flag),
  clock: optional(callback),
})

export function checkTokenOptions<Options extends TokenOptions>(
  owner: string,
  options: Options,
  ownRules: Record<Exclude<keyof Options, keyof TokenOptions>, OptionRule> &
    Partial<Record<keyof TokenOptions, OptionRule>>,
): void {
  const rules = { ...tokenRules(options?.allowHttp), ...ownRules }
  checkOptions<TokenOptions>(owner, options, rules)
  const conflict = conflictIn(options)
  if (conflict) throw new TypeError(`${owner}: ${conflict}`)
}

function conflictIn(options: TokenOptions): string | undefined {
  const { clientSecret, privateKey, certificate } = options
  if (!options.authority === !options.tokenUrl) return 'give either "authority" or "tokenUrl"'
  if (clientSecret && privateKey) return 'give either "clientSecret" or "privateKey"'
  if (options.authMethod && !clientSecret) return '"authMethod" needs "clientSecret"'
  const namesAudience = options.assertionAudience && !('getToken' in options && options.getToken)
  if ((options.keyId || options.algorithm || namesAudience) && !privateKey) {
    return '"keyId", "algorithm" and "assertionAudience" need "privateKey"'
  }
  if (certificate && options.fetch)
    return '"fetch" cannot go with "certificate", which makes its own connections'

  const reserved = Object.keys(options.extra ?? {}).find((name) => RESERVED.test(name))
  return reserved && `"extra" must not hold ${reserved}, which the options set`
}

/** The rule for `clientSecret`, for a grant that a public client cannot use. */
export const secretUnlessKey = (options: TokenOptions | undefined): OptionRule =>
  options?.privateKey || options?.certificate
    ? optional(secret)
    : { ...secret, expected: `${secret.expected}, unless "privateKey" or "certificate" is given` }

export const scopeOf = ({ scope }: TokenOptions): string | undefined => wordsOf(scope).join(' ') || undefined
