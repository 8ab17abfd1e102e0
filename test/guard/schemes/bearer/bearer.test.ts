import fc from 'fast-check'
import { SignJWT, UnsecuredJWT } from 'jose'
import { bearer } from 'postern/guard'
import { describe, expect, test } from 'vitest'
import { guarded, requestWith } from '../../../support/guarded.js'
import { signingKey } from '../../../support/stand-in-authority.js'
import { ALGS } from '../../proofs.js'

test.each(['RS256', 'PS256', 'ES256', 'EdDSA'])('a token signed with %s becomes a principal', async (alg) => {
  const { authority, check } = await guarded({}, alg)
  const { principal } = await check(
    await authority.sign({ sub: 'u1', role: 'Editor', aud: ['a', 'products'] }),
  )
  expect(principal).toMatchObject({
    kind: 'user',
    issuer: authority.url,
    subject: 'u1',
    clientId: 'orders',
    roles: ['Editor'],
    scopes: ['products.read'],
    scheme: 'bearer',
  })
})

test.each([
  ['for another API', { aud: 'billing' }, {}, 'audience is "billing", but this API expects "products"'],
  ['with no audience', { aud: undefined }, {}, 'audience is missing'],
  ['from another issuer', { iss: 'urn:other' }, {}, 'issuer is "urn:other"'],
  ['that never expires', { exp: undefined }, {}, 'claim "exp" is missing'],
  ['with text for an expiry', { exp: 'never' }, {}, 'claim "exp" is malformed'],
  ['that has expired', { exp: 1 }, {}, 'expired'],
  ['that is an id token', { nonce: 'n' }, { typ: 'JWT' }, 'is an id token'],
  [
    'that is an id token with no nonce',
    { sub: 'u1', client_id: undefined, scope: undefined },
    { typ: 'JWT' },
    'may be an id token',
  ],
  ['that is a logout token', {}, { typ: 'logout+jwt' }, 'has the type "logout+jwt"'],
  ['that is a logout token typed as an access token', { events: {} }, {}, 'logout token'],
  ['that is bound to a key', { cnf: { jkt: 'x' } }, {}, 'bound to a key'],
  ['that names nobody', { client_id: undefined, scope: undefined }, {}, 'neither a user nor a client'],
  ['with a number for a key id', {}, { kid: 7 }, 'key id is not a string'],
])('a token %s is refused, and only the app learns why', async (_name, claims, header, reason) => {
  const { authority, check, lastReason } = await guarded()
  const { response } = await check(await authority.sign(claims, header))
  expect(response?.status).toBe(401)
  expect(response.headers.get('www-authenticate')).toBe(`Bearer error="invalid_token", DPoP ${ALGS}`)
  expect(await response.json()).toEqual({
    type: 'about:blank',
    status: 401,
    title: 'Unauthorized',
    detail: 'This request needs a valid credential.',
  })
  expect(lastReason()).toContain(reason)
})

test.each(['JWT', 'application/at+jwt', undefined])('an access token may have the type %s', async (typ) => {
  const { authority, status } = await guarded()
  expect(await status(await authority.sign({}, { typ }))).toBe(200)
})

test('a token signed by another key under a known key id is refused', async () => {
  const { authority, status, lastReason } = await guarded()
  expect(await status(await authority.sign({}, { kid: authority.keys[0].kid }, await signingKey()))).toBe(401)
  expect(lastReason()).toBe('signature is wrong')
})

test('unsigned, HMAC and unlisted algorithms are refused without asking the authority', async () => {
  const { authority, status, lastReason } = await guarded({ algorithms: ['RS256'] })
  const hmac = await new SignJWT({}).setProtectedHeader({ alg: 'HS256' }).sign(new Uint8Array(32))
  for (const token of [new UnsecuredJWT({}).encode(), hmac, await authority.sign()]) {
    expect(await status(token)).toBe(401)
    expect(lastReason()).toMatch(/^algorithm is .* accepts RS256$/)
  }
  expect(authority.requests).toEqual([])
})

test('a token with any character changed is a 401, even after the original was accepted', async () => {
  const { authority, status } = await guarded()
  const token = await authority.sign()
  expect(await status(token)).toBe(200)
  // The last character has spare bits, so changing it need not change the signature.
  const change = fc.tuple(fc.nat(token.length - 2), fc.constantFrom(...'Aa0_-.=%"~'))
  await fc.assert(
    fc.asyncProperty(change, async ([at, character]) => {
      fc.pre(token[at] !== character)
      expect(await status(token.slice(0, at) + character + token.slice(at + 1))).toBe(401)
    }),
    { seed: 1, numRuns: 200 },
  )
})

