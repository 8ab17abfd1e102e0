import type { JWTPayload } from 'jose'
import { ALGORITHMS } from '../../../wire/algorithms.js'
import { FetchFailure } from '../../../wire/fetch-json.js'
import { followFiles, type ReadText } from '../../../wire/followed-files.js'
import type { KeyCache } from '../../../wire/key-cache.js'
import { checkOptions, flag, listOf, oneOrMany, optional, text, wholeNumber } from '../../../wire/options.js'
import { requireNode } from '../../../wire/runtime/node.js'
import { problem } from '../../core/reply.js'
import type { RequestView } from '../../core/request-view.js'
import { type Authentication, absent, type Refused, type Scheme } from '../../core/scheme.js'
import {
  type Allowance,
  admit,
  type Caller,
  type CallerOptions,
  callerOptionRules,
  holdersOf,
  listCallers,
} from '../../services/callers.js'
import { createReplayCheck, type ReplayOptions, replayOptionRules } from '../../services/single-use.js'
import { headerFault, quote, readJwt, type UnverifiedJwt, verifyJwt } from '../../tokens/access-token.js'
import { invalidToken } from '../../tokens/bearer-header.js'
import { unavailable } from '../../tokens/token-caller.js'
import { optionsObject } from '../../tokens/token-options.js'
import { fingerprintsOf, type KeySources, keySources, readKeys } from './caller-keys.js'
import { type KubernetesOptions, openCluster, serviceAccount, subjectOf } from './kubernetes.js'
import {
  checkedClaims,
  lifetimeFault,
  narrowed,
  purposeFault,
  type TenantAllowance,
  tenantFault,
} from './service-claims.js'

/** A service needs `keys`, a `serviceAccount`, or both. */
interface Service extends Allowance, TenantAllowance {
  /** Its public keys. List two while one replaces the other. */
  readonly keys?: KeySources | undefined
  /** Its account in `kubernetes`, as `namespace/name`. */
  readonly serviceAccount?: string | undefined
}

export interface ServiceJwtOptions extends CallerOptions<Service>, ReplayOptions {
  /** This API's name. A token must have it, or one of them, in `aud`. */
  readonly audience: string | readonly string[]
  /** A self-signed token that was made to last longer is refused. It can be at most 3,600. Default: 300. */
  readonly maxLifetimeSeconds?: number | undefined
  /** Seconds of leeway on `exp`, `nbf` and `iat`. Default: 5. */
  readonly clockTolerance?: number | undefined
  /** Accepts each self-signed token only once, by its `jti`. It does not apply to Kubernetes tokens. */
  readonly singleUse?: boolean | undefined
  /**
   * Accepts this cluster's service-account tokens. While a key is missing and cannot be fetched, the answer is 503.
   */
  readonly kubernetes?: KubernetesOptions | undefined
}

/** The caller that an unverified token names, and the rules for verifying it. */
interface ClaimedCaller {
  readonly caller: Caller<Service>
  readonly keys: KeyCache | undefined
  readonly maxLifetimeSeconds: number
  readonly isSingleUse: boolean
}

const BEARER = /^bearer(?: +|$)/i
const MAX_TOKEN_LENGTH = 16_384

/**
 * Accepts short-lived JWTs that each caller signs with its own key, and Kubernetes service-account tokens.
 *
 * Each entry of `callers` needs its public `keys`, a `serviceAccount` such as `shop/orders`, or both. A key is EC,
 * Ed25519, or RSA of at least 2,048 bits. An entry may also list its `tenants`, or set them to `'any'`.
 *
 * Any JWT library can make a token. It has the type `JWT` or `service+jwt`, and comes as `Authorization: Bearer`.
 * These are its claims, and any others do not reach the principal:
 *
 * - `iss` is the caller's name. If `sub` is present it is the same, because a service cannot speak for a user.
 * - `aud` names the `audience`.
 * - `exp` is required. It is at most `maxLifetimeSeconds` after `iat`, or after now if there is no `iat`.
 * - `scope` and `roles` are optional. They narrow what the caller's entry allows.
 * - `tenant` is optional. It must be one of the caller's `tenants`, and is kept in `claims.tenant`.
 * - `jti` is required with `singleUse`.
 *
 * This scheme and `bearer` can share a guard, in either order. This one alone judges a token whose `iss` is a caller
 * or the cluster, and `bearer` judges all others.
 *
 * @example
 * serviceJwt({ audience: 'products', callers: { orders: { keys: { file: 'orders.pub' }, roles: ['Reader'] } } })
 */
