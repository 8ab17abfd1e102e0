import { text } from 'node:stream/consumers'
import { setTimeout as delay } from 'node:timers/promises'
import { exportJWK, generateKeyPair } from 'jose'
import { expect, test } from 'vitest'
import { sendJson, serveOnLoopback } from '../../support/loopback-server.js'
import { userTokens } from '../../support/oauth.js'
import { orders } from '../../support/server.js'
import { atOnce, down, startAuthority, startEdgeApp } from './edge-app.js'

const TOKEN = '/connect/token'
const asOrders = { clientId: 'orders', clientSecret: 'orders-secret', scope: 'products.read' }

/** A worker that calls an API, which answers with the Authorization header that it got. */
async function startCaller(server, { calling = asOrders, credential, client } = {}) {
  const api = { fault: undefined }
  const baseUrl = await serveOnLoopback(async (request, response) => {
    if ((await api.fault?.(request.url, response)) === 'answered') return
    if (request.url === '/moved') return response.writeHead(307, { location: '/products' }).end()
    if (request.url === '/echo') return response.end(await text(request))
    sendJson(response, request.headers.authorization)
  })
  const app = await startEdgeApp(server, { calling, credential, api: { baseUrl, ...client } })
  return { app, api, call: (headers) => app.json('/test/call', headers) }
}

test('requests share one token, which the guard accepts, and it is renewed before it expires', async () => {
  const server = await startAuthority()
  const { app, call } = await startCaller(server)
  const [first, ...others] = new Set(await atOnce(10, () => call()))
  expect([others, server.requestsTo(TOKEN)]).toEqual([[], 1])
  expect((await app.send('/products', { authorization: first })).status).toBe(200)

  server.clock.advance(3539)
  expect(await call()).toBe(first)
  server.clock.advance(1)
  const second = await call()
  expect(second).not.toBe(first)
  expect([await call(), server.requestsTo(TOKEN)]).toEqual([second, 2])
  expect((await app.send('/products', { authorization: second })).status).toBe(200)
  expect(app.complaints()).toBe('')
})

test('in an outage the token is used to its end, and then the call fails with a reason', async () => {
  const server = await startAuthority()
  const { call } = await startCaller(server, { client: { retry: false } })
  const first = await call()
  server.proxy.fault = down
  server.clock.advance(3550)
  expect(await call()).toBe(first)
  server.clock.advance(50)
  expect(await call()).toMatchObject({ code: 'unreachable', message: expect.stringContaining('503') })
})

test('a wrong secret is refused for each of the requests that waited', async () => {
  const { call } = await startCaller(await startAuthority(), { calling: { ...asOrders, clientSecret: 'no' } })
  expect((await atOnce(3, () => call())).map(({ code }) => code)).toEqual(Array(3).fill('token_refused'))
})

test('a 401 gets a new token, a redirect is followed, and a stream is sent', async () => {
  const { app, api, call } = await startCaller(await startAuthority())
  const first = await call()
  api.fault = (_, response) =>
    response.req.headers.authorization === first && response.writeHead(401).end() && 'answered'
  const second = await app.json('/test/call?path=/moved')
  expect(second).toMatch(/^Bearer /)
  expect(second).not.toBe(first)
  expect(await (await app.send('/test/upload')).text()).toBe('streamed')
})

test('a private key and DPoP work', async () => {
  const { privateKey, publicKey } = await generateKeyPair('ES256', { extractable: true })
  const server = await startAuthority({
    clients: [{ ...orders, clientSecrets: [{ jwk: await exportJWK(publicKey) }] }],
  })
  const calling = {
    ...asOrders,
    clientSecret: undefined,
    privateKey: await exportJWK(privateKey),
    dpop: true,
  }
  const { call } = await startCaller(server, { calling })
  expect([...new Set(await atOnce(3, () => call()))]).toEqual([expect.stringMatching(/^DPoP /)])
})

async function withRefreshToken() {
  const server = await startAuthority()
  const { refresh_token: refreshToken } = await userTokens(server)
  const calling = { clientId: 'web', clientSecret: 'web-secret', refreshToken }
  return { server, ...(await startCaller(server, { credential: 'refreshToken', calling })) }
}

test('a refresh token is sent once, however many requests need it and however slow the answer', async () => {
  const { server, call } = await withRefreshToken()
  server.proxy.fault = (url) => url.endsWith(TOKEN) && delay(800)
  for (const round of [1, 2]) {
    expect([...new Set(await atOnce(10, () => call()))]).toEqual([expect.stringMatching(/^Bearer /)])
    expect(server.requestsTo(TOKEN)).toBe(round)
    server.clock.advance(3600)
  }
})

test.each([
  ['at its first token', 0],
  ['in an early renewal', 3550],
])('a request that ends %s leaves nothing locked', async (_, seconds) => {
  const { server, app, call } = await withRefreshToken()
  if (seconds > 0) await call()
  server.clock.advance(seconds)
  await app.hangUpDuring(server.proxy, TOKEN, '/test/call')
  server.clock.advance(50)
  expect([...new Set(await atOnce(3, () => call()))]).toEqual([expect.stringMatching(/^Bearer /)])
})

test("a request that ends during a circuit breaker's trial does not keep the circuit open", async () => {
  const client = { retry: false, circuitBreaker: { failures: 1, breakMs: 1 } }
  const { app, api, call } = await startCaller(await startAuthority(), { client })
  api.fault = down
  expect(await call()).toMatchObject({ code: 'api_error' })
  // The circuit stays open for a millisecond of the real clock.
  await delay(5)
  await app.hangUpDuring(api, '/products', '/test/call')
  expect(await call()).toMatch(/^Bearer /)
})

test('a closed client makes no more calls', async () => {
  const { app, call } = await startCaller(await startAuthority())
  expect((await app.send('/test/close')).status).toBe(200)
  expect(await call()).toMatchObject({ code: 'cancelled' })
})
