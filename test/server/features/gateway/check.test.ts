import { METHODS } from 'node:http'
import express from 'express'
import { createServer } from 'postern'
import { describe, expect, test } from 'vitest'
import { bearing, readProducts, sendRaw, startGateway } from '../../../support/gateway.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { basic, serviceTokens } from '../../../support/oauth.js'
import { orders, password } from '../../../support/server.js'
import { app, dpopKey, passwordTokens, revoke } from '../../oauth/requests.js'

describe.each(['nginx', 'traefik', 'envoy', 'caddy'])('asked as %s asks', (proxy) => {
  test('the check allows with 200, and otherwise challenges or forbids', async () => {
    const remove = { ...readProducts, methods: ['DELETE'], policy: { scope: 'products.write' } }
    const { server, ask, status, asOrders } = await startGateway({ proxy, routes: [readProducts, remove] })
    const token = await asOrders()

    expect(await ask('/products/1?next=../x', token)).toMatchObject({
      status: 200,
      headers: { 'x-postern-kind': 'service', 'x-postern-client': 'orders', 'x-postern-subject': '' },
    })
    expect(await status('/products/1', token, { method: 'HEAD' })).toBe(200)
    expect(await ask('/products/1')).toMatchObject({
      status: 401,
      headers: { 'www-authenticate': expect.stringMatching(/^Bearer, DPoP .*, ApiKey/) },
    })
    expect(await ask('/products/1', token, { method: 'DELETE' })).toMatchObject({
      status: 403,
      headers: { 'www-authenticate': expect.stringContaining('scope="products.write"') },
    })
    expect(await status('/products/1', token, { method: 'POST' })).toBe(403)
    expect(await status('/products/../billing', token)).toBe(403)
    expect(await status('/billing/1', token)).toBe(403)
    expect(server.lastReason()).toBe('no route matches')
    expect(JSON.stringify(server.logs)).not.toContain('next=')
  })

  test("another proxy's headers are not read, even where its own are missing", async () => {
    const { server, status } = await startGateway({ proxy, routes: [{ path: '/open', policy: 'anyone' }] })
    const original = { 'x-original-method': 'GET', 'x-original-uri': '/open' }
    const forwarded = { 'x-forwarded-method': 'GET', 'x-forwarded-uri': '/open' }
    const headers = { nginx: forwarded, envoy: { ...original, ...forwarded } }[proxy] ?? original

    expect(await status('/open')).toBe(200)
    expect(await status('/closed', headers)).toBe(403)
    expect((await sendRaw(server.url, '/gateway/check', { headers })).status).toBe(403)
    expect(server.lastReason()).toContain(`not where ${proxy} puts them`)
  })
})

test.each([[[]], [['10.0.0.0/8']]])(
  'with trustProxy %j, a peer on loopback gets no answer',
  async (trustProxy) => {
    const { server, status, asOrders } = await startGateway({}, { trustProxy })
    expect(await status('/products/1', { ...(await asOrders()), 'x-forwarded-for': '10.0.0.1' })).toBe(403)
    expect(server.lastReason()).toBe('127.0.0.1 is not in trustProxy')
  },
)

test("Envoy asks with its caller's method, and the routes decide on each", async () => {
  const routes = [
    { path: '/dav/*', methods: ['PROPFIND'] },
    { path: '/open', policy: 'anyone' },
  ]
  const { server, status } = await startGateway({ proxy: 'envoy', routes })
  for (const method of METHODS.filter((each) => each !== 'CONNECT')) {
    expect(await status('/open', { 'content-length': '0' }, { method }), method).toBe(200)
  }
  expect(await status('/dav/a', {}, { method: 'PROPFIND' })).toBe(401)
  expect(await status('/dav/a', {}, { method: 'REPORT' })).toBe(403)
  expect((await sendRaw(server.url, '/account/login', { method: 'PROPFIND' })).status).toBe(405)
})

test('with a secret, a trusted address alone is not enough', async () => {
  const secret = 's'.repeat(32)
  const { server, status, asOrders } = await startGateway({ secret })
  const token = await asOrders()
  expect(await status('/products/1', token)).toBe(403)
  expect(await status('/products/1', { ...token, 'x-gateway-secret': `${secret}x` })).toBe(403)
  expect(await status('/products/1', { ...token, 'x-gateway-secret': secret })).toBe(200)
  expect(JSON.stringify(server.logs)).not.toContain(secret)
})

test('a server without a gateway has no check', async () => {
  expect(await (await startGateway({}, { gateway: undefined })).status('/products/1')).toBe(404)
})

