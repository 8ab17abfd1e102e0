import { hash } from 'node:crypto'
import { apiKey, bearer, introspection } from 'postern/guard'
import { scope } from 'postern/policy'
import { describe, expect, test } from 'vitest'
import { administer, patiently } from '../../../support/administer.js'
import { asProducts, issueKey, keyGuard } from '../../../support/api-keys.js'
import { movableClock } from '../../../support/clock.js'
import { guardedBy } from '../../../support/guarded.js'
import { sendJson, serveOnLoopback } from '../../../support/loopback-server.js'
import { serviceTokens } from '../../../support/oauth.js'
import { orders, startServer } from '../../../support/server.js'
import { startStandInAuthority } from '../../../support/stand-in-authority.js'

const [key, otherKey] = ['a'.repeat(32), 'b'.repeat(32)]
const sha256 = (text) => hash('sha256', text, 'hex')
const wellFormed = `postern_${'0'.repeat(16)}_${'0'.repeat(64)}`
const introspections = (fetches) => fetches.filter(({ what }) => what === 'introspection').length

describe("the app's own list", () => {
  test('names the caller, and lets two keys overlap until the older expires', async () => {
    const clock = movableClock()
    const holder = { name: 'nightly', scopes: ['products.read'], roles: ['Reader'], claims: { tenant: 't1' } }
    const keys = [
      { ...holder, key, expiresAt: new Date(clock.now() + 60_000) },
      { ...holder, hash: sha256(otherKey).toUpperCase() },
    ]
    const { check, status, lastReason } = keyGuard({ keys, clock: clock.now })
    const caller = { ...holder, kind: 'service', clientId: 'nightly', scheme: 'apiKey' }
    for (const each of [key, otherKey]) expect((await check(each)).principal).toMatchObject(caller)
    expect(await status(key, scope('products.write'))).toBe(403)

    clock.advance(60)
    expect([await status(otherKey), await status(key)]).toEqual([200, 401])
    expect(lastReason()).toBe('the API key of "nightly" has expired')
  })

  test('a wrong or malformed key is a 401 that names the header, and is not in the reason', async () => {
    const { check, decisions } = keyGuard({ keys: [{ name: 'a', key }], header: 'X-Key' }, 'x-key')
    for (const wrong of [otherKey, sha256(key), '', `${key}, ${key}`, 'é'.repeat(32), 'k'.repeat(513)]) {
      const { response } = await check(wrong)
      expect([response.status, response.headers.get('www-authenticate')]).toEqual([
        401,
        'ApiKey header="X-Key"',
      ])
    }
    expect(JSON.stringify(decisions)).not.toMatch(/aaaa|bbbb|kkkk/)
  })
})

describe("the app's own look-up", () => {
  const nameIdentifier = 'http://schemas.xmlsoap.org/ws/2005/05/identity/claims/nameidentifier'

  test('sees only a hash, and is believed from the next request on', async () => {
    const rows = new Map([[sha256(key), { name: 'cli', subject: 'u1', expiresAt: null }]])
    const { check, status } = keyGuard({ lookup: async (keyHash) => rows.get(keyHash) })
    expect((await check(key)).principal).toMatchObject({ kind: 'user', subject: 'u1', name: 'cli' })
    rows.clear()
    expect(await status(key)).toBe(401)
  })

  test("a user who gives their key a service's name does not pass for that service", async () => {
    const statusOf = (holder) => keyGuard({ lookup: () => holder }).status(key, { client: 'orders' })
    expect(await statusOf({ name: 'orders' })).toBe(200)
    expect(await statusOf({ name: 'orders', subject: 'u1' })).toBe(403)
  })

  test.each([
    [() => Promise.reject(new Error('no database')), 'lookup failed: no database'],
    [() => new Promise(() => {}), 'no answer within 20 ms'],
    [() => true, 'expected an object'],
    [() => ({ name: 'a', expiresAt: 'soon' }), '"expiresAt" must be'],
    [() => ({ name: 'a', claims: { [nameIdentifier]: 'u1' } }), '"claims" must be'],
    [() => ({ name: 'a', expires_at: '2001-01-01' }), '"expires_at" is not an option'],
  ])('that fails lets nobody in (%#)', async (lookup, reason) => {
    const { status, lastReason } = keyGuard({ lookup, timeoutMs: 20 })
    expect(await status(key)).toBe(503)
    expect(lastReason()).toContain(reason)
  })
})

