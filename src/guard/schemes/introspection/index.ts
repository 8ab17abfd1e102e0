import { checkOptions, oneOrMany, optional, text } from '../../../wire/options.js'
import { secureBaseUrl } from '../../../wire/secure-url.js'
import type { Scheme } from '../../core/scheme.js'
import { bearerScheme } from '../../tokens/bearer-header.js'
import { createIntrospectionCheck } from '../../tokens/introspected-tokens.js'
import { publishedResource } from '../../tokens/resource-metadata.js'
import {
  checkDpopOptions,
  type TokenOptions,
  tokenOptionRules,
  tokenSettings,
} from '../../tokens/token-options.js'
import { createVerifiedTokens } from '../../tokens/verified-tokens.js'

export interface IntrospectionOptions extends TokenOptions {
  /** The base URL of the discovery document. */
  readonly authority: string
  /** The issuer's public name. Set it if `authority` is an internal URL. */
  readonly issuer?: string | undefined
  /** This API's name. A token must have it, or one of them, in `aud`. */
  readonly audience: string | readonly string[]
  /** This API's secret at the authority, which is one of its `apiSecrets`. A final line break is ignored. */
  readonly secret: string
}

/**
 * Introspects every token, JWT or reference (RFC 7662), and caches a positive result briefly.
 *
 * The answer must be active, name this API in `aud`, and not describe a refresh, id or logout token. It is cached for
 * `cacheSeconds`, and never past the token's `exp`. Refusals are not cached. Requests with the same token share one
 * call to the authority. Bound tokens are checked as `bearer` checks them.
 *
 * @example
 * const guard = createGuard({ schemes: [introspection({ authority, audience: 'products', secret })] })
 */
export function introspection(options: IntrospectionOptions): Scheme {
  checkOptions('introspection', options, {
    authority: secureBaseUrl(options?.allowHttp),
    issuer: optional(text),
    audience: oneOrMany(text),
    secret: text,
    ...tokenOptionRules(options?.allowHttp),
  })
  checkDpopOptions('introspection', options.dpop)
  const { authority, issuer, secret, maxTokenLength, baseUrl, queryTokenPaths, dpop } = options
  const settings = tokenSettings('introspection', options)
  const { clock, close } = settings
  const resource = publishedResource('introspection', options)
  const audiences = resource?.audiences ?? [options.audience].flat()
  const clientId = options.clientId ?? String(audiences[0])
  const cache = createVerifiedTokens(settings.cacheSize, clock)
  const { check, ready } = createIntrospectionCheck({
    ...settings,
    authority,
    issuer,
    clientId,
    secret,
    audiences,
    cache,
  })

  const verify = (token: string) => cache.get(token) ?? check(token)
  return {
    ...bearerScheme({
      verify,
      maxTokenLength,
      baseUrl,
      queryTokenPaths,
      dpop,
      stepUp: options.stepUp,
      resource,
      clock,
    }),
    name: 'introspection',
    ownIssuer: issuer ?? authority,
    takesEveryToken: true,
    ready,
    close,
  }
}