test.each(['nbf', 'iat'])('%s may be ahead by the clock tolerance, and no more', async (claim) => {
  const { authority, clock, status } = await guarded({ clockTolerance: 10 })
  const now = Math.floor(clock.now() / 1000)
  expect(await status(await authority.sign({ [claim]: now + 10 }))).toBe(200)
  expect(await status(await authority.sign({ [claim]: now + 12 }))).toBe(401)
})

describe('the Authorization header', () => {
  test('names its scheme in any letter case', async () => {
    const { authority, guard } = await guarded()
    expect((await guard.check(requestWith(`bEARER  ${await authority.sign()}`))).ok).toBe(true)
  })

  test.each([
    [undefined, 'Bearer'],
    ['Basic YTpi', 'Bearer'],
    ['Bearerish a.b.c', 'Bearer'],
    ['Bearer', 'Bearer error="invalid_token"'],
    ['Bearer a, Bearer b', 'Bearer error="invalid_token"'],
  ])('%s gets the challenge %s', async (header, challenge) => {
    const { guard } = await guarded()
    const { response } = await guard.check(requestWith(header))
    expect([response.status, response.headers.get('www-authenticate')]).toEqual([
      401,
      `${challenge}, DPoP ${ALGS}`,
    ])
  })

  test('has a limit, which the reason names', async () => {
    const { authority, status, lastReason } = await guarded()
    expect(await status(await authority.sign({ padding: 'x'.repeat(16_384) }))).toBe(401)
    expect(lastReason()).toContain('maxTokenLength')
  })
})

describe('a token already seen', () => {
  test('is not verified again, until newer ones crowd it out', async () => {
    const { authority, check } = await guarded({ cacheSize: 2 })
    const token = await authority.sign()
    const { principal } = await check(token)
    expect((await check(token)).principal).toBe(principal)
    await check(await authority.sign())
    await check(await authority.sign())
    const later = await check(token)
    expect(later.principal).toEqual(principal)
    expect(later.principal).not.toBe(principal)
  })

  test('lends its signature to no other claims, and is not forgotten for the attempt', async () => {
    const { authority, check } = await guarded()
    const [token, admins] = [await authority.sign({ sub: 'u1' }), await authority.sign({ sub: 'admin' })]
    const { principal } = await check(token)
    const forged = admins.replace(/[^.]+$/, token.split('.')[2])
    expect((await check(forged)).response.status).toBe(401)
    expect((await check(token)).principal).toBe(principal)
  })

  test('still expires', async () => {
    const { authority, clock, status } = await guarded()
    const token = await authority.sign({ exp: Math.floor(clock.now() / 1000) + 60 })
    expect(await status(token)).toBe(200)
    clock.advance(64)
    expect(await status(token)).toBe(200)
    clock.advance(1)
    expect(await status(token)).toBe(401)
  })

  test('has claims that one request cannot change for the next', async () => {
    const { authority, check } = await guarded()
    const { principal } = await check(await authority.sign({ permission: ['read'] }))
    expect(() => principal.claims.permission.push('write')).toThrow(TypeError)
  })
})

test.each([
  [{ audience: undefined }, '"audience" must be'],
  [{ audience: [] }, '"audience" must be'],
  [{ authority: 'http://id.example.com' }, '"authority" must be an https URL'],
  [{ authority: 'http://127.0.0.1.example.com' }, '"authority" must be an https URL'],
  [{ authority: 'id.example.com' }, '"authority" must be an https URL'],
  [{ algorithms: ['HS256'] }, '"algorithms" must be'],
  [{ clockTolerance: Number.NaN }, '"clockTolerance" must be'],
  [{ password: 'hunter2' }, '"password" is not an option'],
])('the options %j are an error at start-up', (options, message) => {
  const start = () => bearer({ authority: 'https://id.example.com', audience: 'products', ...options })
  expect(start).toThrow(message)
  expect(start).not.toThrow('hunter2')
})

test('allowHttp permits an authority on plain http', () => {
  expect(bearer({ authority: 'http://id.example.com', audience: 'a', allowHttp: true }).name).toBe('bearer')
})
