import { EventEmitter, once } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { type ParsedUrlQueryInput, stringify } from 'node:querystring'
import { Readable } from 'node:stream'
import type { FastifyInstance } from 'fastify'
import { isJson } from './form.js'

/** What Express and its like add to a request before handing it on. */
export interface HostRequest extends IncomingMessage {
  originalUrl?: string
  body?: unknown
}

/** As the router compares paths. */
const comparable = (url: string) => url.replace(/\/?(?:\?.*)?$/s, '').toLowerCase()

function asSent(body: unknown, contentType: string | undefined): string | Buffer {
  if (typeof body === 'string' || Buffer.isBuffer(body)) return body
  return isJson(contentType) ? JSON.stringify(body) : stringify(body as ParsedUrlQueryInput)
}

/** Makes `app` servable from inside another framework. Call it before the app is ready. */
export function mountable(app: FastifyInstance, ownPaths: readonly string[]) {
  const own = new Set(ownPaths.map(comparable))
  const ownTrees = [...own].filter((path) => path.endsWith('/*')).map((path) => path.slice(0, -1))
  const isOwn = (path: string) => own.has(path) || ownTrees.some((tree) => path.startsWith(tree))
  const events = new EventEmitter()
  let underWay = 0
  let isClosing = false

  // A host's body parser may have drained the stream already, so the body is put together again.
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
    if (next && !isOwn(comparable(url))) {
      next()
      return
    }
    if (isClosing) {
      response.writeHead(503, { 'retry-after': '5' }).end()
      return
    }
    request.url = url
    underWay++
    response.once('close', () => --underWay === 0 && events.emit('idle'))
    app.routing(request, response)
  }

  return {
    handler,
    /** Turns newcomers away, and waits for the requests under way, for at most `grace` milliseconds. */
    async drain(grace: number): Promise<void> {
      isClosing = true
      if (underWay > 0) await once(events, 'idle', { signal: AbortSignal.timeout(grace) }).catch(() => {})
    },
  }
}
