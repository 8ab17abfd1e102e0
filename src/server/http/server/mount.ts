import { EventEmitter, once } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { type ParsedUrlQueryInput, stringify } from 'node:querystring'
import { Readable } from 'node:stream'
import type { FastifyInstance } from 'fastify'
import { isJson } from '../form.js'
import type { RegisteredRoute } from '../route.js'
import { createRouter } from '../router.js'

/** What Express and its like add to a request before handing it on. */
export interface HostRequest extends IncomingMessage {
  originalUrl?: string
  body?: unknown
}

function asSent(body: unknown, contentType: string | undefined): string | Buffer {
  if (typeof body === 'string' || Buffer.isBuffer(body)) return body
  return isJson(contentType) ? JSON.stringify(body) : stringify(body as ParsedUrlQueryInput)
}

/** Lets another framework, the host, serve `app`. Call this before the app is ready. */
export function mountable(
  app: FastifyInstance,
  routes: readonly RegisteredRoute[],
  hasFallback: (url: string) => boolean,
) {
  const routesAt = createRouter(routes)
  const events = new EventEmitter()
  let running = 0
  let isClosing = false

  // The host's body parser may have read the stream already. In that case the body is serialized again.
  app.addHook('preParsing', (request, _reply, payload, done) => {
    const { readableEnded, body = '', headers }: HostRequest = request.raw
    if (!readableEnded) return done(null, payload)
    const text = asSent(body, headers['content-type'])
    const receivedEncodedLength = Number(headers['content-length'] ?? 0)
    done(
      null,
      Object.assign(Readable.from([Buffer.from(text)], { objectMode: false }), { receivedEncodedLength }),
    )
  })

  function handler(request: HostRequest, response: ServerResponse, next?: () => void): void {
    // A host that mounts us under a path has cut that path off, but our routes include the issuer's.
    const url = request.originalUrl ?? request.url ?? ''
    const dispatch = (isOwn: boolean) => (isOwn || !next ? serve(url, request, response) : next())
    const isOwn = !next || owns(url)
    if (typeof isOwn === 'boolean') dispatch(isOwn)
    else void isOwn.then(dispatch)
  }

  function owns(url: string): boolean | Promise<boolean> {
    const [match] = routesAt(url)
    if (!match && hasFallback(url)) return true
    // A path below a catch-all route is ours even if it cannot be decoded.
    if (!match) return routesAt(url.replaceAll('%', '%25')).some(({ entry }) => entry.catchAll)
    if (!match.entry.exists) return true
    const lookUp = async () => (await match.entry.exists?.(match.pathParams)) === true
    // If the look-up fails, the route repeats it and reports the failure. Once we have closed, the host is left alone.
    return lookUp().catch(() => !isClosing)
  }

  function serve(url: string, request: HostRequest, response: ServerResponse): void {
    if (isClosing) {
      response.writeHead(503, { 'retry-after': '5' }).end()
      return
    }
    request.url = url
    running++
    response.once('close', () => --running === 0 && events.emit('idle'))
    app.routing(request, response)
  }

  return {
    handler,
    /** Refuses new requests, and waits at most `grace` milliseconds for the running ones. */
    async drain(grace: number): Promise<void> {
      isClosing = true
      if (running > 0) await once(events, 'idle', { signal: AbortSignal.timeout(grace) }).catch(() => {})
    },
  }
}
