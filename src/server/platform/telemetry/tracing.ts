import type { IncomingHttpHeaders } from 'node:http'
import type * as OpenTelemetry from '@opentelemetry/api'
import type { Facts } from '../../core/log.js'

/** Where an SDK registers itself. Looking there spares every other server from loading the API. */
const registration = Symbol.for('opentelemetry.js.api.1')
let api: Promise<typeof OpenTelemetry> | undefined

/** The only facts that become attributes. Traces travel further than logs, so none names a user or gives a reason. */
const attributeNames = {
  clientId: 'postern.client_id',
  grantType: 'postern.grant_type',
  event: 'postern.event',
  error: 'postern.error',
}

interface Traced {
  readonly id: string
  readonly method: string
  /** A registered pattern. The URL itself can hold a code or a token. */
  readonly route: string | undefined
  readonly headers: IncomingHttpHeaders
}

export const isTracing = (): boolean => registration in globalThis

/** Runs `answer` in a span, which continues the caller's trace. */
export async function inSpan(
  { id, method, route, headers }: Traced,
  answer: () => Promise<{ status: number; facts: Facts }>,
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
      const { status, facts } = await answer()
      span.setAttribute('http.response.status_code', status)
      for (const [fact, name] of Object.entries(attributeNames)) span.setAttributes({ [name]: facts[fact] })
      if (status >= 500) span.setStatus({ code: SpanStatusCode.ERROR })
    } finally {
      span.end()
    }
  })
}
