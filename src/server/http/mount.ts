import type { IncomingMessage, ServerResponse } from 'node:http'
import { type ParsedUrlQueryInput, stringify } from 'node:querystring'
import { Readable } from 'node:stream'
import type { FastifyInstance } from 'fastify'

/** What Express and its like add to a request before handing it on. */
export interface HostRequest extends IncomingMessage {
  originalUrl?: string
  body?: unknown
}

/** Makes `app` servable from inside another framework. Call it before the app is ready. */
export function mountable(app: FastifyInstance, homePath: string) {
  const handBack = new WeakMap<IncomingMessage, () => void>()

  app.addHook('onRequest', (request, reply, done) => {
    const next = handBack.get(request.raw)
    // The front page is the host's own, if there is a host.
    if (next && (request.is404 || request.routeOptions.url === homePath)) {
      reply.hijack()
      next()
    }
    done()
  })

  // A host's body parser may have drained the stream already, so the form is put together again.
  app.addHook('preParsing', (request, _reply, payload, done) => {
    const { readableEnded, body = '', headers }: HostRequest = request.raw
    if (!readableEnded) return done(null, payload)
    const text =
      typeof body === 'string' || Buffer.isBuffer(body) ? body : stringify(body as ParsedUrlQueryInput)
    const receivedEncodedLength = Number(headers['content-length'] ?? 0)
    done(
      null,
      Object.assign(Readable.from([Buffer.from(text)], { objectMode: false }), { receivedEncodedLength }),
    )
  })

  return (request: HostRequest, response: ServerResponse, next?: () => void): void => {
    const { url } = request
    // A host that mounts us under a path has cut that path off, but our routes include the issuer's.
    request.url = request.originalUrl ?? url
    if (next) {
      handBack.set(request, () => {
        request.url = url
        next()
      })
    }
    app.routing(request, response)
  }
}
