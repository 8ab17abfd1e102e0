import { authenticated, type Policy, type PolicyData, type Principal } from '../../policy/index.js'
import { callback, checkOptions, isRecord, listOf, type OptionRule, optional } from '../../wire/options.js'
import { sharedTable } from '../../wire/runtime/copies.js'
import { FetchRequestView } from './fetch-request-view.js'
import { observer } from './observer.js'
import type { AuthInfo } from './protected-resource.js'
import { toHeaders, toResponse } from './reply.js'
import { authenticateRequest, type GuardDecision, type GuardSetup, serveOwnRoute } from './request-context.js'
import type { Connection } from './request-view.js'
import { isRequestPolicy, type RequestPolicy, routePolicy } from './route-policy.js'
import type { Scheme } from './scheme.js'
import { clashAmong } from './scheme-clashes.js'
import { shareTokens } from './token-sharing.js'

export interface GuardOptions {
  /**
   * The schemes are tried in this order. The first that finds its kind of credential decides. To accept only one of
   * them on a route, use a policy such as `scheme('bearer')`.
   */
  readonly schemes: readonly Scheme[]
  /**
   * Is called with each decision, including the reasons that the caller never sees. It is called once for `protect`,
   * and once for each `allow`.
   */
  readonly onDecision?: ((decision: GuardDecision) => void) | undefined
}

/** What a guard decided: the caller if the request may go on, and otherwise the response to send. */
export type CheckResult =
  | {
      readonly ok: true
      readonly principal: Principal
      readonly headers: Headers
      /** The caller, for the MCP SDKs. It is there if a scheme has `resourceMetadata` and the caller is known. */
      readonly authInfo?: AuthInfo
    }
  | { readonly ok: false; readonly response: Response }

/** Turns a request into a principal or a refusal. `createGuard` makes one, and an adapter mounts it. */
export interface Guard {
  /**
   * Checks a Fetch `Request`. Without a policy, any known caller passes, and the policy `anyone` makes a route public.
   * If the result is not `ok`, send its `response`. Otherwise add its `headers` to the route's own response.
   */
  check(
    request: Request,
    policy?: Policy | PolicyData | RequestPolicy,
    connection?: Connection,
  ): Promise<CheckResult>
  /**
   * Says whether every scheme can verify credentials now, after it has fetched what they lack. Use it in a readiness
   * probe. It never rejects. `bearer` is ready once it holds its own issuer's keys and, with `secret`, a current list
   * of revocations. `introspection` is ready while the authority answers and knows its secret.
   */
  ready(): Promise<boolean>
  /**
   * Ends the guard's requests to its authorities. On an edge runtime it refuses new work, but cannot cancel what other
   * requests have under way.
   */
  close(): Promise<void>
}

const scheme: OptionRule = {
  expected: 'a scheme, such as bearer({ … })',
  accepts: (value) => isRecord(value) && typeof value.authenticate === 'function',
}

/** Gives the adapters access to a guard's internals without making them public. */
const setups = sharedTable<Guard, GuardSetup>('guards')

/**
 * Creates a guard, which authenticates requests. It makes no network request until a credential arrives.
 *
 * | request | response |
 * |---|---|
 * | no credential | 401 with each scheme's `WWW-Authenticate`; `webLogin` redirects a browser to sign in |
 * | a wrong or expired token | 401 with `error="invalid_token"` |
 * | a good token that the policy refuses | 403 with `error="insufficient_scope"`, and `scope` if one is lacking |
 * | a signed-in browser that the policy refuses | the access-denied page |
 * | a credential that cannot be checked now | 503 with `Retry-After` |
 *
 * The options `stepUp` and `resourceMetadata` of a scheme change the response to a refused token.
 *
 * @example
 * const guard = createGuard({ schemes: [bearer({ authority, audience: 'products' })] })
 * const result = await guard.check(request, scope('products.read'))
 * if (!result.ok) return result.response
 */
export function createGuard(options: GuardOptions): Guard {
  checkOptions('createGuard', options, { schemes: listOf(scheme), onDecision: optional(callback) })
  const schemes = shareTokens(options.schemes)
  const clash = clashAmong(schemes)
  if (clash) throw new TypeError(`createGuard: "schemes" ${clash}`)
  const setup = {
    schemes,
    resource: schemes.find(({ resource }) => resource)?.resource,
    onDecision: options.onDecision && observer('onDecision', options.onDecision),
  }

  const guard: Guard = {
    async check(request, given = authenticated, connection = {}) {
      const policy = isRequestPolicy(given) ? given : routePolicy('guard.check', given)
      const view = new FetchRequestView(request, connection)
      const served = serveOwnRoute(setup, view)
      if (served) return { ok: false, response: toResponse(await served) }
      const context = await authenticateRequest(setup, view)
      const reply = await (isRequestPolicy(policy) ? policy.decideRequest(context) : context.decide(policy))
      if (reply) {
        return {
          ok: false,
          response: toResponse({ ...reply, headers: [...context.headers, ...reply.headers] }),
        }
      }
      const allowed = { ok: true, principal: context.principal, headers: toHeaders(context.headers) } as const
      const authInfo = context.authInfo()
      return authInfo ? { ...allowed, authInfo } : allowed
    },
    async ready() {
      const answers = await Promise.allSettled(
        schemes.map(async (each) => (each.ready ? each.ready() : true)),
      )
      return answers.every((answer) => answer.status === 'fulfilled' && answer.value)
    },
    async close() {
      await Promise.all(schemes.map((each) => each.close?.()))
    },
  }
  setups.set(guard, setup)
  return guard
}

export function setupOf(owner: string, guard: Guard): GuardSetup {
  const setup = setups.get(guard)
  if (!setup) throw new TypeError(`${owner}: expected a guard from createGuard`)
  return setup
}
