import { setImmediate } from 'node:timers/promises'
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Facts } from '../../core/log.js'
import { nextNonce } from '../../platform/keys/dpop-nonces.js'
import { inSpan, isTracing } from '../../platform/telemetry/tracing.js'
import { asProblem, badRequest, type Failure, failureFrom, requireMethod } from '../failure.js'
import { failurePage } from '../failure-page.js'
import { recordRefusal } from '../refusals.js'
import type { HttpRequest, HttpResponse, RegisteredRoute } from '../route.js'
import { decodeParams } from '../router.js'
import type { Services } from '../services.js'
import { callerAddress } from './caller-address.js'
import { clientCertificate } from './client-certificate.js'
import { allowingOrigin, corsHeaders, isPreflight } from './cors.js'

type LogFields = Record<string, Facts[string]>

/** What it takes to refuse a request. There is no `path` if no route matched. */
type Refuser = Pick<RegisteredRoute, 'fail'> & { readonly path?: string }

/** Takes a request through a route, and writes one log line whether it succeeds or fails. */
export function createExchange(services: Services) {
  const { settings, urls, changes, metrics, log } = services
  const certificateOf = clientCertificate(settings)
  const addressOf = callerAddress(settings.trustProxy)
  const commonHeaders = {
    'x-content-type-options': 'nosniff',
    ...(urls.isSecure && { 'strict-transport-security': 'max-age=31536000' }),
  }

  const probes = new Set<unknown>([urls.path('live'), urls.path('ready')])
  const polls = new Set<unknown>([urls.path('revocationFeed'), urls.path('metrics')])

  const unrouted: Refuser = {
    fail(failure, request) {
      const { status, code: error, reason } = failure
      recordRefusal(services, { via: 'api' }, request, status, { error, reason })
      const isBrowser = request.headers.accept?.includes('text/html')
      return isBrowser ? failurePage(services, failure, request) : asProblem(failure, request)
    },
  }

  const notFound = (request: FastifyRequest, reply: FastifyReply) =>
    refuse(unrouted, request, reply, badRequest(404, 'there is nothing at this address'))

  function send(
    route: Refuser,
    request: FastifyRequest,
    reply: FastifyReply,
    { status, headers, body }: HttpResponse,
    facts: Facts,
  ): void {
    reply.code(status).headers(commonHeaders).header('x-request-id', request.id).headers(headers).send(body)
    // The query is left out: it can hold a code or a token.
    const path = route.path ?? request.originalUrl.split('?', 1)[0]?.slice(0, 200)
    const line = {
      requestId: request.id,
      method: request.method,
      path,
      status,
      address: addressOf(request.raw),
      ...facts,
    }
    const isProbe = probes.has(path)
    const isPoll = status === 200 && polls.has(path)
    log[status >= 500 ? 'error' : isProbe || isPoll ? 'debug' : 'info'](line, 'request')
    metrics?.count(route.path, status, facts)
  }

  function refuse(
    route: Refuser,
    request: FastifyRequest,
    reply: FastifyReply,
    failure: Failure,
    facts?: Facts,
  ) {
    reply.headers(failure.headers)
    send(
      route,
      request,
      reply,
      route.fail(
        failure,
        httpRequestFrom(request, () => {}),
      ),
      {
        ...facts,
        error: failure.code,
        reason: failure.reason,
      },
    )
  }

  function serve(route: RegisteredRoute, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const facts: LogFields = {}
    if (!isTracing() || probes.has(route.path)) return respond(route, request, reply, facts)

    const { id, method, headers } = request
    return inSpan({ id, method, headers, route: route.path }, async () => {
      await respond(route, request, reply, facts)
      return { status: reply.statusCode, facts }
    })
  }

  async function respond(
    route: RegisteredRoute,
    request: FastifyRequest,
    reply: FastifyReply,
    facts: LogFields,
  ): Promise<void> {
    const startedAt = performance.now()
    try {
      const pathParams = decodeParams(request.params)
      if (!pathParams || (route.exists && !(await route.exists(pathParams)))) return notFound(request, reply)
      if (route.cors) reply.headers(await corsHeaders(services, route, request))
      if (route.cors && isPreflight(request))
        return send(route, request, reply, { status: 204, headers: {} }, {})
      // The routes that scripts may call include all that take a DPoP proof as their own.
      const nonce = route.cors && nextNonce(services, request.headers.dpop)
      if (nonce) reply.header('dpop-nonce', nonce)
      if (!route.catchAll) requireMethod(request, route.methods)
      if (!route.outlivesDatabase) await changes.requireCurrent()
      const note = (added: Facts) => {
        Object.assign(facts, added)
        if (route.cors === 'selfRegistered' && added.selfRegistered) reply.headers(allowingOrigin(request))
      }
      const response = await route.handle(httpRequestFrom(request, note, pathParams))
      // Requests that came together are answered together. Without this, introspection loses a third of its rate.
      await setImmediate()
      facts.ms = Math.round(performance.now() - startedAt)
      send(route, request, reply, response, facts)
    } catch (error) {
      const failure = failureFrom(error, settings.limits.body)
      facts.error = failure.code
      refuse(route, request, reply, failure, facts)
    }
    metrics?.time(route.path, (performance.now() - startedAt) / 1000)
  }

  function httpRequestFrom(request: FastifyRequest, note: HttpRequest['note'], pathParams = {}): HttpRequest {
    const { id, method, originalUrl: url, headers, body } = request
    const mark = url.includes('?') ? url.indexOf('?') : url.length
    return {
      id,
      method,
      path: url.slice(0, mark),
      pathParams,
      query: url.slice(mark + 1),
      headers,
      body: Buffer.isBuffer(body) ? body.toString() : '',
      address: addressOf(request.raw),
      peer: request.socket.remoteAddress,
      certificate: certificateOf(request.raw),
      note,
    }
  }

  return { serve, refuse, unrouted, notFound }
}
