import { setTimeout as delay } from 'node:timers/promises'
import { clientCredentials } from 'postern/client'
import { describe, expect, test } from 'vitest'
import { administer, patiently } from '../../support/administer.js'
import { basic, post, serviceTokens, userTokens } from '../../support/oauth.js'
import { orders } from '../../support/server.js'
import { atOnce, down, startAuthority, startEdgeApp } from './edge-app.js'

const FEED = '/connect/revocations'
const KEYS = '/jwks'
const live = { secret: 'products-secret' }

const tokenOf = async (server, scope = 'products.read') =>
  (await serviceTokens(server, { scope })).access_token
const revoke = (server, token) => post(server, '/connect/revocation', { token }, basic('orders'))

async function startBoth(guarding, { changes, runtime, scheme } = {}) {
  const server = await startAuthority(changes)
  return { server, app: await startEdgeApp(server, { guarding, scheme }, runtime) }
}

test('with no Node built-ins, good tokens pass and bad ones are refused', async () => {
  const { server, app } = await startBoth()
  expect((await app.json('/test/state')).globals).toEqual([])
  const token = (await userTokens(server)).access_token
  const authorization = `Bearer ${token}`
  expect(await app.json('/products', { authorization })).toMatchObject({
    subject: 'u-ada',
    roles: ['Editor'],
  })
  expect((await app.send('/admin', { authorization })).status).toBe(403)
  expect((await app.send('/products')).headers.get('www-authenticate')).toContain('Bearer')

  const [header, , signature] = token.split('.')
  const other = await tokenOf(server, 'billing.read')
  for (const [bad, reason] of [
    [other, 'audience is'],
    [[header, (await tokenOf(server)).split('.')[1], signature].join('.'), 'signature is wrong'],
    ['a.b.c', 'not a signed JWT'],
  ]) {
    expect(await app.status(bad)).toBe(401)
    expect(await app.lastReason()).toContain(reason)
  }
  server.clock.advance(3700)
  expect(await app.status(token)).toBe(401)
  expect(await app.lastReason()).toBe('token has expired')
  expect(app.complaints()).toBe('')
})

test('the routes can be listed', async () => {
  const { app } = await startBoth()
  expect((await app.json('/test/state')).routes.slice(0, 2)).toEqual([
    { method: 'GET', path: '/health', public: true, policy: 'anyone' },
    { method: 'GET', path: '/products', public: false, policy: 'scope("products.read")' },
  ])
})

test('requests that arrive together share one download of the keys and of the list', async () => {
  const { server, app } = await startBoth(live)
  const token = await tokenOf(server)
  // This is longer than a request waits for one that shows no sign of life.
  server.proxy.fault = (url) => url.endsWith(KEYS) && delay(1200)
  expect(new Set(await atOnce(20, () => app.status(token)))).toEqual(new Set([200]))
  expect([server.requestsTo(KEYS), server.requestsTo(FEED)]).toEqual([1, 1])
  expect(app.complaints()).toBe('')
})

test.each([KEYS, FEED])(
  'a request that ends while it fetches %s holds up no other for long',
  async (path) => {
    const { server, app } = await startBoth(live)
    const token = await tokenOf(server)
    await app.hangUpDuring(server.proxy, path, '/products', { authorization: `Bearer ${token}` })
    expect(await atOnce(3, () => app.status(token))).toEqual([200, 200, 200])
  },
)

