import { bearer, introspection } from 'postern/guard'
import { describe, expect, test, vi } from 'vitest'
import { guarded, guardedBy } from '../../../support/guarded.js'
import { sendJson } from '../../../support/loopback-server.js'
import { faults, startStandInAuthority } from '../../../support/stand-in-authority.js'

const twenty = (task) => Promise.all(Array.from({ length: 20 }, task))

describe.each([
  ['introspection', introspection],
  ['bearer', bearer],
])('a reference token at %s', (scheme, makeScheme) => {
  async function start(options = {}) {
    const authority = await startStandInAuthority()
    const { url, clock } = authority
    const usual = { authority: url, secret: 'k9+Z:x', clock: clock.now }
    const withoutFeed = makeScheme === bearer && { revocation: false }
    return { authority, clock, ...guardedBy(makeScheme, { ...usual, ...withoutFeed, ...options }) }
  }

  test('becomes a principal, mapped and added to', async () => {
    const { authority, check } = await start({ roleClaim: 'groups', addClaims: () => ({ plan: 'gold' }) })
    const { principal } = await check(authority.refer({ sub: 'u1', scope: 'a b', groups: 'Site Admin' }))
    expect(principal).toMatchObject({
      issuer: authority.url,
      subject: 'u1',
      scopes: ['a', 'b'],
      roles: ['Site Admin'],
      claims: { plan: 'gold' },
      scheme,
    })
    expect(authority.questions[0].authorization).toBe(`Basic ${btoa('products:k9%2BZ%3Ax')}`)
  })

  test.each([
    ['is not active', { active: false }, 'not active'],
    ['is for another API', { aud: ['billing'] }, 'audience is ["billing"]'],
    ['is for no API', { aud: undefined }, 'audience is missing'],
    ["is another issuer's", { iss: 'urn:other' }, 'issuer is "urn:other"'],
    ['is a refresh token', { token_type: 'refresh_token' }, 'has the type "refresh_token"'],
    ['is an id token', { at_hash: 'x' }, 'is an id token'],
    ['is a logout token', { events: {} }, 'logout token'],
    ['has expired', { exp: 1 }, 'expired'],
    ['has text for an expiry', { exp: 'never' }, 'malformed'],
    ['is not valid yet', { nbf: 9e9 }, 'not valid yet'],
    ['is bound to a key', { cnf: { jkt: 'x' } }, 'bound to a key'],
  ])('that %s is refused', async (_name, claims, reason) => {
    const { authority, status, lastReason } = await start()
    expect(await status(authority.refer(claims))).toBe(401)
    expect(lastReason()).toContain(reason)
  })

  test('is asked about once by a burst, and again after cacheSeconds, even with no exp', async () => {
    const { authority, clock, status } = await start()
    const token = authority.refer({ exp: undefined })
    expect(await twenty(() => status(token))).toEqual(Array(20).fill(200))
    authority.introspected.clear()
    clock.advance(29)
    expect(await status(token)).toBe(200)
    expect(authority.questions).toHaveLength(1)
    clock.advance(1)
    expect(await status(token)).toBe(401)
  })

  test('is never remembered past its exp', async () => {
    const { authority, clock, status } = await start({ cacheSeconds: 300 })
    const token = authority.refer({ exp: Math.floor(clock.now() / 1000) + 60 })
    expect(await status(token)).toBe(200)
    authority.introspected.clear()
    clock.advance(60)
    expect(await status(token)).toBe(401)
  })

  test('is crowded out by good tokens, and not by bad ones', async () => {
    const { authority, status } = await start({ cacheSize: 2 })
    const token = authority.refer()
    const timesAsked = () => authority.questions.filter((question) => question.token === token).length
    for (const each of [token, 'bad-1', 'bad-2', token]) await status(each)
    expect(timesAsked()).toBe(1)
    for (const each of [authority.refer(), authority.refer(), token]) await status(each)
    expect(timesAsked()).toBe(2)
  })

  test.each([
    ['is down', faults.down, 'status 503'],
    ['hangs up', faults.hangsUp, 'is unreachable'],
    ['refuses the secret', (_request, response) => response.writeHead(401).end(), 'secret of "products"'],
    ['is vague', (_request, response) => sendJson(response, { active: 'true' }), 'did not say whether'],
  ])('gets 503 while the authority %s, unless remembered, and recovers', async (_name, fault, reason) => {
    const { authority, clock, check, status, fetches } = await start()
    const [known, fresh] = [authority.refer(), authority.refer()]
    await status(known)
    authority.fault = fault
    const { response } = await check(fresh)
    expect([response.status, response.headers.get('retry-after')]).toEqual([503, '2'])
    expect([await status(fresh), await status(known)]).toEqual([503, 200])
    expect(fetches.slice(1)).toEqual([
      { what: 'introspection', authority: authority.url, ok: false, reason: expect.stringContaining(reason) },
    ])

    authority.fault = undefined
    clock.advance(2)
    expect(await status(fresh)).toBe(200)
  })

  test('that the authority cannot read is a 401, and no outage for others', async () => {
    const { authority, status } = await start()
    await status(authority.refer())
    authority.fault = (_request, response) => sendJson(response, { error: 'invalid_request' }, 400)
    expect(await status('odd')).toBe(401)
    authority.fault = undefined
    expect(await status(authority.refer())).toBe(200)
  })

  test('waits for no more than maxIntrospections others', async () => {
    const { authority, status, lastReason } = await start({ maxIntrospections: 2, timeoutMs: 60_000 })
    await status(authority.refer())
    const held = []
    authority.fault = (_request, response) => held.push(response)
    const waiting = [status('a'), status('b')]
    expect(await status('c')).toBe(503)
    expect(lastReason()).toContain('maxIntrospections')

    await vi.waitFor(() => expect(held).toHaveLength(2), 30_000)
    for (const response of held) sendJson(response, { active: false })
    expect(await Promise.all(waiting)).toEqual([401, 401])
  })

  test('is not ready in an outage, and the probe alone finds that it is over', async () => {
    const { authority, clock, guard } = await start()
    authority.fault = faults.down
    expect(await guard.ready()).toBe(false)
    authority.fault = undefined
    clock.advance(2)
    expect(await guard.ready()).toBe(true)
  })
})

test('bearer with a secret still verifies JWTs itself, and sends none to the authority', async () => {
  const { authority, status } = await guarded({ secret: 's', revocation: false })
  expect(await status(await authority.sign())).toBe(200)
  expect(await status(await authority.sign({ iss: 'urn:other' }))).toBe(401)
  expect(authority.questions).toEqual([])
})

test('bearer without a secret says what a reference token needs', async () => {
  const { authority, status, lastReason } = await guarded()
  expect(await status(authority.refer())).toBe(401)
  expect(lastReason()).toContain('a reference token needs "secret"')
})

test.each([
  [{ audience: undefined }, '"audience" must be'],
  [{ secret: undefined }, '"secret" must be'],
  [{ authority: 'http://id.example.com' }, '"authority" must be an https URL'],
  [{ cacheSize: 0 }, '"cacheSize" must be'],
])('introspection with %j is an error at start-up', (options, message) => {
  const usual = { authority: 'https://id.example.com', audience: 'products', secret: 's' }
  expect(() => introspection({ ...usual, ...options })).toThrow(message)
})
