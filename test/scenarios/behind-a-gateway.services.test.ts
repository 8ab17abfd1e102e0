import { once } from 'node:events'
import express from 'express'
import { clientCertificate, clientCredentials, createClient, sharedSecret, signature } from 'postern/client'
import { protect } from 'postern/express'
import { createGuard, gateway } from 'postern/guard'
import { describe, expect, onTestFinished, test } from 'vitest'
import { WebSocket, WebSocketServer } from 'ws'
import { productApi } from '../../examples/shop/product-api.js'
import { startCaddy } from '../support/caddy.js'
import { certificateAuthority } from '../support/certificates.js'
import { bearing, readProducts, runExport, sendRaw, userWithRoles } from '../support/gateway.js'
import { sendJson, serveOnLoopback } from '../support/loopback-server.js'
import { startNginx } from '../support/nginx.js'
import { basic, post, serviceTokens, userTokens } from '../support/oauth.js'
import { freePort } from '../support/ports.js'
import { orders, startServer } from '../support/server.js'
import { startTraefik } from '../support/traefik.js'

const secret = 'a-secret-that-is-long-enough-for-anyone'
const scopes = ['products.read']

/** Trusts the gateway's assertion alone, and answers with all that it was told. */
function mirror({ authority }) {
  const guard = createGuard({ schemes: [gateway({ authority, audience: 'products' })] })
  onTestFinished(() => guard.close())
  return express()
    .use(protect(guard, { public: ['/open'] }))
    .use(express.text(), ({ principal, headers, body }, response) =>
      response.json({ principal, headers, body }),
    )
}

const shopApi = ({ authority }) =>
  productApi({ authority, secret: 'products-secret', onStop: onTestFinished })

