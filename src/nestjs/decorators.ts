/// <reference types="node" preserve="true" />
import type { IncomingHttpHeaders } from 'node:http'
import { applyDecorators, createParamDecorator, type ExecutionContext, UseGuards } from '@nestjs/common'
import { createAllow, type RecordHolder } from '../guard/adapter-kit/allow.js'
import type { RequestPolicy } from '../guard/core/route-policy.js'
import { anonymous, type Policy, type PolicyData, type Principal } from '../policy/index.js'
import { callback, checkOptions, flag, optional } from '../wire/options.js'
import { accessGuard } from './guard.js'
import { accessTo, addMark, type Mark } from './marks.js'
import { authenticatedRequestOf, type Inject, injectorOf } from './requests.js'

type Decorator = ClassDecorator & MethodDecorator

/** What the requests of Express and Fastify have in common. Pipes have not run yet, so nothing in it is validated. */
interface RoutedRequest {
  readonly principal: Principal
  readonly params: Readonly<Record<string, string>>
  readonly query: Readonly<Record<string, unknown>>
  readonly headers: IncomingHttpHeaders
  readonly body: unknown
}

/** How `Allow` finds the record that its policy judges. */
interface LoadOptions<Request, Item> {
  /** Gives the record, or `undefined` or `null` for a 404. `inject` gives any singleton provider. */
  readonly load: (
    request: Request,
    inject: Inject,
  ) => PromiseLike<Item | null | undefined> | Item | null | undefined
  /** Responds with 404 instead of 403, so that the caller cannot tell whether the record exists. */
  readonly hide?: boolean | undefined
}

/**
 * Lets a handler run only if the policy allows its caller. Every `Allow` on the method, on its class, on a base class
 * and on an overridden method must pass. Beside `Public`, an anonymous caller passes only through `anyone` in the
 * policy.
 *
 * An `Allow` that would protect nothing is an error at start-up. That covers one on a service, on a method that
 * handles nothing, and on a GraphQL field or reference resolver without `fieldResolverEnhancers: ['guards']`.
 *
 * @example
 * Allow(scope('products.read'))
 */
export function Allow(policy: Policy | PolicyData | RequestPolicy): Decorator
/**
 * Loads a record, and lets the handler run only if the policy allows its caller to access it.
 *
 * @example
 * Allow(owner('customerId'), { load: ({ params }, inject) => inject(Orders).find(params.id), hide: true })
 */
export function Allow<Needs, Item extends Needs, Request extends object = RoutedRequest>(
  policy: Policy<Needs> | PolicyData,
  options: LoadOptions<Request, Item>,
): Decorator & RecordHolder<Item>
export function Allow(
  policy: Policy<never> | PolicyData | RequestPolicy,
  options?: LoadOptions<object, unknown>,
): Decorator {
  if (options !== undefined) checkOptions('Allow', options, { load: callback, hide: optional(flag) })
  const allow = createAllow<object>(
    policy,
    options && { ...options, load: (request) => options.load(request, injectorOf(request)) },
  )
  const mark = marking('Allow', { ...allow, loadsRecord: options !== undefined })
  // The guard is bound here too, so that a policy is not silently ignored in an app that lacks the module.
  return Object.assign(applyDecorators(mark, UseGuards(accessGuard)), { recordOf: allow.recordOf })
}

/**
 * Lets anonymous callers reach a handler, or each handler of a class. It never lifts an `Allow`, and does not pass to
 * the methods that a subclass adds or overrides. A valid credential still sets the principal.
 */
export function Public(): Decorator {
  return marking('Public', 'public')
}

function marking(name: string, mark: Mark): Decorator {
  return (target: object, key?: string | symbol, descriptor?: PropertyDescriptor) => {
    if (typeof target === 'function' && key === undefined) addMark(target.prototype, 'constructor', mark)
    else if (typeof target === 'object' && key && typeof descriptor?.value === 'function')
      addMark(target, key, mark)
    else
      throw new TypeError(
        `${name}: put it on a class or an instance method, with "experimentalDecorators" on`,
      )
  }
}

/** Gives a handler's parameter the caller's `Principal`. On a public route it may be `anonymous`. */
export const CurrentPrincipal: () => ParameterDecorator = createParamDecorator(
  (_data, host: ExecutionContext) => authenticatedRequestOf(host)?.context.principal ?? anonymous,
)

/** Gives a handler's parameter the record that its `Allow` loaded. If several load one, it is that of the last. */
export const AllowedRecord: () => ParameterDecorator = createParamDecorator(
  (_data, host: ExecutionContext) => {
    const last = accessTo(host.getClass(), host.getHandler()).requirements.at(-1)
    const found = authenticatedRequestOf(host)
    if (last?.loadsRecord && found) return last.recordOf(found.request)
    throw new Error('AllowedRecord: put @Allow(policy, { load }) on the handler')
  },
)
