import { callback, checkOptions, flag, milliseconds, oneOrMany, optional, text } from '../../wire/options.js'
import { secureBaseUrl } from '../../wire/secure-url.js'
import type { Credential } from '../credential.js'
import { cachedToken } from '../token-cache.js'
import { tokenEndpoint } from '../token-endpoint.js'

export interface ClientCredentialsOptions {
  /** The issuer's URL, below which its discovery document lies. */
  readonly authority: string
  readonly clientId: string
  readonly clientSecret: string
  /** A list, or names with spaces between them. Left out, the authority chooses. */
  readonly scope?: string | readonly string[] | undefined
  /** The API that the token is for, at an authority that goes by RFC 8707. */
  readonly resource?: string | undefined
  /** The limit for each request to the authority. Default: 10,000. */
  readonly timeoutMs?: number | undefined
  /** Permits an authority on plain http beyond loopback. */
  readonly allowHttp?: boolean | undefined
  /** The time in milliseconds. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
}

/**
 * A service's own token (RFC 6749 §4.4), fetched at the first call and renewed before it expires.
 *
 * @example
 * const auth = clientCredentials({ authority, clientId: 'orders', clientSecret, scope: 'products.read' })
 */
export function clientCredentials(options: ClientCredentialsOptions): Credential {
  checkOptions('clientCredentials', options, {
    authority: secureBaseUrl(options?.allowHttp),
    clientId: text,
    clientSecret: text,
    scope: optional(oneOrMany(text)),
    resource: optional(text),
    timeoutMs: optional(milliseconds),
    allowHttp: optional(flag),
    clock: optional(callback),
  })
  const { authority, clientId, clientSecret, scope, resource } = options
  const { timeoutMs = 10_000, allowHttp = false, clock = Date.now } = options

  const requestToken = tokenEndpoint({ authority, clientId, clientSecret, timeoutMs, allowHttp, clock })
  const grant = {
    grant_type: 'client_credentials',
    ...(scope && { scope: [scope].flat().join(' ') }),
    ...(resource && { resource }),
  }
  return cachedToken(() => requestToken(grant), clock)
}
