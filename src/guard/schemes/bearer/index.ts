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

/**
 * An issuer that is trusted besides the API's own. Its users' and clients' ids become `<issuer>|<id>`. `addClaims` and
 * handlers find a token's original claims in the claim `foreign`. Its tokens are not checked against the feed of
 * revocations, and do not depend on it.
 */
interface OtherIssuer extends IssuerOptions, ForeignTrust {
  /** This API's name at that issuer. Default: the same as at its own issuer. */
  readonly audience?: string | readonly string[] | undefined
  /** This API's scopes at that issuer, if its tokens have no `aud`. Those of the own issuer do not count there. */
  readonly audienceScopes?: readonly string[] | undefined
}

export interface BearerOptions extends IssuerOptions, TokenOptions, RevocationOptions {
  /** This API's name. A token must have it, or one of them, in `aud`. */
  readonly audience?: string | readonly string[] | undefined
  /**
   * This API's scopes, for tokens that have no `aud`. Every token then needs one of them. A token that has an `aud`
   * must also name `audience`. Standard scopes such as `openid` are not allowed here. Neither is `secret`, because
   * postern tells an API of revocations only for tokens that name it.
   */
  readonly audienceScopes?: readonly string[] | undefined
  /**
   * This API's secret at its `authority`, which is one of its `apiSecrets`. With it, revocations hold within a second
   * and reference tokens work. A final line break is ignored. If `audience` lists several API resources, each must have
   * this secret, or the guard responds with 503.
   */
  readonly secret?: string | undefined
  /** More issuers to trust. Their ids are prefixed, and their tokens grant only what is mapped. */
  readonly otherIssuers?: readonly OtherIssuer[] | undefined
  /** Narrows the default, which is every RS, PS and ES algorithm and EdDSA. HMAC is never accepted. */
  readonly algorithms?: readonly string[] | undefined
  /**
   * How old the keys may grow before they are fetched again in the background. At twice that age, requests wait up to
   * 500 ms for the download. Default: 300.
   */
  readonly keyRefreshSeconds?: number | undefined
}

/** An API is known by its name, by its scopes, or by both. */
type KnownBy =
  { readonly audience: string | readonly string[] } | { readonly audienceScopes: readonly string[] }

const REVOKED_KINDS = ['token', 'grant', 'session', 'user', 'client'] as const

/**
 * Accepts JWT access tokens, verified locally with their issuer's keys. With `secret` it accepts reference tokens too,
 * and refuses a revoked token within a second. One that is bound to a DPoP key or a certificate is accepted only from
 * its holder.
 *
 * A guard can have only one `bearer` or `introspection`, because the first would claim every token. An unknown option
 * is an error.
 *
 * A JWT must be signed by a key of the issuer that it names, name this audience, and have an `exp`. Id tokens and
 * logout tokens are refused. So a token without the type `at+jwt` needs a `client_id`, `scope` or `scp` claim, and must
 * have no `nonce`, `at_hash`, `c_hash` or `s_hash`. Some issuers state the kind of token in a claim: Keycloak's `typ`,
 * Cognito's `token_use`, OpenIddict's `token_usage` and ForgeRock's `tokenName`. A token that is called an access token
 * there may have a `nonce`, and needs none of those three claims. One that is called an id, refresh or logout token is
 * refused.
 *
 * Every member of a token's `cnf` claim is checked on every request. `jkt` needs a DPoP proof by that key (RFC 9449),
 * and `x5t#S256` needs that TLS client certificate (RFC 8705). Any other member refuses the token.
 *
 * Keys are fetched as follows:
 *
 * - Requests share one download, which follows no redirect and reads at most 1 MiB.
 * - A token that names an unknown key causes a download. If that does not bring the key, the next one waits 5 seconds.
 * - When the keys change, every cached token is verified again, so a withdrawn key takes its tokens with it. With
 *   `secret`, the guard learns within a second that postern has withdrawn a key.
 * - If the authority is down, is slow or refuses `secret`, a token that needs it gets 503 with `Retry-After: 2`. After
 *   2 seconds one request tries again. If the last attempt timed out, that request waits 500 ms at most.
 * - On an edge runtime, the request that finds the keys due for renewal waits for them, while others use the old ones.
 *   If the request that began a download is cancelled, another takes over after half a second.
 *
 * With `secret`, the guard follows the feed of revocations from its first credential or `ready()` until `close()`:
 *
 * - A token waits up to `timeoutMs` for the first list. It also waits after the process was frozen for 2 seconds or
 *   more, as on a serverless host.
 * - A connection that dies silently is noticed after 15 seconds plus `timeoutMs`. Without `onFetch`, each outage causes
 *   one process warning. A token that the last list revokes gets 401, however old that list is.
 * - Following does not keep the process alive. It uses Node's global HTTP agent and not the dispatcher of `fetch`, so a
 *   private CA belongs in `NODE_EXTRA_CA_CERTS`.
 * - On an edge runtime, a token is accepted only against a list that was requested at most half a second earlier. An
 *   older list is used only while the feed cannot be read, for up to `maxStale`.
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
