import { tokenCache } from '../tokens/cache.js'
import { tokenEndpoint } from '../tokens/endpoint.js'
import { checkTokenOptions, scopeOf, secretUnlessKey, type TokenOptions } from '../tokens/options.js'
import { type TokenCredential, tokenCredential } from '../tokens/token-credential.js'

/** Give one of `clientSecret`, `privateKey` and `certificate`. */
export type ClientCredentialsOptions = TokenOptions

/**
 * A service's own token (RFC 6749 §4.4), fetched at the first call and renewed before it expires. It needs a
 * `clientSecret`, a `privateKey` or a `certificate`. It runs in a browser too, but a page can keep no secret.
 *
 * @example
 * const auth = clientCredentials({ authority, clientId: 'orders', clientSecret, scope: 'products.read' })
 */
export function clientCredentials(options: ClientCredentialsOptions): TokenCredential {
  checkTokenOptions('clientCredentials', options, { clientSecret: secretUnlessKey(options) })
  const endpoint = tokenEndpoint(options)
  const grant = { grant_type: 'client_credentials', scope: scopeOf(options) }
  const cache = tokenCache(options, () => endpoint.request(grant))
  return tokenCredential(options, endpoint, () => cache)
}
