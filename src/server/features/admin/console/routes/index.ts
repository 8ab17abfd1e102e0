import { requireMethod } from '../../../../http/failure.js'
import { userPageRoute } from '../../../../http/page-route.js'
import type { Route } from '../../../../http/route.js'
import type { Services } from '../../../../http/services.js'
import { policies } from '../../operations/policies.js'
import type { ConsoleContext } from './context.js'
import type { createConsole } from './serve.js'

const methods = ['GET', 'HEAD', 'POST'] as const

/** One route covers the whole console, so that its pages are loaded only once an admin has come. */
export function consoleRoute(services: Services, examine: ConsoleContext['examine']): Route {
  let serve: ReturnType<typeof createConsole> | undefined
  const route = userPageRoute(services, {
    name: 'console',
    methods,
    policy: policies.openConsole,
    async handle(context, admin) {
      requireMethod(context, methods)
      serve ??= (await import('./serve.js')).createConsole(services, examine)
      return serve(context, admin)
    },
  })
  return { ...route, catchAll: true }
}
