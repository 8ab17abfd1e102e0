import { ALGORITHMS } from '../../wire/algorithms.js'
import {
  callback,
  checkOptions,
  flag,
  isRecord,
  listOf,
  milliseconds,
  type OptionRule,
  optional,
  text,
  wholeNumber,
} from '../../wire/options.js'
import { keepsBackgroundWork } from '../../wire/runtime/host.js'
import { secureBaseUrl } from '../../wire/secure-url.js'
import { observer } from '../core/observer.js'
import { type ClaimMapping, claimMappingRules } from './claim-mapping.js'
import type { DpopOptions } from './dpop-proof.js'
import { type ResourceMetadataOptions, resourceMetadataRule } from './resource-metadata.js'

/**
 * The result of one request to an authority. It holds no token and no secret.
 *
 * @example
 * bearer({ authority, audience, onFetch: (fetch) => fetch.ok || log.warn(`${fetch.what}: ${fetch.reason}`) })
 */
export type AuthorityFetch = {
  readonly what: 'keys' | 'introspection' | 'revocations'
  readonly authority: string
} & ({ readonly ok: true } | { readonly ok: false; readonly reason: string })

/** What `bearer` and `introspection` have in common. */
export interface TokenOptions extends ClaimMapping {
  /**
   * The API's public URL, whose origin a DPoP proof must name. Set it in production, because by default the origin
   * comes from the caller's `Host` header, or from the URL that `guard.check` is given. Only its origin is used, so a
   * proxy must leave the path as it is.
   */
  readonly baseUrl?: string | undefined
  /**
   * Paths such as `/hub` or `GET /events/*`, on which the token may come as `?access_token=`. They are matched like
   * public routes, so `/hub` does not cover `/hub/negotiate`. A request with two tokens gets 400, or 401 at the
   * gateway. A token that is bound to a DPoP key is refused in a URL. The response gets `Cache-Control: private`. Default:
   * none.
   */
  readonly queryTokenPaths?: readonly string[] | undefined
  /** Says how DPoP proofs are checked, and whether they are required. */
  readonly dpop?: DpopOptions | undefined
  /** Answers 401 with a challenge of RFC 9470, in place of 403, if a better sign-in would let the user in. */
  readonly stepUp?: boolean | undefined
  /** Publishes RFC 9728 metadata and points to it in challenges, as MCP requires. `audience` must be the API's URL. */
  readonly resourceMetadata?: ResourceMetadataOptions | boolean | undefined
  /** The client id that goes with `secret`. Default: the first `audience`. */
  readonly clientId?: string | undefined
  /** Seconds of leeway on `exp`, `nbf` and `iat`. With live revocation it may be 300 at most. Default: 5. */
  readonly clockTolerance?: number | undefined
  /** The timeout for each request to an authority, and for `addClaims`. Default: 3,000. */
  readonly timeoutMs?: number | undefined
  /** How many accepted tokens are cached. Fewer are if they average over 2,048 characters. Default: 10,000. */
  readonly cacheSize?: number | undefined
  /** How long the results of introspection and of `addClaims` are cached. Default: 30. */
  readonly cacheSeconds?: number | undefined
  /** How many introspections may run at once. Beyond that, a new token gets 503. Default: 128. */
  readonly maxIntrospections?: number | undefined
  /** The limit on a token's length, in characters. Default: 16,384. */
  readonly maxTokenLength?: number | undefined
  /** Permits plain http URLs on hosts other than loopback. */
  readonly allowHttp?: boolean | undefined
  /** Is called after each request to an authority, with the reason if it failed. */
  readonly onFetch?: ((fetch: AuthorityFetch) => void) | undefined
  /** The time in milliseconds. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
}

export const optionsObject: OptionRule = { expected: 'an object of options', accepts: isRecord }

export const algorithm: OptionRule = {
  expected: `one of ${ALGORITHMS.join(', ')}`,
  accepts: (value) => ALGORITHMS.some((name) => name === value),
}

export const replayStore: OptionRule = {
  expected: 'an object with the method add',
  accepts: (value) => isRecord(value) && typeof value.add === 'function',
}

export const tokenOptionRules = (allowHttp: boolean | undefined): Record<keyof TokenOptions, OptionRule> => ({
  ...claimMappingRules,
  baseUrl: optional(secureBaseUrl(allowHttp)),
  queryTokenPaths: optional(listOf(text, 0)),
  dpop: optional(optionsObject),
  stepUp: optional(flag),
  resourceMetadata: resourceMetadataRule,
  clientId: optional(text),
  clockTolerance: optional(wholeNumber('seconds', 0, 600)),
  timeoutMs: optional(milliseconds),
  cacheSize: optional(wholeNumber('tokens', 1, 1_000_000)),
  cacheSeconds: optional(wholeNumber('seconds', 0, 86_400)),
  maxIntrospections: optional(wholeNumber('requests', 1, 10_000)),
  maxTokenLength: optional(wholeNumber('characters', 1, 1_048_576)),
  allowHttp: optional(flag),
  onFetch: optional(callback),
  clock: optional(callback),
})

export function checkDpopOptions(owner: string, options: DpopOptions = {}): void {
  checkOptions(`${owner}: dpop`, options, {
    required: optional(flag),
    algorithms: optional(listOf(algorithm)),
    maxProofs: optional(wholeNumber('proofs', 16, 10_000_000)),
    replayStore: optional(replayStore),
  })
  if (options.replayStore && options.maxProofs) {
    throw new TypeError(`${owner}: dpop: "maxProofs" has no effect beside "replayStore"`)
  }
}

export type TokenSettings = ReturnType<typeof tokenSettings>

/** Fills in the defaults of validated options, and adds the state that the parts of one scheme share. */
export function tokenSettings(scheme: string, options: TokenOptions) {
  const { nameClaim, roleClaim, addClaims } = options
  // An edge runtime lets no abort signal be made at start-up, or be shared between requests.
  const closing = keepsBackgroundWork ? new AbortController() : undefined
  let isClosed = false
  return {
    scheme,
    mapping: { nameClaim, roleClaim, addClaims } satisfies ClaimMapping,
    clockTolerance: options.clockTolerance ?? 5,
    timeoutMs: options.timeoutMs ?? 3_000,
    cacheSize: options.cacheSize ?? 10_000,
    cacheMs: (options.cacheSeconds ?? 30) * 1000,
    maxIntrospections: options.maxIntrospections ?? 128,
    allowHttp: options.allowHttp ?? false,
    onFetch: observer('onFetch', options.onFetch ?? (() => {})),
    clock: options.clock ?? Date.now,
    signal: closing?.signal,
    isClosed: () => isClosed,
    close() {
      isClosed = true
      closing?.abort(new Error('the guard was closed'))
    },
  }
}
