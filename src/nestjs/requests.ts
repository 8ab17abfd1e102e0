import type { ArgumentsHost, Type } from '@nestjs/common'
import { contextOf, keepContext } from '../guard/adapter-kit/protect.js'
import type { RequestContext } from '../guard/core/request-context.js'

/** Gives one of the app's providers, from any of its modules. */
export type Inject = <Provider>(
  token: Type<Provider> | (abstract new (...args: never[]) => Provider) | string | symbol,
) => Provider

const INJECT = Symbol.for('postern.nestjs.inject')

/** The request carries all that belongs to its app, so the guard and the filters keep no state. */
export function remember(request: object, context: RequestContext, inject: Inject): void {
  keepContext(request, context)
  Object.assign(request, { principal: context.principal, [INJECT]: inject })
}

export const injectorOf = (request: object): Inject => Reflect.get(request, INJECT)

export interface AuthenticatedRequest {
  readonly request: object
  readonly context: RequestContext
}

/** Finds the HTTP request behind a route or a GraphQL operation. A message on a socket or a queue has none. */
export function authenticatedRequestOf(host: ArgumentsHost): AuthenticatedRequest | undefined {
  const request = requestOf(host)
  const context = request && contextOf(request)
  return context && { request, context }
}

function requestOf(host: ArgumentsHost): object | undefined {
  switch (host.getType<string>()) {
    case 'http':
      return host.getArgByIndex(0)
    case 'graphql':
      // A resolver's third argument is the GraphQL context, where Nest's drivers put the request.
      return host.getArgByIndex<{ req?: object } | undefined>(2)?.req
    default:
      return undefined
  }
}