describe('keys', () => {
  test('a new key is fetched at its first token, and a dropped one goes at the next refresh', async () => {
    const { server, app } = await startBoth()
    const old = await tokenOf(server)
    expect(await app.status(old)).toBe(200)
    const rotate = async () => {
      const [before] = (await tokenOf(server)).split('.')
      await administer(server, ({ keys }) => keys.rotate({ dropOld: true }))
      await expect.poll(async () => (await tokenOf(server)).split('.')[0], patiently).not.toBe(before)
    }

    await rotate()
    const second = await tokenOf(server)
    expect([await app.status(second), await app.status(old)]).toEqual([200, 401])

    await rotate()
    server.clock.advance(299)
    expect(await app.status(second)).toBe(200)
    server.clock.advance(1)
    expect(await app.status(second)).toBe(401)
  })

  test('with the feed, the first request after a withdrawal is refused, though its token was remembered', async () => {
    const { server, app } = await startBoth(live)
    const old = await tokenOf(server)
    expect(await app.status(old)).toBe(200)
    await administer(server, ({ keys }) => keys.rotate({ dropOld: true }))
    await expect
      .poll(async () => (await tokenOf(server)).split('.')[0], patiently)
      .not.toBe(old.split('.')[0])
    server.clock.advance(0.5)
    expect([await app.status(old), await app.status(await tokenOf(server))]).toEqual([401, 200])
  })

  test('known keys stay in use while the authority is down', async () => {
    const { server, app } = await startBoth()
    const token = await tokenOf(server)
    expect(await app.status(token)).toBe(200)
    server.proxy.fault = down
    server.clock.advance(900)
    expect(await app.status(token)).toBe(200)
  })

  test('a key set in the options needs no download', async () => {
    const server = await startAuthority({ signing: { algorithm: 'RS256' } })
    const keys = await (await fetch(`${server.url}/.well-known/openid-configuration/jwks`)).json()
    const app = await startEdgeApp(server, {
      guarding: { authority: undefined, issuer: server.issuer, keys },
    })
    expect(await app.status(await tokenOf(server))).toBe(200)
    expect(server.proxy.seen).toEqual([])
  })
})

describe('revocation', () => {
  test.each([
    ['without Node', {}],
    ['that imitates Node', { flags: ['nodejs_compat'], date: '2026-01-01' }],
    ['of an early date', { flags: [], date: '2024-01-01' }],
  ])('in a workerd %s, the first request half a second later is refused', async (_, runtime) => {
    const { server, app } = await startBoth(live, { runtime })
    const [token, other] = [await tokenOf(server), await tokenOf(server)]
    expect([await app.status(token), await app.status(other)]).toEqual([200, 200])
    expect(server.requestsTo(FEED)).toBe(1)

    await revoke(server, token)
    server.clock.advance(0.5)
    expect(await atOnce(5, () => app.status(token))).toEqual([401, 401, 401, 401, 401])
    expect(await app.lastReason()).toBe('token revoked')
    expect(await app.status(other)).toBe(200)
    expect(server.requestsTo(FEED)).toBe(2)
    expect(app.complaints()).toBe('')
  })

  test('a slow answer counts from when it was asked for', async () => {
    const { server, app } = await startBoth(live)
    const token = await tokenOf(server)
    const held = {}
    server.proxy.fault = (url) =>
      url.endsWith(FEED) && new Promise((resolve) => Object.assign(held, { resolve }))
    const first = app.status(token)
    await expect.poll(() => server.requestsTo(FEED), patiently).toBe(1)
    server.proxy.fault = undefined
    server.clock.advance(0.5)
    const second = app.status(token)
    await app.send('/health')
    held.resolve()
    expect([await first, await second]).toEqual([200, 200])
    expect(server.requestsTo(FEED)).toBe(2)
  })

  test('without the feed, tokens get 503 until it is back', async () => {
    const { server, app } = await startBoth(live)
    const token = await tokenOf(server)
    expect(await app.status(token)).toBe(200)
    server.proxy.fault = down
    server.clock.advance(1)
    expect([await app.status(token), await app.status(token)]).toEqual([503, 503])
    expect(await app.lastReason()).toMatch(/older than revocation.maxStale, 1 s.*status 503/)
    expect(await app.json('/test/ready')).toBe(false)
    expect(server.requestsTo(FEED)).toBe(2)

    server.proxy.fault = undefined
    server.clock.advance(2)
    expect([await app.status(token), await app.json('/test/ready')]).toEqual([200, true])
  })

  test('maxStale lets an outage pass, and never stands in for a feed that can be asked', async () => {
    const { server, app } = await startBoth({ ...live, revocation: { maxStale: 60 } })
    const [token, other] = [await tokenOf(server), await tokenOf(server)]
    expect(await app.status(token)).toBe(200)
    await revoke(server, token)
    server.clock.advance(1)
    expect(await app.status(token)).toBe(401)

    server.proxy.fault = down
    server.clock.advance(59)
    expect([await app.status(token), await app.status(other)]).toEqual([401, 200])
    server.clock.advance(1)
    expect([await app.status(token), await app.status(other)]).toEqual([401, 503])
  })

  test('a closed guard takes no more tokens', async () => {
    const { server, app } = await startBoth(live)
    const token = await tokenOf(server)
    expect(await app.status(token)).toBe(200)
    await app.send('/test/close')
    server.clock.advance(1)
    expect([await app.status(token), await app.lastReason()]).toEqual([503, 'the guard was closed'])
  })
})

