import { setImmediate } from 'node:timers/promises'
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Facts } from '../core/log.js'
import { inSpan, isTracing } from '../platform/telemetry/tracing.js'
import { clientCertificate } from './client-certificate.js'
import { corsHeaders, isPreflight } from './cors.js'
import { badRequest, type Failure, failureFrom } from './failure.js'
import type { HttpRequest, HttpResponse, Route } from './route.js'
import type { Services } from './services.js'

type Notes = Record<string, Facts[string]>

/** One request's way through a route: the answer, or the failure, and one log line either way. */
export function createExchange({ settings, urls, changes, registry, metrics, log }: Services) {
  const certificateOf = clientCertificate(settings)
  const everyAnswer = {
    'x-content-type-options': 'nosniff',
    ...(urls.isSecure && { 'strict-transport-security': 'max-age=31536000' }),
  }

  const probes = new Set<unknown>([urls.path('live'), urls.path('ready')])
  const polls = new Set<unknown>([urls.path('revocationFeed'), urls.path('metrics')])

  const corsFor = ({ cors }: Pick<Route, 'cors'>, request: FastifyRequest) =>
    cors ? corsHeaders(registry(), request) : {}

  function send(
    request: FastifyRequest,
    reply: FastifyReply,
    { status, headers, body }: HttpResponse,
    facts: Facts,
  ): void {
    reply.code(status).headers(everyAnswer).header('x-request-id', request.id).headers(headers).send(body)
    // The query is left out: it can hold a code or a token.
    const path = request.routeOptions.url ?? request.url.split('?', 1)[0]?.slice(0, 200)
    const line = {
      requestId: request.id,
      method: request.method,
      path,
      status,
      address: request.ip,
      ...facts,
    }
    const isProbe = probes.has(path)
    const isPoll = status === 200 && polls.has(path)
    log[status >= 500 ? 'error' : isProbe || isPoll ? 'debug' : 'info'](line, 'request')
    metrics?.count(request.routeOptions.url, status, facts)
  }

  function refuse(
    route: Pick<Route, 'fail' | 'cors'>,
    request: FastifyRequest,
    reply: FastifyReply,
    failure: Failure,
    facts?: Facts,
  ) {
    reply.headers(failure.headers).headers(corsFor(route, request))
    send(
      request,
      reply,
      route.fail(
        failure,
        incomingFrom(request, () => {}),
      ),
      {
        ...facts,
        error: failure.code,
        reason: failure.reason,
      },
    )
  }

  function serve(route: Route, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const facts: Notes = {}
    if (!isTracing() || probes.has(request.routeOptions.url)) return respond(route, request, reply, facts)

    const { id, method, headers, routeOptions } = request
    return inSpan({ id, method, headers, route: routeOptions.url }, async () => {
      await respond(route, request, reply, facts)
      return { status: reply.statusCode, facts }
    })
  }

  async function respond(
    route: Route,
    request: FastifyRequest,
    reply: FastifyReply,
    facts: Notes,
  ): Promise<void> {
    if (route.cors && isPreflight(request))
      return send(request, reply, { status: 204, headers: corsFor(route, request) }, {})
    if (!route.takesAll && !route.methods.some((method) => method === request.method)) {
      const allow = route.methods.join(', ')
      return refuse(route, request, reply, badRequest(405, `this address takes only ${allow}`, { allow }))
    }
    const startedAt = performance.now()
    try {
      if (!route.outlivesDatabase) await changes.requireCurrent()
      const answer = await route.handle(incomingFrom(request, (added) => Object.assign(facts, added)))
      // Requests that came together are answered together: waking the peer for each answer costs more than the write.
      await setImmediate()
      reply.headers(corsFor(route, request))
      facts.ms = Math.round(performance.now() - startedAt)
      send(request, reply, answer, facts)
    } catch (error) {
      const failure = failureFrom(error, settings.limits.body)
      facts.error = failure.code
      refuse(route, request, reply, failure, facts)
    }
    metrics?.time(request.routeOptions.url, (performance.now() - startedAt) / 1000)
  }

  function incomingFrom(request: FastifyRequest, note: HttpRequest['note']): HttpRequest {
    const { id, method, url, headers, body, ip } = request
    const mark = url.includes('?') ? url.indexOf('?') : url.length
    return {
      id,
      method,
      path: url.slice(0, mark),
      query: url.slice(mark + 1),
      headers,
      body: Buffer.isBuffer(body) ? body.toString() : '',
      address: ip ?? '',
      peer: request.socket.remoteAddress,
      certificate: certificateOf(request.raw),
      note,
    }
  }

  return { serve, refuse }
}