test("mounted in an app, the paths below the check do not fall to the app's own 200", async () => {
  const { server } = await startGateway({ proxy: 'envoy' })
  const host = express().use(server.instance.handler, (_request, response) => response.send('home'))
  const origin = await serveOnLoopback(host)
  expect((await sendRaw(origin, '/gateway/check/products/1')).status).toBe(401)
  expect((await sendRaw(origin, '/gateway/checkout')).body).toBe('home')
})

test.each(['jwt', 'reference'])(
  'a %s token passes until it is revoked or expires',
  async (accessTokenType) => {
    const { server, status, asOrders } = await startGateway({}, { clients: [{ ...orders, accessTokenType }] })
    const [revoked, kept] = [await serviceTokens(server), await asOrders()]
    expect(await status('/products/1', bearing(revoked))).toBe(200)
    await revoke(server, revoked.access_token, 'orders')
    expect(await status('/products/1', bearing(revoked))).toBe(401)
    expect(await status('/products/1', kept)).toBe(200)
    server.clock.advance(3601)
    expect(await status('/products/1', kept)).toBe(401)
  },
)

test("another API's token, or rubbish, is a 401 with the reason in the log alone", async () => {
  const { server, ask, status, asOrders } = await startGateway()
  const answer = await ask('/products/1', await asOrders({ scope: 'billing.read' }))
  expect(answer.status).toBe(401)
  expect(answer.body).not.toContain('billing')
  expect(server.lastReason()).toBe('audience is "billing", but this API expects "products"')
  for (const token of ['', '.', 'a.b.c', 'e30.e30.', 'x'.repeat(20_000)]) {
    expect(await status('/products/1', { authorization: `Bearer ${token}` })).toBe(401)
  }
})

test('a DPoP proof must name the original request, and works once on all nodes', async () => {
  const { server, status } = await startGateway()
  const key = await dpopKey(server)
  const headers = { ...basic('orders'), dpop: await key.proof(`${server.issuer}/connect/token`) }
  const body = new URLSearchParams({ grant_type: 'client_credentials' })
  const tokens = await (await fetch(`${server.url}/connect/token`, { method: 'POST', headers, body })).json()
  const proving = async (url) => ({
    authorization: `DPoP ${tokens.access_token}`,
    dpop: await key.proof(url, { htm: 'GET', token: tokens.access_token }),
  })

  const proof = await proving('https://api.example.com/products/1')
  expect(await status('/products/2', proof)).toBe(401)
  expect(await status('/products/1?full=1', proof)).toBe(200)
  expect(await status('/products/1', proof, { node: await server.anotherNode() })).toBe(401)
  expect(await status('/products/1', await proving(`${server.url}/gateway/check`))).toBe(401)
  expect(await status('/products/1', bearing(tokens))).toBe(401)
})

test("a user's text stays text in the identity headers, and disabling them shuts them out", async () => {
  const name = 'Zoë "Z"\r\nX-Postern-Roles: Admin {http.vars} 100% 🙂'
  const roles = ['Reader,Admin', 'Night shift']
  const { server, ask, status } = await startGateway(
    {},
    {
      clients: [app],
      roles: roles.map((role) => ({ name: role })),
      users: [{ id: 'u-ada', username: 'ada', password, roles, claims: { name } }],
    },
  )
  const token = bearing(await passwordTokens(server, { scope: 'products.read IdentityServerApi' }))
  const { headers } = await ask('/products/1', { ...token, 'x-postern-subject': 'u-bo' })

  expect(headers).toMatchObject({ 'x-postern-kind': 'user', 'x-postern-subject': 'u-ada' })
  expect(headers['x-postern-name']).toMatch(/^[\w%:.-]+$/)
  expect(decodeURIComponent(headers['x-postern-name'])).toBe(name)
  expect(headers['x-postern-roles'].split(',').map(decodeURIComponent).sort()).toEqual(roles.toSorted())

  await server.instance.users.disable('ada')
  expect(await status('/products/1', token)).toBe(401)
})

test('an open route answers with every identity header, so that none of the caller survives', async () => {
  const { ask } = await startGateway({
    proxy: 'envoy',
    routes: [{ path: '/*', audience: 'a', policy: 'anyone' }],
  })
  const { headers } = await ask('/', { authorization: 'Bearer rubbish' })
  const empty = ['subject', 'client', 'name', 'roles', 'scopes', 'scheme', 'assertion'].map(
    (each) => `x-postern-${each}`,
  )
  expect(headers['x-postern-kind']).toBe('anonymous')
  expect(empty.filter((name) => headers[name] !== '')).toEqual([])
  expect(headers['x-envoy-auth-headers-to-remove'].split(',')).toEqual(empty)
})