test.each(['bearer', 'introspection'])('%s takes a reference token, with one question', async (scheme) => {
  const changes = { clients: [{ ...orders, accessTokenType: 'reference' }] }
  const { server, app } = await startBoth(live, { changes, scheme })
  const token = await tokenOf(server)
  expect(await atOnce(3, () => app.status(token))).toEqual([200, 200, 200])
  expect(server.requestsTo('/introspect')).toBe(1)
  await revoke(server, token)
  server.clock.advance(30)
  expect(await app.status(token)).toBe(401)
})

test('an introspection whose request has ended does not count against the limit for ever', async () => {
  const { server, app } = await startBoth({ ...live, maxIntrospections: 1 }, { scheme: 'introspection' })
  await app.hangUpDuring(server.proxy, '/introspect', '/products', { authorization: 'Bearer dropped' })
  const token = await tokenOf(server)
  expect(await app.status(token)).toBe(503)
  server.clock.advance(7)
  expect(await app.status(token)).toBe(200)
})

test('a DPoP proof works once', async () => {
  const { server, app } = await startBoth()
  const settings = { clientId: 'orders', clientSecret: 'orders-secret', scope: 'products.read', dpop: true }
  const auth = clientCredentials({ ...settings, authority: server.issuer, clock: server.clock.now })
  const { headers } = await auth.prove({ method: 'GET', url: new URL(`${app.url}/products`) })
  expect((await app.send('/products', headers)).status).toBe(200)
  expect((await app.send('/products', headers)).status).toBe(401)
  expect(await app.lastReason()).toBe('the DPoP proof has been used before')
})

test('whatever needs Node says so when it is created', async () => {
  const { server, app } = await startBoth()
  const token = { authority: server.issuer, clientId: 'orders' }
  const pem = '-----BEGIN PUBLIC KEY-----'
  const whole = (from, ...names) => names.map((name) => [from, name, {}, name])
  for (const [from, name, options, subject] of [
    ...whole('guard', 'clientCertificate', 'serverTls', 'gateway', 'serviceJwt', 'sharedSecret', 'signature'),
    ...whole('client', 'clientCertificate', 'serviceJwt', 'sharedSecret', 'signature'),
    ...whole('client', 'authorizationCode', 'fileTokenStore'),
    ['guard', 'apiKey', { keys: [] }, 'apiKey: "keys"'],
    ['guard', 'bearer', { issuer: 'i', audience: 'a', keys: pem }, 'bearer: keys[0], which is not a JWK,'],
    ['client', 'clientCredentials', { ...token, privateKey: pem }, '"privateKey", which is not a JWK,'],
    ['client', 'clientCredentials', { ...token, clientSecret: { file: 's' } }, 'clientSecret: { file }'],
  ]) {
    expect(await app.create(from, name, options)).toBe(
      `TypeError: ${subject} needs Node's built-in modules, and this runtime does not have them`,
    )
  }
})
