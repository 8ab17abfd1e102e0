import { decodeJwt } from 'jose'
import { bearer, createGuard, gateway } from 'postern/guard'
import { scope } from 'postern/policy'
import { expect, test } from 'vitest'
import { bearing, startGateway, userWithRoles } from '../../../support/gateway.js'
import { guardedBy } from '../../../support/guarded.js'
import { serviceTokens, userTokens } from '../../../support/oauth.js'

async function behindGateway(options = {}) {
  const front = await startGateway()
  const { server, ask, asOrders } = front
  const assertion = (await ask('/products/1', await asOrders())).headers['x-postern-assertion']
  const trust = { authority: server.issuer, clock: server.clock.now }
  const { guard, lastReason } = guardedBy(gateway, { ...trust, ...options })

  const check = (value = assertion, { path = '/products/1', method = 'GET', policy } = {}) =>
    guard.check(
      new Request(`http://service${path}`, { method, headers: { 'x-postern-assertion': value } }),
      policy,
    )
  const status = async (...request) => (await check(...request)).response?.status ?? 200
  return { ...front, trust, guard, assertion, check, status, lastReason }
}

test('an assertion yields the caller who passed the gateway, for policies to judge again', async () => {
  const { server, guard, assertion, check, status } = await behindGateway()
  expect((await check()).principal).toMatchObject({
    kind: 'service',
    issuer: server.issuer,
    subject: undefined,
    clientId: 'orders',
    scheme: 'bearer',
    scopes: expect.arrayContaining(['products.read']),
    claims: { client_id: 'orders' },
  })
  expect(await status(assertion, { policy: scope('products.write') })).toBe(403)
  expect(await guard.ready()).toBe(true)
})

test('the caller is compressed only if the headers would be too long, and is read back whole', async () => {
  const { server, ask } = await startGateway({}, userWithRoles(100))
  const token = bearing(await userTokens(server, 'ada', { scope: 'openid products.read' }))
  const { guard } = guardedBy(gateway, { authority: server.issuer, clock: server.clock.now })
  async function passWith(maxHeaderBytes, more = {}) {
    await server.restart({ gateway: { ...server.config.gateway, maxHeaderBytes } })
    const assertion = (await ask('/products/1', { ...token, ...more })).headers['x-postern-assertion']
    const { reason } = server.logs.findLast(({ original }) => original)
    const headers = { 'x-postern-assertion': assertion }
    const { principal } = await guard.check(new Request('http://service/products/1', { headers }))
    return { principal, reason, isPlain: 'caller' in decodeJwt(assertion) }
  }

  const { principal, isPlain } = await passWith(24_000)
  expect([principal.roles.length, isPlain]).toEqual([100, true])
  expect(await passWith(undefined)).toEqual({ principal, isPlain: false })
  expect(await passWith(24_000, { cookie: 'a'.repeat(4000) })).toEqual({ principal, isPlain: false })
  expect(await passWith(8192)).toMatchObject({ principal, reason: expect.stringContaining('maxHeaderBytes') })
})

test('it lasts half a minute', async () => {
  const { server, status, lastReason } = await behindGateway()
  server.clock.advance(29)
  expect(await status()).toBe(200)
  server.clock.advance(7)
  expect(await status()).toBe(401)
  expect(lastReason()).toBe('token has expired')
})

test.each([
  [{}, 401],
  [{ anyPath: true }, 200],
])('with %j it never opens another method, and another path gets %i', async (options, expected) => {
  const { assertion, status } = await behindGateway(options)
  expect(await status(assertion, { method: 'DELETE' })).toBe(401)
  expect(await status(assertion, { path: '/1' })).toBe(expected)
})

test('another service refuses it', async () => {
  const { status, lastReason } = await behindGateway({ audience: 'billing' })
  expect(await status()).toBe(401)
  expect(lastReason()).toContain('audience is "urn:postern:gateway:products"')
})

test('it is no access token, and an access token is no assertion', async () => {
  const { server, ask, trust, assertion, status, lastReason } = await behindGateway()
  for (const audience of ['products', 'urn:postern:gateway:products']) {
    expect(await guardedBy(bearer, { ...trust, audience }).status(assertion)).toBe(401)
  }
  expect((await ask('/products/1', { authorization: `Bearer ${assertion}` })).status).toBe(401)
  expect(await status((await serviceTokens(server)).access_token)).toBe(401)
  expect(lastReason()).toContain('type is "at+jwt"')
})

test('a changed, unsigned or malformed one is a 401', async () => {
  const { assertion, status } = await behindGateway()
  const [header, payload, signature] = assertion.split('.')
  const rewrite = (part, from, to) =>
    Buffer.from(Buffer.from(part, 'base64url').toString().replace(from, to)).toString('base64url')
  const changed = `${header}.${rewrite(payload, /orders/g, 'admin')}.${signature}`
  for (const value of [changed, `${rewrite(header, 'ES256', 'none')}.${payload}.`, 'a.b.c', 'x', '']) {
    expect(await status(value)).toBe(401)
  }
})

test('without the keys it answers 503', async () => {
  const { server, guard, status } = await behindGateway()
  await server.instance.close()
  expect(await status()).toBe(503)
  expect(await guard.ready()).toBe(false)
})

test('it needs an audience and a source of keys', () => {
  expect(() => createGuard({ schemes: [gateway({ authority: 'https://id.example.com' })] })).toThrow(
    '"audience"',
  )
  expect(() => gateway({ audience: 'products' })).toThrow('"authority" must be given')
})