test('a header that a service could take for an identity, a method or a path is refused', async () => {
  const { status, asOrders } = await startGateway()
  const token = await asOrders()
  for (const header of ['X_Postern_Roles', 'x-postern.subject', 'X-HTTP-Method-Override', 'X-Original-URL']) {
    expect(await status('/products/1', { ...token, [header]: 'x' }), header).toBe(403)
  }
})

test('a CORS preflight passes only where a route opens it', async () => {
  const { status } = await startGateway({
    routes: [{ path: '/products/*', methods: ['OPTIONS'], policy: 'anyone' }, { path: '/*' }],
  })
  const preflight = { origin: 'https://app.example', 'access-control-request-method': 'GET' }
  expect(await status('/products/1', preflight, { method: 'OPTIONS' })).toBe(200)
  expect(await status('/admin', preflight, { method: 'OPTIONS' })).toBe(403)
})

test("a host's rule holds in any case, with any port or a last dot", async () => {
  const { status } = await startGateway({
    routes: [
      { host: 'Admin.example.com', path: '/*' },
      { path: '/*', policy: 'anyone' },
    ],
  })
  expect(await status('/', {}, { host: 'www.example.com' })).toBe(200)
  for (const host of ['admin.example.com', 'ADMIN.example.com:8443', 'admin.example.com.']) {
    expect(await status('/', {}, { host }), host).toBe(401)
  }
  for (const host of ['www.example.com, admin.example.com', 'x@admin.example.com', '']) {
    expect(await status('/', {}, { host }), host).toBe(403)
  }
})

describe('the rate limit', () => {
  const rateLimit = { requests: 2, seconds: 10 }

  test('counts each caller, whatever the token, and strangers by address', async () => {
    const { server, ask, status, asOrders } = await startGateway({ rateLimit })
    const from = (address) => status('/products/1', { 'x-forwarded-for': address, authorization: 'Bearer x' })
    expect([await from('2001:db8::1'), await from('2001:db8::2'), await from('2001:db8::3')]).toEqual([
      401, 401, 429,
    ])
    expect(await from('192.0.2.1')).toBe(401)

    expect(await status('/products/1', await asOrders())).toBe(200)
    server.clock.advance(3)
    expect(await status('/products/1', await asOrders())).toBe(200)
    expect(await ask('/products/1', await asOrders())).toMatchObject({
      status: 429,
      headers: { 'retry-after': '7' },
    })
    server.clock.advance(7)
    expect(await status('/products/1', await asOrders())).toBe(200)
  })

  test('reaches nginx as a 403, which it does not turn into a 500', async () => {
    const { ask } = await startGateway({ proxy: 'nginx', rateLimit })
    await Promise.all([ask('/products/1'), ask('/products/1')])
    expect(await ask('/products/1')).toMatchObject({
      status: 403,
      headers: { 'x-gateway-status': '429', 'retry-after': '10' },
    })
  })
})

test.each([
  [{ routes: [{ path: '/a/../b' }] }, 'gateway.routes[0].path: is not a plain path'],
  [{ routes: [{ path: '/a*' }] }, 'gateway.routes[0].path: may hold only plain segments'],
  [{ routes: [{ path: '/', host: 'a.example:80' }] }, 'without a port'],
  [{ routes: [{ path: '/', methods: [] }] }, 'methods: must not be empty'],
  [{ routes: [{ path: '/', policy: { rol: 'a' } }] }, 'gateway.routes[0].policy: rol: unknown rule'],
  [{ routes: [{ path: '/', policy: { owner: 'id' } }] }, 'needs a record'],
  [{ routes: [{ path: '/', policy: { related: { team: { role: 'A' } } } }] }, 'needs a record'],
  [{ routes: [{ path: '/', policy: { compare: ['n', '<', { claim: 'cap' }] } }] }, 'needs a record'],
  [{ secret: `${'a'.repeat(32)}"; return 200;` }, 'gateway.secret: expected 32 or more'],
  [{ forwardCertificate: true }, 'needs a secret'],
  [{ schemes: { clientCertificate: { ca: 'x', callers: {} } } }, 'needs forwardCertificate'],
  [
    { schemes: { sharedSecret: { callers: { orders: { secrets: 'short' } } } } },
    /^gateway\.schemes\.sharedSecret: callers\.orders.* shorter than 32/,
  ],
])('a gateway with %j does not start', async (changes, problem) => {
  const gateway = { proxy: 'nginx', ...changes }
  const config = {
    issuer: 'http://127.0.0.1:1',
    database: ':memory:',
    signing: { algorithm: 'ES256' },
    gateway,
  }
  await expect(createServer({ ...config, log: { level: 'silent' } })).rejects.toThrow(problem)
})
