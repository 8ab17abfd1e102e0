import { context, propagation, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api'
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node'
import { afterAll, beforeEach, expect, test } from 'vitest'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { basic, post, redeem, refresh, serviceTokens, signIn, userinfo } from '../../../support/oauth.js'
import { orders, password, startServer } from '../../../support/server.js'
import { hideTable } from '../../store/raw-database.js'

const exporter = new InMemorySpanExporter()
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register()
afterAll(() => {
  for (const api of [trace, context, propagation]) api.disable()
})
beforeEach(() => exporter.reset())

const spanNamed = (wanted) => exporter.getFinishedSpans().find(({ name }) => name === wanted)
const asService = { grant_type: 'client_credentials' }

test("a request's span continues its caller's trace", async () => {
  const server = await startServer({ users: [] })
  const [traceId, spanId] = ['ab'.repeat(16), 'cd'.repeat(8)]
  const traceparent = `00-${traceId}-${spanId}-01`
  const { headers } = await post(server, '/connect/token', asService, { ...basic('orders'), traceparent })

  const span = spanNamed('POST /connect/token')
  expect(span).toMatchObject({ kind: SpanKind.SERVER, parentSpanContext: { traceId, spanId } })
  expect(span.attributes).toEqual({
    'http.request.method': 'POST',
    'http.route': '/connect/token',
    'http.response.status_code': 200,
    'postern.request_id': headers.get('x-request-id'),
    'postern.client_id': 'orders',
    'postern.grant_type': 'client_credentials',
    'postern.event': 'token issued',
  })
})

test('a malformed traceparent starts a new trace, and probes start none', async () => {
  const server = await startServer({ users: [] })
  await fetch(`${server.url}/health/ready`)
  const { status } = await post(server, '/connect/token', asService, {
    ...basic('orders'),
    traceparent: '00-x',
  })
  expect(status).toBe(200)
  expect(exporter.getFinishedSpans().map((span) => span.parentSpanContext)).toEqual([undefined])
})

test("a refusal carries its code, and only the server's own failure marks the span as an error", async () => {
  const server = await startServer({ users: [] })
  await post(server, '/connect/token', asService)
  await hideTable(server.config.database, 'change_counter')
  server.clock.advance(10)
  await post(server, '/connect/token', asService)

  const outcomes = exporter
    .getFinishedSpans()
    .map((span) => [span.attributes['postern.error'], span.status.code])
  expect(outcomes).toEqual([
    ['invalid_client', SpanStatusCode.UNSET],
    ['temporarily_unavailable', SpanStatusCode.ERROR],
  ])
})

test('no span holds a secret, a token or a user', async () => {
  const server = await startServer()
  const signedIn = await signIn(server)
  const tokens = await redeem(server, signedIn)
  await userinfo(server, await refresh(server, tokens))
  await fetch(`${server.url}/connect/endsession?id_token_hint=${tokens.id_token}`)

  const spans = exporter.getFinishedSpans()
  expect(spans.length).toBeGreaterThan(6)
  const told = JSON.stringify(
    spans.map(({ name, attributes, events, status }) => [name, attributes, events, status]),
  )
  const { access_token, refresh_token, id_token } = tokens
  const secrets = [password, 'web-secret', 'u-ada', 'the state', signedIn.code, signedIn.request.verifier]
  for (const secret of [
    ...secrets,
    access_token,
    refresh_token,
    id_token,
    ...signedIn.browser.cookies.values(),
  ])
    expect(told).not.toContain(secret)
})

test("in a host, it lies between the host's span and those of the hooks", async () => {
  const tracer = trace.getTracer('host')
  const decide = () => {
    tracer.startSpan('hook').end()
    return { subject: null }
  }
  const server = await startServer({
    users: [],
    clients: [{ ...orders, allowedGrantTypes: ['custom'] }],
    grants: { custom: decide },
  })
  const outer = tracer.startSpan('host')
  const url = await serveOnLoopback((request, response) =>
    context.with(trace.setSpan(context.active(), outer), () => server.instance.handler(request, response)),
  )
  await serviceTokens({ ...server, url }, { grant_type: 'custom' })

  const span = spanNamed('POST /connect/token')
  expect(span).toMatchObject({ kind: SpanKind.INTERNAL, parentSpanContext: outer.spanContext() })
  expect(spanNamed('hook').parentSpanContext).toEqual(span.spanContext())
})
