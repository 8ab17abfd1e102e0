import { ALGORITHMS } from '../../../wire/algorithms.js'
import { FetchFailure } from '../../../wire/fetch-json.js'
import { checkOptions, listOf, oneOrMany, optional, text, wholeNumber } from '../../../wire/options.js'
import { type Hint, REVOCATION_LEEWAY_SECONDS } from '../../../wire/revocation-feed.js'
import { type Awaitable, andThen } from '../../core/awaitable.js'
import type { Scheme } from '../../core/scheme.js'
import {
  followsInBackground,
  liveRevocation,
  type RevocationOptions,
  revocationRule,
} from '../../revocation/live-revocation.js'
import { dropWithdrawnKey, withdrawnKeysOnDemand } from '../../revocation/withdrawn-keys.js'
import { readJwt } from '../../tokens/access-token.js'
import { bearerScheme, invalidToken } from '../../tokens/bearer-header.js'
import { createIntrospectionCheck } from '../../tokens/introspected-tokens.js'
import { publishedResource } from '../../tokens/resource-metadata.js'
import type { TokenVerdict } from '../../tokens/token-caller.js'
import { createTokenIssuer, type IssuerOptions, issuerRules } from '../../tokens/token-issuer.js'
import {
  algorithm,
  checkDpopOptions,
  optionsObject,
  type TokenOptions,
  type TokenSettings,
  tokenOptionRules,
  tokenSettings,
} from '../../tokens/token-options.js'
import { createVerifiedTokens } from '../../tokens/verified-tokens.js'
import { audienceScope } from './audience-scopes.js'
import { confineClaims, type ForeignTrust, foreignTrustRules } from './foreign-claims.js'
import { createJwtCheck, type TrustedIssuer } from './signed-tokens.js'

interface OtherIssuer extends IssuerOptions, ForeignTrust {
  /** This API's name at that issuer. Default: the same as at its own issuer. */
  readonly audience?: string | readonly string[] | undefined
  /** This API's scopes at that issuer, if its tokens have no `aud`. Those of the own issuer do not count there. */
  readonly audienceScopes?: readonly string[] | undefined
}

export interface BearerOptions extends IssuerOptions, TokenOptions, RevocationOptions {
  /** This API's name. A token must have it, or one of them, in `aud`. */
  readonly audience?: string | readonly string[] | undefined
  /** This API's scopes, for tokens that have no `aud`. Every token then needs one of them. */
  readonly audienceScopes?: readonly string[] | undefined
  /** This API's secret at its `authority`. With it, revocations hold at once and reference tokens work. */
  readonly secret?: string | undefined
  /** More issuers to trust. Their ids are prefixed, and their tokens grant only what is mapped. */
  readonly otherIssuers?: readonly OtherIssuer[] | undefined
  /** Narrows the default, which is every RS, PS and ES algorithm and EdDSA. HMAC is never accepted. */
  readonly algorithms?: readonly string[] | undefined
  /** How old the keys may grow before they are fetched again. Default: 300. */
  readonly keyRefreshSeconds?: number | undefined
}

/** An API is known by its name, by its scopes, or by both. */
type KnownBy =
  { readonly audience: string | readonly string[] } | { readonly audienceScopes: readonly string[] }

const REVOKED_KINDS = ['token', 'grant', 'session', 'user', 'client'] as const

/**
 * Accepts JWT access tokens, verified locally with their issuer's keys. With `secret` it accepts reference
 * tokens too, and refuses a revoked token within a second. One that is bound to a DPoP key or a certificate is
 * accepted only from its holder.
 *
 * @example
 * const guard = createGuard({ schemes: [bearer({ authority: 'https://id.example.com', audience: 'products' })] })
 */
