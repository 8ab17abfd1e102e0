import { API_KEY_HEADER, apiKeyText } from '../../../wire/api-key.js'
import { callback, checkOptions, listOf, optional, text, wholeNumber } from '../../../wire/options.js'
import { REVOCATION_LEEWAY_SECONDS } from '../../../wire/revocation-feed.js'
import { secureBaseUrl } from '../../../wire/secure-url.js'
import { headerName } from '../../../wire/service-credentials.js'
import { problem } from '../../core/reply.js'
import { absent, type Scheme } from '../../core/scheme.js'
import { liveRevocation, type RevocationOptions, revocationRule } from '../../revocation/live-revocation.js'
import { invalidToken } from '../../tokens/bearer-header.js'
import {
  optionsObject,
  type TokenOptions,
  type TokenSettings,
  tokenOptionRules,
  tokenSettings,
} from '../../tokens/token-options.js'
import { createIssuedKeyCheck, type KeyCheck } from './issued-keys.js'
import {
  type ApiKeyLookup,
  createListedKeyCheck,
  createLookedUpKeyCheck,
  type ListedApiKey,
} from './own-keys.js'

interface AuthorityOptions
  extends RevocationOptions,
    Pick<TokenOptions, 'cacheSize' | 'cacheSeconds' | 'maxIntrospections' | 'allowHttp' | 'onFetch'> {
  /** The base URL of the postern that issues the keys. Give it with `audience` and `secret`. */
  readonly authority?: string | undefined
  /** The issuer's public name. Set it if `authority` is an internal URL. */
  readonly issuer?: string | undefined
  /** This API's name. A key must have one of its scopes. */
  readonly audience?: string | undefined
  /** This API's secret at the authority. */
  readonly secret?: string | undefined
}

/** Give one of `authority` (with `audience` and `secret`), `keys` and `lookup`. */
export interface ApiKeyOptions
  extends AuthorityOptions,
    Pick<TokenOptions, 'addClaims' | 'timeoutMs' | 'clock'> {
  /** Lists the app's own keys. To rotate one, list both keys under one name for a while. */
  readonly keys?: readonly ListedApiKey[] | undefined
  /**
   * Finds a key in the app's own store, on every request, so it is the place to record a use. If it throws, takes
   * longer than `timeoutMs` or returns an unknown field, the answer is 503.
   */
  readonly lookup?: ApiKeyLookup | undefined
  /** Callers send their key in this header. A key is never read from a URL. Default: `X-API-Key`. */
  readonly header?: string | undefined
  /**
   * Becomes the principal's `scheme`. A second `apiKey` in a guard needs a `name` and a `header` of its own.
   * Default: `apiKey`.
   */
  readonly name?: string | undefined
}

const KINDS_THAT_OUTDATE = ['api_key', 'user', 'client'] as const
const keyText = apiKeyText(1)

/**
 * Accepts API keys from a header: those that `postern api-key` issues, or the app's own. Give exactly one of
 * `authority`, `keys` and `lookup`.
 *
 * With `authority`, the guard asks the server about a key, and caches a good answer for `cacheSeconds`, which can be
 * at most 300. It follows the feed of revocations, so a key that is revoked or loses its owner is refused within a
 * second. A change of roles takes `cacheSeconds`. While the server is down, a key that is not cached gets 503.
 *
 * The claim `api_key_id` names an issued key. No issued key carries the role `postern.admin`. When the server
 * refuses a key, the guard's reason has the server's request id, by which you can find the cause in the audit trail.
 *
 * @example
 * const guard = createGuard({ schemes: [apiKey({ authority, audience: 'products', secret })] })
 */
export function apiKey(options: ApiKeyOptions): Scheme {
  checkApiKeyOptions(options)
  const { name = 'apiKey', header = API_KEY_HEADER, authority, issuer } = options
  const settings = tokenSettings(name, options)
  const { verify, ready } = keyCheckFor(options, settings)
  const field = header.toLowerCase()
  const challenge = problem(401, [['www-authenticate', `ApiKey header="${header}"`]])

  return {
    name,
    ownIssuer: issuer ?? authority,
    authenticate(request) {
      const key = request.header(field)
      if (key === undefined) return absent
      return keyText.accepts(key) ? verify(key) : invalidToken(`${header} must be ${keyText.expected}`)
    },
    challenge: () => challenge,
    forbid: () => problem(403),
    ...(ready && { ready }),
    close: settings.close,
  }
}

function keyCheckFor(options: ApiKeyOptions, settings: TokenSettings): KeyCheck {
  const { keys, lookup, authority, issuer, audience, secret } = options
  if (keys) return createListedKeyCheck(keys, settings)
  if (lookup) return createLookedUpKeyCheck(lookup, settings)
  if (!authority || !audience || !secret) {
    throw new TypeError('apiKey: give "authority", "audience" and "secret", or else "keys" or "lookup"')
  }
  const asApi = { ...settings, authority, issuer, secret, clientId: audience, audiences: [audience] }
  return createIssuedKeyCheck(asApi, liveRevocation(options, { ...asApi, kinds: KINDS_THAT_OUTDATE }))
}

function checkApiKeyOptions(options: ApiKeyOptions): void {
  const { addClaims, timeoutMs, clock, cacheSize, maxIntrospections, allowHttp, onFetch } =
    tokenOptionRules(false)
  const authorityRules = {
    authority: optional(secureBaseUrl(options?.allowHttp)),
    issuer: optional(text),
    audience: optional(text),
    secret: optional(text),
    revocation: revocationRule,
    // The feed is only sure to list a revoked key for this long.
    cacheSeconds: optional(wholeNumber('seconds', 0, REVOCATION_LEEWAY_SECONDS)),
    cacheSize,
    maxIntrospections,
    allowHttp,
    onFetch,
  }
  checkOptions('apiKey', options, {
    ...authorityRules,
    keys: optional(listOf(optionsObject, 0)),
    lookup: optional(callback),
    header: optional(headerName),
    name: optional(text),
    addClaims,
    timeoutMs,
    clock,
  })

  if (options.keys && options.lookup) throw new TypeError('apiKey: give only one of "keys" and "lookup"')
  const idle = Object.entries(options).find(([name, value]) => name in authorityRules && value !== undefined)
  if (idle && (options.keys || options.lookup)) {
    throw new TypeError(`apiKey: "${idle[0]}" has no effect beside "keys" or "lookup"`)
  }
}
