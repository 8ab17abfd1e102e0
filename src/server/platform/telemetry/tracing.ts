import type { IncomingHttpHeaders } from 'node:http'
import type * as OpenTelemetry from '@opentelemetry/api'
import type { Facts } from '../../core/log.js'

/** An OpenTelemetry SDK registers itself under this symbol. Without one, the API package is never loaded. */
const registration = Symbol.for('opentelemetry.js.api.1')
let api: Promise<typeof OpenTelemetry> | undefined

/**
 * Only these log fields become attributes. Traces are shared more widely than logs, so they name no user and
 * give no reason.
 */
const attributeNames = {
  clientId: 'postern.client_id',
  grantType: 'postern.grant_type',
  event: 'postern.event',
  error: 'postern.error',
}

interface TracedRequest {
  readonly id: string
  readonly method: string
  /** This is the route's pattern, because the URL itself can hold a code or a token. */
  readonly route: string | undefined
  readonly headers: IncomingHttpHeaders
}

export const isTracing = (): boolean => registration in globalThis

/** Runs `respond` in a span that continues the caller's trace. */
export async function inSpan(
  { id, method, route, headers }: TracedRequest,
  respond: () => Promise<{ status: number; facts: Facts }>,
): Promise<void> {
  api ??= import('@opentelemetry/api')
  const { context, propagation, trace, SpanKind, SpanStatusCode } = await api

  // A host, or HTTP instrumentation, may have opened the request's server span already.
  const isNested = trace.getActiveSpan() !== undefined
  const parent = isNested ? context.active() : propagation.extract(context.active(), headers)
  const options = {
    kind: isNested ? SpanKind.INTERNAL : SpanKind.SERVER,
    attributes: { 'http.request.method': method, 'http.route': route, 'postern.request_id': id },
  }

  await trace.getTracer('postern').startActiveSpan(`${method} ${route}`, options, parent, async (span) => {
    try {
      const { status, facts } = await respond()
      span.setAttribute('http.response.status_code', status)
      for (const [fact, name] of Object.entries(attributeNames)) span.setAttributes({ [name]: facts[fact] })
      if (status >= 500) span.setStatus({ code: SpanStatusCode.ERROR })
    } finally {
      span.end()
    }
  })
}