export function serviceJwt(options: ServiceJwtOptions): Scheme {
  requireNode('serviceJwt')
  const callers = checkServiceJwtOptions(options)
  const {
    name = 'serviceJwt',
    maxLifetimeSeconds = 300,
    clockTolerance = 5,
    singleUse = false,
    clock = Date.now,
  } = options
  const rules = { audiences: [options.audience].flat(), algorithms: ALGORITHMS, clockTolerance, clock }
  const spend = createReplayCheck('serviceJwt', 'token', options, clock)

  const signers = followSigners(callers, clock)
  const cluster = options.kubernetes && openCluster(options.kubernetes, clock)
  const accounts = holdersOf('serviceAccount', callers, (each) =>
    each.serviceAccount ? [subjectOf(each.serviceAccount)] : [],
  )

  function claimedCallerOf({ claims: { iss, sub = iss } }: UnverifiedJwt): ClaimedCaller | Refused {
    if (cluster && iss === cluster.issuer) {
      const caller = typeof sub === 'string' ? accounts.get(sub) : undefined
      if (!caller) return invalidToken(`service account is ${quote(sub)}, which is no caller's`)
      // A pod sends the same token until the kubelet replaces it.
      return {
        caller,
        keys: cluster.keys(),
        maxLifetimeSeconds: cluster.maxLifetimeSeconds,
        isSingleUse: false,
      }
    }
    const signer = signers().get(iss)
    if (!signer) return invalidToken(`issuer is ${quote(iss)}, which is no caller's name`)
    if (sub !== iss) return invalidToken(`subject is ${quote(sub)}, but ${iss} can speak only for itself`)
    return { caller: signer, keys: signer.cache, maxLifetimeSeconds, isSingleUse: singleUse }
  }

  async function verify(
    token: string,
    unverified: UnverifiedJwt,
    claimed: ClaimedCaller,
  ): Promise<Authentication> {
    const { caller } = claimed
    const refuse = (fault: string) => invalidToken(`${caller.name}: ${fault}`)
    const unfit = headerFault(unverified, ALGORITHMS) ?? purposeFault(unverified)
    if (unfit) return refuse(unfit)

    const { kid } = unverified.header
    const keys = await claimed.keys?.lookFor(typeof kid === 'string' ? kid : undefined)
    if (!keys) return refuse('its file of keys is empty or gone')
    const verified = await verifyJwt(token, keys, rules)
    if (verified.state === 'refused') return refuse(verified.reason)

    const { claims } = verified
    const latestNow = clock() / 1000 + clockTolerance
    const fault = lifetimeFault(claims, latestNow, claimed.maxLifetimeSeconds) ?? tenantFault(claims, caller)
    if (fault) return refuse(fault)

    const replayed = claimed.isSingleUse ? await spendOnce(caller.name, claims) : undefined
    return replayed ?? admit(name, { name: caller.name, ...narrowed(claims, caller) }, checkedClaims(claims))
  }

  function spendOnce(caller: string, { jti, exp = 0 }: JWTPayload) {
    if (typeof jti !== 'string') return invalidToken(`${caller}: token has no jti, which "singleUse" needs`)
    return spend(caller, jti, Math.ceil(exp + clockTolerance) * 1000)
  }

  return {
    name,
    ownsToken(request) {
      const iss = read(tokenIn(request))?.claims.iss
      return iss !== undefined && (iss === cluster?.issuer || signers().has(iss))
    },
    authenticate(request) {
      const token = tokenIn(request)
      if (token === undefined) return absent
      const unverified = read(token)
      if (!unverified)
        return invalidToken(`token is not a signed JWT of at most ${MAX_TOKEN_LENGTH} characters`)
      const claimed = claimedCallerOf(unverified)
      return 'caller' in claimed ? verify(token, unverified, claimed).catch(asUnavailable) : claimed
    },
    challenge: (_, error) =>
      problem(401, [['www-authenticate', error ? 'Bearer error="invalid_token"' : 'Bearer']]),
    forbid: () => problem(403, [['www-authenticate', 'Bearer error="insufficient_scope"']]),
    ready: async () => !cluster || Boolean((await cluster.keys()?.lookFor(undefined))?.ids.size),
    close: () => cluster?.close(),
  }
}

function checkServiceJwtOptions(options: ServiceJwtOptions): Caller<Service>[] {
  checkOptions('serviceJwt', options, {
    ...callerOptionRules,
    ...replayOptionRules,
    audience: oneOrMany(text),
    maxLifetimeSeconds: optional(wholeNumber('seconds', 1, 3600)),
    clockTolerance: optional(wholeNumber('seconds', 0, 600)),
    singleUse: optional(flag),
    kubernetes: optional(optionsObject),
  })
  if (!options.singleUse && (options.replayStore ?? options.maxRemembered)) {
    throw new TypeError('serviceJwt: "replayStore" and "maxRemembered" have no effect without "singleUse"')
  }

  const callers = listCallers('serviceJwt', options.callers, {
    keys: optional(keySources),
    serviceAccount: optional(serviceAccount),
    tenants: optional({
      expected: '"any", or a list of tenants',
      accepts: (value) => value === 'any' || listOf(text, 0).accepts(value),
    }),
  })
  for (const { place, keys, serviceAccount } of callers) {
    if (!keys && !serviceAccount) throw new TypeError(`${place} needs "keys" or a "serviceAccount"`)
    if (serviceAccount && !options.kubernetes) {
      throw new TypeError(`${place}: "serviceAccount" needs "kubernetes"`)
    }
  }
  return callers
}

/** Indexes the callers that sign their own tokens by `iss`, and reloads their key files when they change. */
function followSigners(callers: readonly Caller<Service>[], clock: () => number) {
  function build(readText: ReadText) {
    const signers = callers.flatMap((caller) =>
      caller.keys ? { ...caller, cache: readKeys(caller.place, caller.name, caller.keys, readText) } : [],
    )
    holdersOf('key', signers, ({ cache }) => fingerprintsOf(cache))
    return new Map(signers.map((signer) => [signer.name as unknown, signer]))
  }
  return followFiles('serviceJwt', clock, build, { deletingWithdraws: true })
}

function tokenIn(request: RequestView): string | undefined {
  const header = request.header('authorization') ?? ''
  return BEARER.test(header) ? header.replace(BEARER, '') : undefined
}

const read = (token: string | undefined) =>
  token && token.length <= MAX_TOKEN_LENGTH ? readJwt(token) : undefined

function asUnavailable(error: unknown): Authentication {
  if (error instanceof FetchFailure) return unavailable(error.message)
  throw error
}
