import { type Policy, type PolicyData, policyFrom } from '../../policy/index.js'
import { callback, checkOptions, flag, optional } from '../../wire/options.js'
import type { Awaitable } from '../core/awaitable.js'
import type { Reply } from '../core/reply.js'
import type { RequestContext } from '../core/request-context.js'
import { isRequestPolicy, type RequestPolicy, routePolicy } from '../core/route-policy.js'
import { parsedBodyOf, replaceAuthInfo } from './mcp-request.js'
import { contextOf } from './protect.js'

/** How `allow` finds the record that its policy judges. */
export interface RecordOptions<Request, Item> {
  /**
   * Gives the record, or `undefined` or `null` for a 404. It is not called for an anonymous caller, unless the policy
   * contains `anyone`. If it throws, the error goes to the app's error handler.
   */
  readonly load: (request: Request) => PromiseLike<Item | null | undefined> | Item | null | undefined
  /**
   * Responds with 404 instead of 403, so that the caller cannot tell whether the record exists. An anonymous caller is
   * then asked to sign in, whether the record is missing or refused.
   */
  readonly hide?: boolean | undefined
}

/** `allow` returns this when it is given `load`. */
export interface RecordHolder<Item> {
  /** The record that was loaded and allowed for this request. */
  recordOf(request: object): Item
}

export interface AllowMiddleware<Request> extends RecordHolder<unknown> {
  readonly policy: Policy<never> | RequestPolicy
  /** Returns the reply to send instead of running the route, or `undefined` if the route may run. */
  decide(request: Request): Awaitable<Reply | undefined>
}

/** The framework-independent part of the `allow` middleware. */
export function createAllow<Request extends object>(
  given: Policy<never> | PolicyData | RequestPolicy,
  options: RecordOptions<Request, unknown> | undefined,
): AllowMiddleware<Request> {
  const records = new WeakMap<object, unknown>()
  function recordOf(request: object): unknown {
    if (records.has(request)) return records.get(request)
    throw new Error('recordOf: put this allow(policy, { load }) on the route, before its handler')
  }

  if (isRequestPolicy(given)) {
    if (options !== undefined)
      throw new TypeError('allow: mcpPolicy takes no "load". Call enforce in the tool')
    const decide = (request: Request) => {
      const context = requireContext(request)
      replaceAuthInfo(request, context)
      return given.decideRequest(context, parsedBodyOf(request))
    }
    return { policy: given, recordOf, decide }
  }
  if (options === undefined) {
    const policy = routePolicy('allow', given)
    return { policy, recordOf, decide: (request) => requireContext(request).decide(policy) }
  }

  checkOptions('allow', options, { load: callback, hide: optional(flag) })
  const { load, hide = false } = options
  const policy: Policy = policyFrom(given as unknown)
  async function decide(request: Request): Promise<Reply | undefined> {
    const result = await requireContext(request).decideOnRecord(policy, () => load(request), hide)
    if ('reply' in result) return result.reply
    records.set(request, result.record)
    return undefined
  }
  return { policy, recordOf, decide }
}

function requireContext(request: object): RequestContext {
  const context = contextOf(request)
  if (!context) throw new Error('allow: put protect(guard) on the app, before this route')
  return context
}
