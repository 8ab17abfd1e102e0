import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { text } from 'node:stream/consumers'
import { context, propagation } from '@opentelemetry/api'
import { createClient } from 'postern/client'
import { describe, expect, onTestFinished, test } from 'vitest'
import { recordingApi } from '../../support/called-api.js'
import { serveOnLoopback } from '../../support/loopback-server.js'

async function clientWith(options, answer) {
  return createClient({ baseUrl: (await recordingApi(answer)).url, ...options })
}
const headersSent = async (client, options) => (await client.get('/a', options)).body.headers

test("a call's headers and media types replace the client's", async () => {
  const vendor = 'application/vnd.shop+json'
  const client = await clientWith({
    headers: { 'X-A': '1', 'x-b': '1' },
    accept: vendor,
    contentType: vendor,
  })
  expect((await client.post('/a', { qty: 2 }, { headers: { 'X-B': '2' } })).body).toMatchObject({
    headers: { 'x-a': '1', 'x-b': '2', accept: vendor, 'content-type': vendor },
    body: '{"qty":2}',
  })
  const own = { accept: 'text/csv', contentType: 'application/x-www-form-urlencoded' }
  expect((await client.post('/a', { q: ['a b', 2] }, own)).body).toMatchObject({
    headers: { accept: own.accept, 'content-type': own.contentType },
    body: 'q=a+b&q=2',
  })
  expect((await (await client.fetch('/a')).json()).headers['x-a']).toBe('1')
})

test("a form keeps its boundary, whatever the client's usual type", async () => {
  const client = await clientWith({ headers: { 'content-type': 'application/json' } })
  expect((await client.post('/a', new FormData())).body.headers['content-type']).toContain('boundary=')
})

test('a value that its media type cannot hold, or a header that HTTP cannot, is a mistake', async () => {
  const client = await clientWith()
  await expect(client.post('/a', {}, { contentType: 'text/xml' })).rejects.toThrow('must be given as text')
  const error = await client.get('/a', { headers: { 'x-key': 'hunter2\nx' } }).catch((error) => error)
  expect(error.message).toBe('"headers" holds a name or a value that HTTP does not allow')
})

test("a query is encoded and added to the path's own", async () => {
  const query = { q: 'a&b', id: [1, 2], on: false, off: undefined }
  expect((await (await clientWith()).get('/a?x=1', { query })).body.url).toBe(
    '/a?x=1&q=a%26b&id=1&id=2&on=false',
  )
})

test('an answer is read in the form asked for, and a refusal always as text', async () => {
  const client = await clientWith({}, ({ url }, response) =>
    response.writeHead(Number(url.slice(1))).end('[1]'),
  )
  const read = async (as) => (await client.get('/200', { as })).body
  expect(await read()).toBe('[1]')
  expect(await read('json')).toEqual([1])
  expect(await read('bytes')).toEqual(new TextEncoder().encode('[1]'))
  expect(await text(await read('stream'))).toBe('[1]')
  expect((await client.get('/404', { as: 'stream' })).error.text).toBe('[1]')
})

test('calls in turn reuse their connections', async () => {
  const sockets = new Set()
  const baseUrl = await serveOnLoopback((request, response) => {
    sockets.add(request.socket)
    response.end('ok')
  })
  const client = createClient({ baseUrl })
  for (let count = 0; count < 20; count++) await client.get('/a')
  expect(sockets.size).toBeLessThanOrEqual(2)
})

test('a fetch of your own carries the calls', async () => {
  const client = createClient({ baseUrl: 'https://api.example', fetch: async (url) => Response.json(url) })
  expect((await client.get('/a')).body).toBe('https://api.example/a')
})

describe('trace headers', () => {
  const traceparent = `00-${'ab'.repeat(16)}-${'cd'.repeat(8)}-01`
  const fresh = /^00-[\da-f]{32}-[\da-f]{16}-00$/

  test('each call starts a trace of its own, unless that is switched off', async () => {
    const client = await clientWith()
    const [first, second] = [await headersSent(client), await headersSent(client)]
    expect(first.traceparent).toMatch(fresh)
    expect(first.traceparent).not.toBe(second.traceparent)
    expect(await headersSent(await clientWith({ trace: false }))).not.toHaveProperty('traceparent')
  })

  test("an incoming request's trace is carried along, and none of its other headers", async () => {
    const client = await clientWith()
    const trace = { traceparent, tracestate: 'a=1', 'x-request-id': 'r1' }
    const incoming = { ...trace, cookie: 'private', authorization: 'private' }
    for (const traceFrom of [incoming, new Headers(incoming)]) {
      const sent = await headersSent(client, { traceFrom })
      expect(sent).toMatchObject(trace)
      expect(Object.values(sent)).not.toContain('private')
    }
  })

  test.each(['nonsense\r\n', `00-${'0'.repeat(32)}-${'cd'.repeat(8)}-01`])(
    '%j starts a new one',
    async (broken) => {
      const sent = await headersSent(await clientWith(), {
        traceFrom: { traceparent: broken, tracestate: 'a=1' },
      })
      expect(sent.traceparent).toMatch(fresh)
      expect(sent).not.toHaveProperty('tracestate')
    },
  )

  test("OpenTelemetry's propagator is asked where the app has one, unless it instruments fetch itself", async () => {
    propagation.setGlobalPropagator({
      fields: () => ['traceparent'],
      inject: (given, carrier, setter) =>
        given === context.active() && setter.set(carrier, 'traceparent', traceparent),
    })
    onTestFinished(() => propagation.disable())
    const client = await clientWith()
    expect((await headersSent(client)).traceparent).toBe(traceparent)

    const instrument = ({ request }) => request.addHeader('traceparent', traceparent)
    subscribe('undici:request:create', instrument)
    onTestFinished(() => unsubscribe('undici:request:create', instrument))
    expect((await headersSent(client)).traceparent).toBe(traceparent)
  })
})
