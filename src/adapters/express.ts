/// <reference types="node" preserve="true" />
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Awaitable } from '../guard/awaitable.js'
import { createEntrance, type ProtectOptions } from '../guard/entrance.js'
import type { Guard } from '../guard/guard.js'
import { NodeRequestView } from '../guard/node-request-view.js'
import { appendHeaders, writeReply } from '../guard/reply.js'
import { routePolicy } from '../guard/route-policy.js'
import type { Visit } from '../guard/visit.js'
import { AccessDenied, type Policy, type PolicyData, type Principal } from '../policy/index.js'

export type { ProtectOptions }

declare global {
  namespace Express {
    interface Request {
      /** Who is calling, as `protect` found. On a public route it may be `anonymous`. */
      principal: Principal
    }
  }
}

// Node's types rather than Express's, so that a project without Express still compiles.
type Next = (error?: unknown) => void
type Middleware = (request: IncomingMessage, response: ServerResponse, next: Next) => void

interface ExpressRequest extends IncomingMessage {
  originalUrl?: string
  app?: { use(handler: typeof answerAccessDenied): unknown }
  principal?: Principal
}

const visits = new WeakMap<IncomingMessage, Visit>()
const appsWithHandler = new WeakSet<object>()

/**
 * Closes every route that follows to unknown callers, but for those listed as `public`, and sets
 * `req.principal`.
 *
 * @example
 * app.use(protect(guard, { public: ['/health', 'GET /assets/*'] }))
 */
export function protect(guard: Guard, options: ProtectOptions = {}): Middleware {
  const enter = createEntrance(guard, options)
  return (request: ExpressRequest, response, next) => {
    addErrorHandler(request)
    proceed(enter(new NodeRequestView(request, response, request.originalUrl)), next, (arrival) => {
      if (arrival.reply) return writeReply(response, arrival.reply)
      const { visit } = arrival
      visits.set(request, visit)
      request.principal = visit.principal
      appendHeaders(response, visit.headers)
      next()
    })
  }
}

/**
 * Lets a request on only if the policy allows its caller. With several on a route, all must.
 *
 * @example
 * app.get('/products', allow(scope('products.read')), (req, res) => res.json(listFor(req.principal)))
 */
export function allow(policy: Policy | PolicyData): Middleware {
  const required = routePolicy('allow', policy)
  return (request, response, next) => {
    const visit = visits.get(request)
    if (!visit) return next(new Error('allow: put app.use(protect(guard)) before this route'))
    proceed(visit.decide(required), next, (reply) => (reply ? writeReply(response, reply) : next()))
  }
}

/**
 * Answers the `AccessDenied` that `enforce` throws, and passes other errors on. `protect` adds it as the
 * app's last error handler, so it need only be named ahead of one that answers every error itself.
 *
 * @example
 * app.use(answerAccessDenied, showErrorPage)
 */
export function answerAccessDenied(
  error: unknown,
  request: IncomingMessage,
  response: ServerResponse,
  next: Next,
): void {
  const visit = visits.get(request)
  if (error instanceof AccessDenied && visit && !response.headersSent) {
    writeReply(response, visit.refuse(error.decision))
  } else {
    next(error)
  }
}

/** An error handler must come after the routes, and only by the first request are they all there. */
function addErrorHandler({ app }: ExpressRequest): void {
  if (!app || appsWithHandler.has(app)) return
  appsWithHandler.add(app)
  app.use(answerAccessDenied)
}

/** Express 4 does not look at a middleware's promise, so a rejection is handed to `next` here. */
function proceed<T>(value: Awaitable<T>, next: Next, use: (value: T) => void): void {
  if (value instanceof Promise) value.then(use).catch(next)
  else use(value)
}
