import { missingScopes } from '../../policy/core/authorize.js'
import { anonymous, authorize, can, type Decision, type Policy, type Principal } from '../../policy/index.js'
import { type Awaitable, andThen } from './awaitable.js'
import { type AuthInfo, type ProtectedResource, toAuthInfo } from './protected-resource.js'
import { type HeaderList, problem, type Reply } from './reply.js'
import { isPreflight, pathOf, type RequestView } from './request-view.js'
import { type Authentication, absent, type Scheme } from './scheme.js'
import { stepUpFor } from './step-up.js'

/** One decision, for the app's log. It holds no credential and no query. */
export interface GuardDecision {
  readonly outcome: 'allow' | 'challenge' | 'forbid' | 'unavailable'
  readonly method: string
  readonly path: string
  readonly principal: Principal
  /** What was wrong with the credential, or else which rules of the policy failed. */
  readonly reasons: readonly string[]
  /** What a policy's check threw. */
  readonly cause?: unknown
}

export interface GuardSetup {
  readonly schemes: readonly Scheme[]
  /** It is set if one of the schemes publishes the API's metadata. */
  readonly resource?: ProtectedResource | undefined
  readonly onDecision: ((decision: GuardDecision) => void) | undefined
}

const ALLOWED: Decision = { outcome: 'allow', reasons: [] }
const ANONYMOUS: Decision = { outcome: 'challenge', reasons: ['the caller is anonymous'] }
const PREFLIGHT_REPLY: Reply = { status: 204, headers: [] }

/** Lets a scheme serve one of its own routes, such as a sign-in callback. */
export function serveOwnRoute({ schemes }: GuardSetup, request: RequestView): Promise<Reply> | undefined {
  for (const scheme of schemes) {
    const reply = scheme.serve?.(request)
    if (reply) return reply
  }
  return undefined
}

/** Authenticates a request. The first scheme that finds a credential decides, even if the credential is bad. */
export function authenticateRequest(
  setup: GuardSetup,
  request: RequestView,
  index = 0,
): Awaitable<RequestContext> {
  const scheme = setup.schemes[index]
  if (!scheme || isPreflight(request)) return new RequestContext(setup, request, absent)
  return andThen(scheme.authenticate(request), (found) =>
    found.state === 'absent'
      ? authenticateRequest(setup, request, index + 1)
      : new RequestContext(setup, request, found, scheme),
  )
}

/**
 * A request that was authenticated once, and can be checked against many policies. If its credential is bad or cannot
 * be verified, the caller is anonymous, and gets an error only on routes that refuse anonymous callers.
 */
export class RequestContext {
  readonly principal: Principal
  /** These headers must be added to the route's own response. */
  readonly headers: HeaderList
  readonly #setup: GuardSetup
  readonly #request: RequestView
  readonly #found: Authentication
  readonly #scheme: Scheme | undefined

  constructor(setup: GuardSetup, request: RequestView, found: Authentication, scheme?: Scheme) {
    this.principal = found.state === 'authenticated' ? found.principal : anonymous
    this.headers = found.state === 'authenticated' ? (found.headers ?? []) : []
    this.#setup = setup
    this.#request = request
    this.#found = found
    this.#scheme = scheme
  }

  get request(): RequestView {
    return this.#request
  }

  get resource(): ProtectedResource | undefined {
    return this.#setup.resource
  }

  /** The caller as the MCP SDKs expect it. There is none for an anonymous caller, or without `resourceMetadata`. */
  authInfo(): AuthInfo | undefined {
    const { resource } = this.#setup
    if (!resource || this.#found.state !== 'authenticated') return undefined
    const header = this.#scheme?.resource ? this.#request.header('authorization') : undefined
    return toAuthInfo(this.principal, header?.split(' ').at(-1) ?? '', resource.identifierFor(this.#request))
  }

  /** Returns the reply to send instead of running the route, or `undefined` if the route may run. */
  decide(policy: Policy): Awaitable<Reply | undefined> {
    // A custom check may be asynchronous, and must not run twice.
    if (!policy.outline.hasChecks && can(this.principal, policy)) return this.#allow()
    return authorize(this.principal, policy).then((decision) =>
      decision.outcome === 'allow' ? this.#allow() : this.refuse(decision),
    )
  }

  /** Loads a record and checks the policy on it. With `hide`, a refused record looks the same as a missing one. */
  async decideOnRecord(
    policy: Policy,
    load: () => unknown,
    hide: boolean,
  ): Promise<{ readonly reply: Reply } | { readonly record: unknown }> {
    const isAnonymous = this.#found.state !== 'authenticated'
    // The record is not loaded if the caller would be refused whatever it holds.
    if (isAnonymous && (!policy.outline.admitsAnonymous || isPreflight(this.#request))) {
      return { reply: this.refuse(ANONYMOUS) }
    }
    const record = await load()
    if (record === undefined || record === null) {
      return { reply: hide && isAnonymous ? this.refuse(ANONYMOUS) : problem(404) }
    }
    const decision = await authorize(this.principal, policy, record)
    if (decision.outcome === 'allow') {
      this.#allow()
      return { record }
    }
    if (!hide || isAnonymous) return { reply: this.refuse(decision) }
    this.#report('forbid', decision)
    return { reply: problem(404) }
  }

  /** Builds the reply for a denial, which comes from `decide` or from `enforce` in the route. */
  refuse(decision: Decision): Reply {
    const request = this.#request
    const found = this.#found
    // A preflight never carries a credential, and the browser goes on only after a 2xx.
    if (isPreflight(request)) return PREFLIGHT_REPLY

    if (decision.outcome === 'forbid') {
      const stepUp = this.#scheme?.stepUp && stepUpFor(decision, this.principal)
      this.#report(stepUp ? 'challenge' : 'forbid', decision)
      if (stepUp && this.#scheme?.stepUp) return this.#scheme.stepUp(request, stepUp)
      const denial = { principal: this.principal, decision }
      return this.#scheme?.forbid(request, missingScopes(decision), denial) ?? problem(403)
    }
    if (found.state === 'unavailable') {
      // A 401 would make the client throw away a token that may be good.
      this.#report('unavailable', decision)
      return problem(503, [['retry-after', String(found.retryAfterSeconds)]])
    }
    this.#report('challenge', decision)
    if (found.state === 'refused' && this.#scheme) return this.#scheme.challenge(request, found.error)
    // The MCP SDKs look for the metadata's URL only if the first challenge is for a token.
    const schemes = this.#setup.schemes.toSorted(
      (one, other) => Number(!one.resource) - Number(!other.resource),
    )
    return combine(schemes.map((scheme) => scheme.challenge(request)))
  }

  #allow(): undefined {
    this.#report('allow', ALLOWED)
  }

  #report(outcome: GuardDecision['outcome'], { reasons, cause }: Decision): void {
    this.#setup.onDecision?.({
      outcome,
      method: this.#request.method,
      path: pathOf(this.#request),
      principal: this.principal,
      reasons: 'reason' in this.#found ? [this.#found.reason] : reasons,
      ...(cause !== undefined && { cause }),
    })
  }
}

/** A response other than 401, such as a redirect, wins. Otherwise every challenge is offered (RFC 9110 §11.6.1). */
function combine(challenges: readonly Reply[]): Reply {
  const offers = challenges
    .flatMap(({ headers }) => headers)
    .filter(([name]) => name === 'www-authenticate' || name === 'access-control-expose-headers')
  return challenges.find(({ status }) => status !== 401) ?? problem(401, offers)
}
