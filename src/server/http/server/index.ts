import { randomUUID } from 'node:crypto'
import { METHODS } from 'node:http'
import { type FastifyReply, type FastifyRequest, fastify } from 'fastify'
import { failureFrom } from '../failure.js'
import { recordingRefusals } from '../refusals.js'
import type { FallbackRoutes, Route } from '../route.js'
import { patternOf, routableUrl, routerOptions } from '../router.js'
import type { Services } from '../services.js'
import { corsHeaders } from './cors.js'
import { createExchange } from './exchange.js'
import { createListeners } from './listeners.js'
import { mountable } from './mount.js'

/** How many milliseconds running requests get to finish at shutdown. */
const shutdownGrace = 10_000

const unused = () => () => {
  throw new Error('routes have no JSON schemas')
}

const pathIn = (url: string) => url.split('?', 1)[0] ?? ''

export async function createHttpServer(
  services: Services,
  allRoutes: readonly Route[],
  fallback: FallbackRoutes = () => undefined,
) {
  const { settings, urls } = services
  const { serve, refuse, unrouted, notFound } = createExchange(services)
  const failureOf = (error: unknown, limit: Route['bodyLimit'] = 'body') =>
    failureFrom(error, settings.limits[limit], limit)
  const refuseUnrouted = (error: unknown, request: FastifyRequest, reply: FastifyReply) =>
    refuse(unrouted, request, reply, failureOf(error))

  const app = fastify({
    routerOptions,
    rewriteUrl: ({ url = '' }) => routableUrl(url),
    bodyLimit: settings.limits.body,
    genReqId: () => randomUUID(),
    frameworkErrors: refuseUnrouted,
    // No route has a JSON schema, so Fastify need not load its validator and serializer.
    schemaController: { compilersFactory: { buildValidator: unused, buildSerializer: unused } },
  })
  // Envoy asks the gateway check with its caller's method, which may be any. No route reads the body of these.
  for (const method of METHODS.filter((each) => each === 'QUERY' || !app.supportedMethods.includes(each))) {
    app.addHttpMethod(method, { overrideExisting: true })
  }
  app.removeAllContentTypeParsers()
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body))
  app.setErrorHandler(refuseUnrouted)
  app.setNotFoundHandler((request, reply) => {
    const route = fallback(pathIn(request.originalUrl), false)
    if (route) void serve(route, request, reply)
    else notFound(request, reply)
  })

  const routes = allRoutes.flatMap((route) =>
    [urls.path(route.name), route.alias ?? []]
      .flat()
      .flatMap((path) => (route.catchAll ? [path, `${path}/*`] : path))
      .map((path) => ({ ...recordingRefusals(services, route, path), path })),
  )
  for (const route of routes) {
    app.all(
      patternOf(route.path),
      {
        bodyLimit: settings.limits[route.bodyLimit ?? 'body'],
        async errorHandler(error, request, reply) {
          if (route.cors) reply.headers(await corsHeaders(services, route, request))
          refuse(route, request, reply, failureOf(error, route.bodyLimit))
          return reply
        },
      },
      (request, reply) => void serve(route, request, reply),
    )
  }
  // An app that mounts the server keeps its own front page.
  const mounted = mountable(
    app,
    routes.filter(({ name }) => name !== 'home'),
    (url) => fallback(pathIn(url), true) !== undefined,
  )
  await app.ready()
  const listeners = createListeners(services, app.routing)

  return {
    handler: mounted.handler,
    listen: listeners.listen,
    async close(): Promise<void> {
      services.revocations.close()
      await Promise.all([listeners.drain(shutdownGrace), mounted.drain(shutdownGrace)])
    },
  }
}
