import { LRUCache } from 'lru-cache'
import { callback, type OptionRule, optional, text, wholeNumber } from '../../wire/options.js'
import { type TokenCache, tokenCache } from '../tokens/cache.js'
import { tokenEndpoint } from '../tokens/endpoint.js'
import { checkTokenOptions, scopeOf, type TokenOptions } from '../tokens/options.js'
import { type TokenCredential, tokenCredential } from '../tokens/token-credential.js'
import { refusal } from '../tokens/token-response.js'

const GRANT_TYPE = 'urn:ietf:params:oauth:grant-type:token-exchange'
const ACCESS_TOKEN = 'urn:ietf:params:oauth:token-type:access_token'

type TokenSource = string | (() => string | undefined | Promise<string | undefined>)

export interface TokenExchangeOptions extends TokenOptions {
  /** The token to exchange, or a function that gives it at each call. Leave it out if you use `for`. */
  readonly subjectToken?: TokenSource | undefined
  /** The type of the subject token. Default: an access token's URN. */
  readonly subjectTokenType?: string | undefined
  /** The acting party's token, or a function that gives it at each exchange. */
  readonly actorToken?: TokenSource | undefined
  /** The type of the actor token. Default: an access token's URN. */
  readonly actorTokenType?: string | undefined
  /** How many exchanged tokens are cached. Default: 1,000. */
  readonly cacheSize?: number | undefined
}

export interface ExchangeCredential extends TokenCredential {
  /** Returns the credential for one caller's token. Pass it to a call as `auth`. */
  for(subjectToken: string): TokenCredential
}

const tokenSource: OptionRule = {
  expected: 'a token, or a function that gives one',
  accepts: (value) => text.accepts(value) || callback.accepts(value),
}

const tokenFrom = async (source: TokenSource | undefined) =>
  typeof source === 'function' ? source() : source

/**
 * Trades a caller's token for one to call the next service with (RFC 8693).
 *
 * @example
 * const onBehalf = tokenExchange({ authority, clientId: 'orders', clientSecret, scope: 'products.read' })
 * await products.get('/products', { auth: onBehalf.for(usersToken) })
 */
export function tokenExchange(options: TokenExchangeOptions): ExchangeCredential {
  checkTokenOptions('tokenExchange', options, {
    subjectToken: optional(tokenSource),
    subjectTokenType: optional(text),
    actorToken: optional(tokenSource),
    actorTokenType: optional(text),
    cacheSize: optional(wholeNumber('tokens', 1, 1_000_000)),
  })
  const { subjectTokenType = ACCESS_TOKEN, actorTokenType = ACCESS_TOKEN, cacheSize = 1000 } = options
  const endpoint = tokenEndpoint(options)

  async function exchange(subjectToken: string) {
    const actorToken = await tokenFrom(options.actorToken)
    return endpoint.request({
      grant_type: GRANT_TYPE,
      scope: scopeOf(options),
      subject_token: subjectToken,
      subject_token_type: subjectTokenType,
      ...(actorToken && { actor_token: actorToken, actor_token_type: actorTokenType }),
    })
  }

  const caches = new LRUCache<string, TokenCache>({
    max: cacheSize,
    memoMethod: (subjectToken) => tokenCache(options, () => exchange(subjectToken)),
  })

  const credentialFor = (source: TokenSource | undefined) =>
    tokenCredential(options, endpoint, async () => {
      const subjectToken = await tokenFrom(source)
      if (!subjectToken)
        throw refusal('No token, as the call has no subject token to exchange', 'login_required')
      return caches.memo(subjectToken)
    })

  return { ...credentialFor(options.subjectToken), for: credentialFor }
}
