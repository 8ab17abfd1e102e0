import type { IncomingMessage } from 'node:http'
import type { AbstractHttpAdapter } from '@nestjs/core'
import { NodeRequestView } from '../guard/adapter-kit/node-request-view.js'
import { proceed } from '../guard/core/awaitable.js'
import { authenticateRequest, type GuardSetup, serveOwnRoute } from '../guard/core/request-context.js'
import { type Inject, remember } from './requests.js'
import { addHeaders, type PlatformResponse, rawResponseOf, send } from './responses.js'

type PlatformRequest = (IncomingMessage | { readonly raw: IncomingMessage }) & {
  readonly originalUrl: string
}
type Step = (request: PlatformRequest, response: PlatformResponse, next: (error?: Error) => void) => void

interface ExpressApp {
  use(step: Step): unknown
  readonly router: { readonly stack: { readonly handle: { readonly name: string } }[] }
}

interface FastifyApp {
  addHook(name: 'onRequest', step: Step): unknown
}

const BODY_PARSER = /^(?:json|urlencoded|raw|text)Parser$/

const served = new WeakSet<AbstractHttpAdapter>()

/**
 * Authenticates each request before its body is parsed, and serves the schemes' own routes, such as a sign-in callback.
 * A Nest guard can do neither: it runs after the parser, and only for a controller's route. Nothing is refused here.
 */
export function authenticateEachRequest(
  adapter: AbstractHttpAdapter,
  setup: GuardSetup,
  inject: Inject,
): void {
  if (served.has(adapter)) {
    throw new Error('PosternModule: it is imported twice. Import it once, and list every scheme there')
  }
  served.add(adapter)

  const postern: Step = (request, response, next) => {
    const raw = 'raw' in request ? request.raw : request
    const view = new NodeRequestView(raw, rawResponseOf(response), request.originalUrl)
    const own = serveOwnRoute(setup, view)
    if (own) return proceed(own, next, (reply) => send(response, reply))
    proceed(authenticateRequest(setup, view), next, (context) => {
      remember(request, context, inject)
      addHeaders(response, context.headers)
      next()
    })
  }

  const platform = adapter.getType()
  if (platform === 'express') useBeforeBodyParsers(adapter.getInstance<ExpressApp>(), postern)
  else if (platform === 'fastify') adapter.getInstance<FastifyApp>().addHook('onRequest', postern)
  else
    throw new Error(
      `PosternModule: the platform is "${platform}", but only Express and Fastify are supported`,
    )
}

/** Nest adds its parsers before it lets a module add anything. So the step is moved, and stays behind CORS and the like. */
function useBeforeBodyParsers(app: ExpressApp, step: Step): void {
  app.use(step)
  const { stack } = app.router
  const firstParser = stack.findIndex(({ handle }) => BODY_PARSER.test(handle.name))
  if (firstParser !== -1) stack.splice(firstParser, 0, ...stack.splice(-1))
}
