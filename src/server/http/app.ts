import { randomUUID } from 'node:crypto'
import { type FastifyReply, type FastifyRequest, fastify } from 'fastify'
import type { Services } from '../services.js'
import { createExchange } from './exchange.js'
import { asProblem, badRequest, failureFrom } from './failure.js'
import { createListener, listenAddress, listenFailure } from './listener.js'
import { mountable } from './mount.js'
import { allRoutes } from './routes/index.js'

/** How long requests under way get to finish at shutdown. */
const shutdownGrace = 10_000

const unused = () => () => {
  throw new Error('routes have no JSON schemas')
}

export async function createApp(services: Services) {
  const { settings, addresses, log } = services
  const { serve, refuse } = createExchange(services)
  const failureOf = (error: unknown) => failureFrom(error, settings.limits.body)
  const refuseUnrouted = (error: unknown, request: FastifyRequest, reply: FastifyReply) =>
    refuse({ fail: asProblem }, request, reply, failureOf(error))

  const app = fastify({
    serverFactory: (handler) => createListener(settings, handler),
    routerOptions: { caseSensitive: false, ignoreTrailingSlash: true, querystringParser: () => ({}) },
    bodyLimit: settings.limits.body,
    trustProxy: settings.trustProxy.length > 0 && settings.trustProxy,
    genReqId: () => randomUUID(),
    frameworkErrors: refuseUnrouted,
    // Spares loading a validator and a serializer that nothing here uses.
    schemaController: { compilersFactory: { buildValidator: unused, buildSerializer: unused } },
  })
  app.removeAllContentTypeParsers()
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body))
  app.setErrorHandler(refuseUnrouted)
  app.setNotFoundHandler((request, reply) =>
    refuse({ fail: asProblem }, request, reply, badRequest(404, 'there is nothing at this address')),
  )
  const handler = mountable(app, addresses.path('home'))

  for (const route of allRoutes(services)) {
    app.all(
      addresses.path(route.name),
      { errorHandler: (error, request, reply) => refuse(route, request, reply, failureOf(error)) },
      (request, reply) => void serve(route, request, reply),
    )
  }
  await app.ready()

  return {
    handler,
    async listen(): Promise<string> {
      const address = listenAddress(settings)
      const bound = await app.listen(address).catch((error) => {
        throw listenFailure(error, address)
      })
      const url = settings.tls ? bound.replace(/^http:/, 'https:') : bound
      log.info({ url, issuer: settings.issuer }, 'listening')
      return url
    },
    async close(): Promise<void> {
      // A kept-alive connection falls idle only once its request is answered.
      const sweep = setInterval(() => app.server.closeIdleConnections(), 20)
      const deadline = setTimeout(() => app.server.closeAllConnections(), shutdownGrace)
      await app.close()
      clearInterval(sweep)
      clearTimeout(deadline)
    },
  }
}
