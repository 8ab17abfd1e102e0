import { principalFrom } from '../../policy/index.js'
import { FetchFailure } from '../../wire/fetch-json.js'
import { createKeyCache, type KeyFetch, type KeySet, RETRY_PAUSE_SECONDS } from '../../wire/key-cache.js'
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
import { secureBaseUrl } from '../../wire/secure-url.js'
import { ALGORITHMS, readHeader, type TokenRules, verifyAccessToken } from '../access-token.js'
import { bearerScheme, invalidToken } from '../bearer-header.js'
import type { DpopOptions } from '../dpop-proof.js'
import { observer } from '../observer.js'
import type { Authenticated, Refused, Scheme, Unavailable } from '../scheme.js'
import { createVerifiedTokens } from '../verified-tokens.js'

export interface BearerOptions {
  /** The issuer's URL, below which its discovery document lies. */
  readonly authority: string
  /** This API's name. A token must have it, or one of them, in `aud`. */
  readonly audience: string | readonly string[]
  /** The API's public URL, whose origin a DPoP proof must name. Default: by the connection and `Host`. */
  readonly baseUrl?: string | undefined
  readonly dpop?: DpopOptions | undefined
  /** Narrows the default, which is every RS, PS and ES algorithm and EdDSA. HMAC is never accepted. */
  readonly algorithms?: readonly string[] | undefined
  /** Seconds of leeway on `exp`, `nbf` and `iat`. Default: 5. */
  readonly clockTolerance?: number | undefined
  /** How old the keys may grow before they are fetched again. Default: 300. */
  readonly keyRefreshSeconds?: number | undefined
  /** The limit for each request to the authority. Default: 3,000. */
  readonly timeoutMs?: number | undefined
  /** How many verified tokens are remembered. Default: 10,000. */
  readonly cacheSize?: number | undefined
  /** In characters. Default: 16,384. */
  readonly maxTokenLength?: number | undefined
  /** Permits an authority or a `baseUrl` on plain http beyond loopback. */
  readonly allowHttp?: boolean | undefined
  /** Told of each attempt to fetch the keys, and why it failed. */
  readonly onFetch?: ((fetch: KeyFetch) => void) | undefined
  /** The time in milliseconds. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
}

const algorithm: OptionRule = {
  expected: `one of ${ALGORITHMS.join(', ')}`,
  accepts: (value) => ALGORITHMS.some((name) => name === value),
}

const replayStore: OptionRule = {
  expected: 'an object with the method add',
  accepts: (value) => isRecord(value) && typeof value.add === 'function',
}

function checkDpopOptions(options: DpopOptions): void {
  checkOptions('bearer: dpop', options, {
    required: optional(flag),
    maxProofs: optional(wholeNumber('proofs', 16, 10_000_000)),
    replayStore: optional(replayStore),
  })
  if (options.replayStore && options.maxProofs) {
    throw new TypeError('bearer: dpop: "maxProofs" has no effect beside "replayStore"')
  }
}

/**
 * Accepts an authority's JWT access tokens, verified locally with the keys that it publishes. One that is
 * bound to a DPoP key or a certificate is accepted only from its holder.
 *
 * @example
 * const guard = createGuard({ schemes: [bearer({ authority: 'https://id.example.com', audience: 'products' })] })
 */
export function bearer(options: BearerOptions): Scheme {
  checkOptions('bearer', options, {
    authority: secureBaseUrl(options?.allowHttp),
    audience: oneOrMany(text),
    baseUrl: optional(secureBaseUrl(options?.allowHttp)),
    dpop: optional({ expected: 'an object of options', accepts: isRecord }),
    algorithms: optional(listOf(algorithm)),
    clockTolerance: optional(wholeNumber('seconds', 0, 600)),
    keyRefreshSeconds: optional(wholeNumber('seconds', 1, 86_400)),
    timeoutMs: optional(milliseconds),
    cacheSize: optional(wholeNumber('tokens', 1, 1_000_000)),
    maxTokenLength: optional(wholeNumber('characters', 1, 1_048_576)),
    allowHttp: optional(flag),
    onFetch: optional(callback),
    clock: optional(callback),
  })
  checkDpopOptions(options.dpop ?? {})
  const { clock = Date.now } = options
  const rules: TokenRules = {
    audiences: [options.audience].flat(),
    algorithms: [...(options.algorithms ?? ALGORITHMS)],
    clockTolerance: options.clockTolerance ?? 5,
    clock,
  }
  const closing = new AbortController()
  const seen = createVerifiedTokens(options.cacheSize ?? 10_000, clock)
  const keyCache = createKeyCache({
    authority: options.authority,
    allowHttp: options.allowHttp ?? false,
    timeoutMs: options.timeoutMs ?? 3_000,
    refreshSeconds: options.keyRefreshSeconds ?? 300,
    onFetch: observer('onFetch', options.onFetch ?? (() => {})),
    signal: closing.signal,
    clock,
  })

  async function verifyAfresh(token: string): Promise<Authenticated | Refused | Unavailable> {
    const header = readHeader(token, rules)
    if (header.state === 'refused') return header

    let keys: KeySet
    try {
      keys = await keyCache.lookFor(header.kid)
    } catch (error) {
      if (!(error instanceof FetchFailure)) throw error
      return { state: 'unavailable', reason: error.message, retryAfterSeconds: RETRY_PAUSE_SECONDS }
    }

    const verified = await verifyAccessToken(token, keys, rules)
    if (verified.state === 'refused') return verified

    const principal = principalFrom(verified.claims, { scheme: 'bearer' })
    if (principal.kind === 'anonymous') return invalidToken('token names neither a user nor a client')

    const result: Authenticated = { state: 'authenticated', principal }
    seen.remember(token, { result, keys, expiresAt: verified.expiresAt })
    return result
  }

  return {
    ...bearerScheme({
      verify: (token) => seen.recall(token, keyCache.current()) ?? verifyAfresh(token),
      maxTokenLength: options.maxTokenLength,
      baseUrl: options.baseUrl,
      dpop: options.dpop,
      clock,
    }),
    close: () => closing.abort(new Error('the guard was closed')),
  }
}