describe.each([
  ['nginx', startNginx],
  ['caddy', startCaddy],
  ['traefik', startTraefik],
])('%s, with the exported snippet', (proxy, startProxy) => {
  async function front(service, changes = {}, listening = {}, settings = {}) {
    const config = {
      ...settings,
      trustProxy: ['127.0.0.1'],
      gateway: { proxy, secret, routes: [readProducts], ...changes },
    }
    const server = await startServer(config)
    const upstream = await serveOnLoopback(service({ authority: server.issuer }))
    const { stdout, stderr } = await runExport(
      { ...config, issuer: server.issuer },
      proxy,
      '--upstream',
      upstream,
    )
    expect(stderr).toBe('')
    return { server, upstream, baseUrl: await startProxy(stdout, { ...listening, upstream }) }
  }

  const asOrders = ({ issuer }, more) =>
    clientCredentials({ authority: issuer, clientId: 'orders', clientSecret: 'orders-secret', ...more })

  test("fronts the shop's product API, and refuses what its routes do not allow", async () => {
    const remove = { ...readProducts, methods: ['DELETE'], policy: { scope: 'products.write' } }
    const { server, baseUrl } = await front(shopApi, { routes: [readProducts, remove] })
    const products = createClient({ baseUrl, auth: asOrders(server) })
    expect(await products.get('/products/1?a=b')).toMatchObject({
      status: 200,
      body: { name: 'Storm lantern' },
    })
    const refused = await products.delete('/products/1')
    expect(refused.status).toBe(403)
    expect(refused.headers.get('www-authenticate')).toContain('products.write')
    expect(await sendRaw(baseUrl, '/products/1')).toMatchObject({
      status: 401,
      headers: { 'www-authenticate': expect.stringContaining('Bearer') },
    })

    // The API itself would serve the whole list.
    const tokens = await serviceTokens(server)
    const claimed = { 'x-original-uri': '/products/1', 'x-forwarded-uri': '/products/1' }
    const get = async (path) =>
      (await sendRaw(baseUrl, path, { headers: { ...bearing(tokens), ...claimed } })).status
    for (const path of [
      '/products',
      '/products/',
      '/products/1/..',
      '/products/%2e',
      '/products/1%2F..',
      '/PRODUCTS/1',
    ]) {
      expect(await get(path), path).toBe(403)
    }
    expect(await get('/products/1')).toBe(200)
    await post(server, '/connect/revocation', { token: tokens.access_token }, basic('orders'))
    expect(await get('/products/1')).toBe(401)

    await server.instance.close()
    expect(await get('/products/1')).toBe({ nginx: 503, caddy: 502, traefik: 500 }[proxy])
  })

  test('gives the service a caller that cannot be forged', async () => {
    const routes = [
      { ...readProducts, host: 'api.example.com' },
      { path: '/open', policy: 'anyone' },
    ]
    const { server, baseUrl, upstream } = await front(mirror, { routes })
    const token = bearing(await serviceTokens(server))
    const forged = {
      'x-postern-subject': 'u-ada',
      'X-Postern-Roles': 'Admin',
      'x-postern-assertion': 'forged',
    }
    const seenAt = async (path, headers) => JSON.parse((await sendRaw(baseUrl, path, { headers })).body)

    const known = await seenAt('/products/1', { ...token, ...forged, host: 'api.example.com' })
    expect(known.principal).toMatchObject({ kind: 'service', clientId: 'orders', roles: [] })
    expect(known.headers).toMatchObject({ 'x-postern-client': 'orders', 'x-postern-scheme': 'bearer' })
    const stranger = await seenAt('/open', forged)
    expect(stranger.headers['x-postern-kind']).toBe('anonymous')
    expect(JSON.stringify([known, stranger])).not.toMatch(new RegExp(`u-ada|Admin|forged|\\{http|${secret}`))

    // A proxy drops the headers that Connection names (RFC 9110 §7.6.1), and a caller must not choose among ours.
    const dropping = { ...token, host: 'api.example.com', connection: 'close, X-Postern-Client' }
    const { status, body } = await sendRaw(baseUrl, '/products/1', { headers: dropping })
    expect(status === 200 ? JSON.parse(body).headers['x-postern-client'] : status).toBe(
      { nginx: 'orders', caddy: 403, traefik: 'orders' }[proxy],
    )

    const elsewhere = { ...token, 'x-forwarded-host': 'api.example.com' }
    expect((await sendRaw(baseUrl, '/products/1', { headers: elsewhere })).status).toBe(403)
    const aroundTheProxy = { 'x-postern-kind': 'service', 'x-postern-client': 'orders', ...token }
    expect((await sendRaw(upstream, '/products/1', { headers: aroundTheProxy })).status).toBe(401)
  })

  test("gives the service the caller's organization, and never one that the caller names", async () => {
    const { server, baseUrl } = await front(
      mirror,
      {},
      {},
      {
        organizations: [{ id: 'acme', name: 'Acme' }],
        clients: [{ ...orders, organizationId: 'acme' }],
      },
    )
    const forged = { 'X-Postern-Organization': 'globex', 'X-Postern-Organization-Roles': 'owner' }
    const headers = { ...bearing(await serviceTokens(server)), ...forged }
    const { body } = await sendRaw(baseUrl, '/products/1', { headers })
    expect(JSON.parse(body)).toMatchObject({
      principal: { organization: { id: 'acme', roles: [] } },
      headers: { 'x-postern-organization': 'acme' },
    })
    expect(body).not.toMatch(/globex|owner|\{http/)
  })

  test('passes a user with 100 roles to a service that has the default limit on headers', async () => {
    const accounts = userWithRoles(100)
    const { server, baseUrl } = await front(mirror, {}, {}, accounts)
    const headers = bearing(await userTokens(server, 'ada', { scope: 'openid products.read' }))
    const { status, body } = await sendRaw(baseUrl, '/products/1', { headers })
    expect(status).toBe(200)

    const seen = JSON.parse(body)
    const { roles, claims } = seen.principal
    for (const list of [roles, claims.role, seen.headers['x-postern-roles'].split(',')]) {
      expect(list.toSorted()).toEqual(accounts.users[0].roles.toSorted())
    }
  })

  test('carries a WebSocket, once its handshake has passed the check', async () => {
    const sockets = new WebSocketServer({ noServer: true })
    const { server, baseUrl } = await front(
      () => (request) =>
        sockets.handleUpgrade(request, request.socket, Buffer.alloc(0), (socket) =>
          socket.on('message', (text) => socket.send(`${request.headers['x-postern-client']}: ${text}`)),
        ),
    )
    const connect = (headers) => new WebSocket(`${baseUrl.replace('http', 'ws')}/products/feed`, { headers })
    await expect(once(connect({}), 'open')).rejects.toThrow('401')

    const socket = connect(bearing(await serviceTokens(server)))
    await once(socket, 'open')
    socket.send('hello')
    expect(String((await once(socket, 'message'))[0])).toBe('orders: hello')
    socket.terminate()
  })

  test('speaks HTTP/1.1 to the service, and passes on no valid offer of h2c, which would end the checks', async () => {
    const { server, baseUrl } = await front(
      () =>
        ({ httpVersion, headers }, response) =>
          sendJson(response, { httpVersion, ...headers }),
    )
    // Java's HTTP client sends this with every plain request.
    const offer = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': 'AAMAAABk' }
    for (const connection of [offer.connection, 'Upgrade']) {
      const headers = { ...bearing(await serviceTokens(server)), ...offer, connection }
      const seen = JSON.parse((await sendRaw(baseUrl, '/products/1', { headers })).body)
      expect(seen.httpVersion).toBe('1.1')
      expect(seen).not.toHaveProperty('http2-settings')
      expect(seen.upgrade).toBe(proxy === 'traefik' ? 'h2c' : undefined)
    }
  })

  test('tells a caller over the rate limit when to come back', async () => {
    const { server, baseUrl } = await front(mirror, { rateLimit: { requests: 1 } })
    const headers = bearing(await serviceTokens(server))
    expect((await sendRaw(baseUrl, '/products/1', { headers })).status).toBe(200)
    expect(await sendRaw(baseUrl, '/products/1', { headers })).toMatchObject({
      status: 429,
      headers: { 'retry-after': '60' },
    })
  })

  test('takes DPoP, a shared secret and a signature, whose body the service then checks', async () => {
    const port = await freePort()
    const callers = { partner: { secrets: secret, scopes } }
    const schemes = { sharedSecret: { callers }, signature: { baseUrl: `http://127.0.0.1:${port}`, callers } }
    const routes = [{ ...readProducts, methods: ['POST'] }]
    const { server, baseUrl } = await front(mirror, { routes, schemes }, { port })
    const signing = signature({ caller: 'partner', secret })
    const order = { method: 'POST', body: 'two lanterns' }

    const credentials = {
      bearer: asOrders(server, { dpop: true }),
      sharedSecret: sharedSecret({ secret }),
      signature: signing,
    }
    for (const [scheme, auth] of Object.entries(credentials)) {
      const response = await createClient({ baseUrl, auth }).fetch('/products/1', order)
      expect(await response.json()).toMatchObject({ principal: { scheme }, body: order.body })
    }

    // A request that was signed for the proxy, but whose body is changed before it gets there.
    const tampering = await serveOnLoopback(async ({ url, headers }, response) => {
      const { host: _, ...sent } = headers
      const { status } = await fetch(baseUrl + url, { ...order, headers: sent, body: 'ten lanterns' })
      response.writeHead(status).end()
    })
    const both = { signature: { baseUrl: tampering, callers } }
    await server.restart({ gateway: { ...server.config.gateway, schemes: both } })
    expect(
      (await createClient({ baseUrl: tampering, auth: signing }).fetch('/products/1', order)).status,
    ).toBe(401)
    expect(server.logs.findLast(({ original }) => original)).toMatchObject({
      status: 200,
      scheme: 'signature',
    })
  })

  test('forwards the certificate of a mutual TLS handshake, and never one from a header', async () => {
    const ca = await certificateAuthority()
    const identities = 'spiffe://shop.example/stock'
    const own = await ca.client('CN=stock', { names: { url: identities } })
    const schemes = { clientCertificate: { ca: ca.cert, callers: { stock: { identities, scopes } } } }
    const tls = { ...(await ca.server()), ca: ca.cert }
    const { baseUrl } = await front(mirror, { forwardCertificate: true, schemes }, { tls })

    const stock = createClient({ baseUrl, auth: clientCertificate({ ...own, ca: ca.cert }) })
    expect((await stock.get('/products/1')).body.principal).toMatchObject({ clientId: 'stock' })
    const headers = { 'x-forwarded-client-cert': encodeURIComponent(own.cert) }
    expect((await sendRaw(baseUrl, '/products/1', { headers, ca: ca.cert })).status).toBe(401)
  })
})