export function bearer(options: BearerOptions & KnownBy): Scheme {
  checkBearerOptions(options)
  const { authority, issuer, secret, maxTokenLength, baseUrl, queryTokenPaths, dpop } = options
  const settings = tokenSettings('bearer', options)
  const { clock, close } = settings
  const cache = createVerifiedTokens(settings.cacheSize, clock)

  const resource = publishedResource('bearer', options)
  const { own, issuers } = trustedIssuers(
    { ...options, audience: resource?.audiences ?? options.audience },
    settings,
  )
  const algorithms = [...(options.algorithms ?? ALGORITHMS)]
  const checkJwt = createJwtCheck({ ...settings, issuers, algorithms, cache })

  const { audiences } = own
  const clientId = options.clientId ?? String(audiences[0])
  const asApi =
    authority && secret ? { ...settings, authority, issuer, clientId, secret, audiences } : undefined
  const references = asApi && createIntrospectionCheck({ ...asApi, cache })
  const withdrawn = followsInBackground ? undefined : withdrawnKeysOnDemand(own.keys, clock)
  const hints = {
    keys: ({ id }: Hint) =>
      withdrawn ? withdrawn.add(id) : void dropWithdrawnKey(own.keys, id, settings.signal),
  }
  const revocations = asApi && liveRevocation(options, { ...asApi, kinds: REVOKED_KINDS, hints })

  function verifyUncached(token: string) {
    const unverified = readJwt(token)
    if (unverified) return checkJwt(token, unverified)
    return (
      references?.check(token) ??
      invalidToken('token is not a signed JWT, and a reference token needs "secret"')
    )
  }

  /** This runs on every request, even for a cached token. Checks that must never be cached belong here. */
  function verify(token: string): Awaitable<TokenVerdict> {
    return andThen(cache.get(token) ?? verifyUncached(token), unlessRevoked)
  }

  /** The list that this request fetched may have withdrawn the key that its token was just verified with. */
  function verifyOnDemand(token: string): Awaitable<TokenVerdict> {
    return andThen(verify(token), (verdict) =>
      verdict.state === 'authenticated' && withdrawn?.isDue()
        ? withdrawn.drop().then(() => verify(token))
        : verdict,
    )
  }

  function unlessRevoked(verdict: TokenVerdict): Awaitable<TokenVerdict> {
    if (!revocations || verdict.state !== 'authenticated') return verdict
    const { claims } = verdict.principal
    // The feed says nothing of other issuers' tokens, so they do not depend on it.
    if (issuers.length > 1 && !own.keysFor(claims)) return verdict

    return andThen(revocations.requireCurrent(), (outage) => {
      const cause = revocations.causeFor(claims)
      return cause ? invalidToken(`${cause} revoked`) : (outage ?? verdict)
    })
  }

  /** Only the API's own issuer counts, so that a partner's outage does not take the API out of service. */
  async function ready(): Promise<boolean> {
    const [hasKeys, outage] = await Promise.all([holdsKeys(own), revocations?.requireCurrent()])
    return hasKeys && !outage
  }

  return {
    ...bearerScheme({
      verify: withdrawn ? verifyOnDemand : verify,
      maxTokenLength,
      baseUrl,
      queryTokenPaths,
      dpop,
      stepUp: options.stepUp,
      resource,
      clock,
    }),

    ownIssuer: issuer ?? authority,
    takesEveryToken: true,
    ready,
    close,
  }
}

function checkBearerOptions(options: BearerOptions): void {
  checkOptions('bearer', options, {
    ...issuerRules(options?.allowHttp),
    audience: options?.audienceScopes ? optional(oneOrMany(text)) : oneOrMany(text),
    audienceScopes: optional(listOf(audienceScope)),
    secret: optional(text),
    revocation: revocationRule,
    otherIssuers: optional(listOf(optionsObject, 0)),
    algorithms: optional(listOf(algorithm)),
    keyRefreshSeconds: optional(wholeNumber('seconds', 1, 86_400)),
    ...tokenOptionRules(options?.allowHttp),
  })
  checkDpopOptions('bearer', options.dpop)
  if (options.secret && !options.authority) {
    throw new TypeError('bearer: "secret" needs an "authority" to ask')
  }
  if (options.secret && options.audienceScopes) {
    throw new TypeError(
      'bearer: "secret" does not go with "audienceScopes": an API is told of revocations only for tokens that name it in aud',
    )
  }
  if (options.revocation && !options.secret) {
    throw new TypeError('bearer: "revocation" needs "secret", with which the API follows the feed')
  }
  const isLive = options.secret && options.revocation !== false
  if (isLive && (options.clockTolerance ?? 0) > REVOCATION_LEEWAY_SECONDS) {
    throw new TypeError(
      `bearer: "clockTolerance" may be ${REVOCATION_LEEWAY_SECONDS} at most, or a token would outlive its revocation`,
    )
  }
  if (options.clientId && !options.secret) {
    throw new TypeError(
      'bearer: "clientId" has no effect without "secret". To admit one client, use the rule client()',
    )
  }
}

function trustedIssuers(options: BearerOptions, settings: TokenSettings) {
  const trust = (owner: string, entry: OtherIssuer): TrustedIssuer => ({
    ...createTokenIssuer(owner, entry, { ...settings, refreshSeconds: options.keyRefreshSeconds ?? 300 }),
    audiences: [entry.audience ?? options.audience ?? []].flat(),
    audienceScopes: entry.audienceScopes && [...entry.audienceScopes],
  })
  const own = trust('bearer', options)
  const others = (options.otherIssuers ?? []).map((entry, index) => {
    const owner = `bearer: otherIssuers[${index}]`
    checkOptions(owner, entry, {
      ...issuerRules(options.allowHttp),
      audience: options.audience || entry.audienceScopes ? optional(oneOrMany(text)) : oneOrMany(text),
      audienceScopes: optional(listOf(audienceScope)),
      ...foreignTrustRules,
    })
    return { ...trust(owner, entry), confine: confineClaims(owner, entry, settings.mapping) }
  })

  const issuers = [own, ...others]
  const repeated = issuers.find(
    ({ name }, index) => issuers.findIndex((other) => other.name === name) < index,
  )
  if (repeated) throw new TypeError(`bearer: the issuer ${repeated.name} is given twice`)
  return { own, issuers }
}

async function holdsKeys({ keys }: TrustedIssuer): Promise<boolean> {
  try {
    return (await keys.lookFor(undefined)).ids.size > 0
  } catch (error) {
    if (error instanceof FetchFailure) return false
    throw error
  }
}