describe("postern's keys", () => {
  test('are asked about once, and again after cacheSeconds; junk is not asked about', async () => {
    const server = await startServer({ users: [] })
    const { key } = await issueKey(server)
    const { guard, status, fetches } = keyGuard(asProducts(server))
    expect(await guard.ready()).toBe(true)
    expect(await Promise.all([key, key, key, otherKey].map((each) => status(each)))).toEqual([
      200, 200, 200, 401,
    ])
    expect(await status(key)).toBe(200)
    expect(introspections(fetches)).toBe(1)
    server.clock.advance(30)
    expect([await status(key), await status(wellFormed)]).toEqual([200, 401])
    expect(introspections(fetches)).toBe(3)
  })

  test('are no bearer tokens, nor are tokens keys, nor is a key good at another API', async () => {
    const server = await startServer({ users: [], clients: [{ ...orders, accessTokenType: 'reference' }] })
    const { key } = await issueKey(server)
    for (const scheme of [bearer, introspection]) {
      expect(await guardedBy(scheme, asProducts(server)).status(key)).toBe(401)
    }
    expect(await keyGuard(asProducts(server)).status((await serviceTokens(server)).access_token)).toBe(401)
    const billing = keyGuard({ ...asProducts(server), audience: 'billing', secret: 'billing-secret' })
    expect(await billing.status(key)).toBe(401)
    expect(JSON.stringify(server.logs)).not.toContain(key.slice(-64))
  })

  test('without the feed, a revoked key works until the cache lets it go', async () => {
    const server = await startServer({ users: [] })
    const { id, key } = await issueKey(server)
    const { status } = keyGuard({ ...asProducts(server), revocation: false })
    expect(await status(key)).toBe(200)
    await administer(server, ({ store }) => store.apiKeys.revoke(id))
    expect(await status(key)).toBe(200)
    server.clock.advance(30)
    expect(await status(key)).toBe(401)
  })

  test('an answer that the feed has overtaken, or that describes a token, is not believed', async () => {
    const authority = await startStandInAuthority()
    const revocations = [{ kind: 'api_key', id: 'k1', version: 2, exp: 9e9 }]
    authority.metadata.revocation_feed_endpoint = await serveOnLoopback((_request, response) =>
      sendJson(response, { snapshot: true, revocations, cursor: '1', more: false }),
    )
    const { status } = keyGuard({ authority: authority.url, secret: 's' })
    const usual = { active: true, aud: 'products', client_id: 'c', exp: 9e9, api_key_id: 'k1' }
    for (const [token_type, api_key_version, expected] of [
      ['api_key', 1, 401],
      ['Bearer', 2, 401],
      ['api_key', 2, 200],
    ]) {
      authority.introspected.set(wellFormed, { ...usual, token_type, api_key_version })
      expect(await status(wellFormed)).toBe(expected)
    }
  })

  test('while the server is down, a remembered key works and another gets 503', async () => {
    const server = await startServer({ users: [] })
    const { key } = await issueKey(server)
    const { status, fetches } = keyGuard(asProducts(server))
    expect(await status(key)).toBe(200)
    await server.instance.close()
    await expect.poll(() => fetches.at(-1).ok, patiently).toBe(false)
    expect([await status(key), await status(wellFormed)]).toEqual([200, 503])
  })
})

const listed = (...keys) => ({ keys: keys.map((entry) => ({ name: 'a', ...entry })) })

test.each([
  [{}, 'give "authority", "audience" and "secret", or else'],
  [{ authority: 'https://id.example.com', audience: 'products' }, '"secret"'],
  [{ keys: [], lookup: () => {} }, 'only one of'],
  [{ keys: [], audience: 'products' }, '"audience" has no effect'],
  [{ cacheSeconds: 301 }, '"cacheSeconds" must be'],
  [{ keys: [], header: 'a b' }, '"header" must be'],
  [listed({ key: 'short' }), 'keys[0]: "key" must be 32 to'],
  [listed({}), 'give one of "hash" and "key"'],
  [listed({ key }, { hash: sha256(key) }), 'keys[1]: this key is listed twice'],
  [listed({ key, claims: { sub: 'u1' } }), '"claims" must be'],
])('%j is an error at start-up', (options, message) => {
  expect(() => apiKey(options)).toThrow(message)
})
