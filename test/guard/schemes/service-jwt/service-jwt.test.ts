import { createPrivateKey, createPublicKey } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import express from 'express'
import { SignJWT, UnsecuredJWT } from 'jose'
import { serviceJwt as signTokens } from 'postern/client'
import { protect } from 'postern/express'
import { bearer, serverTls, serviceJwt, sharedSecret } from 'postern/guard'
import { describe, expect, test } from 'vitest'
import { clientOf, guardOf, newKeys, newSecret, serveOverTls } from '../../../support/callers.js'
import { certificateAuthority } from '../../../support/certificates.js'
import { folderWith } from '../../../support/cli.js'
import { movableClock } from '../../../support/clock.js'
import { sendJson, serveOnLoopback } from '../../../support/loopback-server.js'
import { startStandInAuthority } from '../../../support/stand-in-authority.js'

const [orders, billing] = [newKeys(), newKeys()]
const now = 1_800_000_000
const callers = {
  orders: {
    keys: orders.publicKey,
    roles: ['Reader', 'Writer'],
    scopes: ['read', 'write'],
    tenants: ['north'],
  },
  billing: { keys: billing.publicKey },
}

const scheme = (options = {}) =>
  serviceJwt({ audience: 'products', callers, clock: () => now * 1000, ...options })
const sign = (claims = {}, { privateKey } = orders, header = {}) =>
  new SignJWT({ iss: 'orders', aud: 'products', iat: now, exp: now + 60, ...claims })
    .setProtectedHeader({ alg: 'ES256', ...header })
    .sign(createPrivateKey(privateKey))
const bearing = async (token, headers = {}) => ({
  headers: { authorization: `Bearer ${await token}`, ...headers },
})
const refusal = (reason) => ({ status: 401, reason: expect.stringContaining(reason) })
const jwkOf = ({ publicKey }, kid) => ({ ...createPublicKey(publicKey).export({ format: 'jwk' }), kid })
const startApi = (guard) =>
  serveOnLoopback(express().use(protect(guard), (req, res) => res.json(req.principal)))

test('a token can narrow what its caller is allowed, and never widen it', async () => {
  const { ask } = guardOf(scheme())
  const principalOf = async (claims) => (await ask(await bearing(sign(claims)))).principal

  expect(await principalOf({})).toMatchObject({
    kind: 'service',
    clientId: 'orders',
    roles: ['Reader', 'Writer'],
    scopes: ['read', 'write'],
  })
  expect(await principalOf({ role: 'Admin', scope: 'read admin' })).toMatchObject({
    roles: [],
    scopes: ['read'],
  })
  expect(await principalOf({ roles: ['Reader', 'Admin'], scope: '' })).toMatchObject({
    roles: ['Reader'],
    scopes: [],
  })
})

test("no claim of a caller's own reaches a policy, but for an allowed tenant", async () => {
  const claims = {
    tenant: 'north',
    org_id: 'acme',
    permission: 'all',
    client_id: 'billing',
    name: 'Ada',
    roles: ['Admin'],
  }
  const { principal } = await guardOf(scheme()).ask(await bearing(sign(claims)))
  expect(principal.claims).toEqual({
    iss: 'orders',
    exp: now + 60,
    tenant: 'north',
    client_id: 'orders',
    name: 'orders',
    role: [],
    scope: ['read', 'write'],
  })
})

test.each([
  ['no expiry', () => sign({ exp: undefined }), 'claim "exp" is missing'],
  ['an expiry that has passed', () => sign({ iat: now - 60, exp: now - 5 }), 'token has expired'],
  ['a long life', () => sign({ iat: now - 241 }), 'token lasts 301 s, but maxLifetimeSeconds is 300'],
  ['a long life and no iat', () => sign({ iat: undefined, exp: now + 306 }), 'maxLifetimeSeconds'],
  ['a start in the future', () => sign({ iat: now + 3600, exp: now + 3660 }), 'issued in the future'],
  ['no audience', () => sign({ aud: undefined }), 'audience is missing'],
  [
    'another audience',
    () => sign({ aud: 'billing' }),
    'audience is "billing", but this API expects "products"',
  ],
  ['no issuer', () => sign({ iss: undefined }), 'issuer is missing'],
  ['an unknown issuer', () => sign({ iss: '__proto__' }), 'issuer is "__proto__"'],
  ["another caller's key", () => sign({}, billing), 'orders: signature is wrong'],
  ['a key of its own in the header', () => sign({}, billing, { jwk: jwkOf(billing) }), 'signature is wrong'],
  ['a user as its subject', () => sign({ sub: 'ada' }), 'can speak only for itself'],
  ['a tenant that is not allowed', () => sign({ tenant: 'south' }), 'tenant is "south"'],
  ['a tenant where none is allowed', () => sign({ iss: 'billing', tenant: 'north' }, billing), 'tenant is'],
  ['another purpose', () => sign({}, orders, { typ: 'dpop+jwt' }), 'the type "dpop+jwt"'],
  ['a binding', () => sign({ cnf: { jkt: 'x' } }), 'bound by cnf'],
  ['no signature', () => new UnsecuredJWT({ iss: 'orders' }).encode(), 'algorithm is "none"'],
  [
    'an HMAC by the public key',
    () =>
      new SignJWT({ iss: 'orders' }).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(orders.publicKey)),
    'algorithm is "HS256"',
  ],
  ['no form', () => 'a.b.c', 'not a signed JWT'],
  ['too many characters', () => sign({ pad: 'x'.repeat(16_384) }), 'at most 16384'],
])('a token with %s is refused', async (_, token, reason) => {
  expect(await guardOf(scheme()).ask(await bearing(token()))).toEqual(refusal(reason))
})

test("a signer's clock may be a little ahead or behind, by a leeway that can be set", async () => {
  const ahead = await bearing(sign({ iat: now + 1, nbf: now + 1, exp: now + 301 }))
  const behind = await bearing(sign({ iat: now - 61, exp: now - 1 }))
  for (const request of [ahead, behind]) {
    expect((await guardOf(scheme()).ask(request)).status).toBe(200)
    expect((await guardOf(scheme({ clockTolerance: 0 })).ask(request)).status).toBe(401)
  }
})

test('with singleUse a token works once, for as long as the leeway lets it live', async () => {
  const clock = movableClock(now * 1000)
  const { ask } = guardOf(scheme({ singleUse: true, clock: clock.now }))
  const request = await bearing(sign({ jti: '1' }))

  expect((await ask(request)).status).toBe(200)
  expect((await ask(await bearing(sign({ iss: 'billing', jti: '1' }, billing)))).status).toBe(200)
  expect(await ask(await bearing(sign()))).toEqual(refusal('has no jti'))
  clock.advance(64)
  expect(await ask(request)).toEqual(refusal('used before'))
})

test.each([
  ['ec', { namedCurve: 'P-256' }],
  ['ec', { namedCurve: 'P-384' }],
  ['ed25519', {}],
  ['rsa', { modulusLength: 2048 }],
])('the client signs a fresh token for each call with an %s key %j', async (type, options) => {
  const { publicKey, privateKey } = newKeys(type, options)
  const entry = { ...callers.orders, keys: publicKey, tenants: 'any' }
  const { guard } = guardOf(scheme({ callers: { orders: entry }, singleUse: true, clock: Date.now }))
  const auth = signTokens({
    caller: 'orders',
    audience: 'products',
    key: privateKey,
    scope: 'read',
    roles: ['Reader'],
    tenant: 'west',
  })
  const client = clientOf(await startApi(guard), auth)

  for (const { body } of [await client.get('/'), await client.get('/')]) {
    expect(body).toMatchObject({
      clientId: 'orders',
      scopes: ['read'],
      roles: ['Reader'],
      claims: { tenant: 'west' },
    })
  }
})

test("emptying a caller's file of keys shuts that caller out, and no other", async () => {
  const clock = movableClock(now * 1000)
  const file = join(folderWith({ keys: orders.publicKey }), 'keys')
  const { ask } = guardOf(scheme({ callers: { ...callers, orders: { keys: { file } } }, clock: clock.now }))
  writeFileSync(file, '')
  clock.advance(1)

  expect(await ask(await bearing(sign()))).toEqual(refusal('orders: its file of keys is empty'))
  expect((await ask(await bearing(sign({ iss: 'billing' }, billing)))).status).toBe(200)
})

describe('beside other schemes', () => {
  const secret = newSecret()
  const last = () => sharedSecret({ callers: { other: { secrets: secret } } })
  const alsoSecret = { 'x-service-secret': secret }

  test.each([['before'], ['after']])(
    'standing %s bearer, each token has one judge and none falls through',
    async (place) => {
      const authority = await startStandInAuthority()
      const both = [scheme(), bearer({ authority: authority.url, audience: 'products' })]
      const { ask } = guardOf(...(place === 'before' ? both : both.reverse()), last())
      const send = async (token) => ask(await bearing(token, alsoSecret))

      expect((await send(sign())).principal.scheme).toBe('serviceJwt')
      expect((await send(authority.sign())).principal.scheme).toBe('bearer')
      expect(await send(sign({}, billing))).toEqual(refusal('orders: signature is wrong'))
      expect(await send(authority.sign({ iss: 'orders' }))).toEqual(refusal('orders: '))
      expect(await send(authority.sign({ aud: 'billing' }))).toEqual(refusal('audience is "billing"'))
      for (const token of [sign({ iss: authority.url }), sign({ iss: 'nobody' }), 'opaque', '']) {
        expect((await send(token)).status).toBe(401)
      }
      expect((await ask({ headers: alsoSecret })).principal.scheme).toBe('sharedSecret')
    },
  )

  test("without bearer, a token that is nobody's is still refused", async () => {
    const only = (name) => scheme({ name, callers: { [name]: callers[name] } })
    const { ask } = guardOf(only('orders'), only('billing'), last())

    expect((await ask(await bearing(sign({ iss: 'billing' }, billing)))).principal.scheme).toBe('billing')
    expect(await ask(await bearing(sign({ iss: 'nobody' }), alsoSecret))).toEqual(
      refusal('issuer is "nobody"'),
    )
  })
})

describe('Kubernetes', () => {
  const issuer = 'https://cluster.test'
  const cluster = newKeys()
  const inCluster = { orders: { serviceAccount: 'shop/orders', scopes: ['read'] } }
  /** Makes a token like the one in a pod's projected volume. */
  const projected = (claims = {}, keys = cluster, kid = 'one') =>
    sign(
      {
        iss: issuer,
        sub: 'system:serviceaccount:shop:orders',
        aud: ['products'],
        nbf: now,
        exp: now + 3600,
        'kubernetes.io': { namespace: 'shop', serviceaccount: { name: 'orders', uid: 'u1' } },
        ...claims,
      },
      keys,
      { kid },
    )
  const withKeys = (options = {}) =>
    guardOf(
      scheme({
        callers: inCluster,
        kubernetes: { issuer, keys: JSON.stringify({ keys: [jwkOf(cluster, 'one')] }) },
        ...options,
      }),
    )

  test("a listed account's token works for its hour, again and again", async () => {
    const { ask } = withKeys({ singleUse: true })
    const request = await bearing(projected({ jti: '1' }))
    for (const { principal } of [await ask(request), await ask(request)]) {
      expect(principal).toMatchObject({ kind: 'service', clientId: 'orders', issuer, scopes: ['read'] })
    }
  })

  test.each([
    [{ sub: 'system:serviceaccount:test:orders' }, "which is no caller's"],
    [{ aud: [issuer] }, 'audience is'],
    [{ exp: undefined }, 'claim "exp" is missing'],
    [{ exp: now + 3601 }, 'maxLifetimeSeconds is 3600'],
    [{ iss: 'orders', sub: 'orders' }, "no caller's name"],
  ])('a token with %j is refused', async (claims, reason) => {
    expect(await withKeys().ask(await bearing(projected(claims)))).toEqual(refusal(reason))
  })

  test("keys come from the API server, by its own CA and this pod's token, and an outage is 503", async () => {
    const ca = await certificateAuthority()
    const file = join(folderWith({ token: 'first' }), 'token')
    const api = { token: 'first', keys: [jwkOf(cluster, 'one')] }
    const authority = await serveOverTls(serverTls(await ca.server()), ({ url, headers }, response) => {
      if (headers.authorization !== `Bearer ${api.token}`) return sendJson(response, {}, 403)
      if (url === '/openid/v1/jwks' && !headers.accept.includes('application/jwk-set+json'))
        return sendJson(response, {}, 406)
      // Nothing listens at this external URL.
      const document = { issuer, jwks_uri: 'https://127.0.0.1:1/openid/v1/jwks' }
      sendJson(response, url === '/openid/v1/jwks' ? { keys: api.keys } : document)
    })
    const clock = movableClock(now * 1000)
    const kubernetes = { issuer, authority, ca: ca.cert, token: { file } }
    const { ask, guard } = guardOf(scheme({ callers: inCluster, kubernetes, clock: clock.now }))
    expect(await guard.ready()).toBe(true)
    expect((await ask(await bearing(projected()))).status).toBe(200)

    const next = newKeys()
    const byNextKey = await bearing(projected({}, next, 'two'))
    Object.assign(api, { token: 'second', keys: [jwkOf(next, 'two')] })
    expect(await ask(byNextKey)).toEqual({ status: 503, reason: expect.stringContaining('status 403') })

    writeFileSync(file, 'second')
    clock.advance(5)
    expect((await ask(byNextKey)).status).toBe(200)
  })

  test('the client sends the token that the kubelet has last written', async () => {
    const clock = movableClock(now * 1000)
    const file = join(folderWith({ token: await projected() }), 'token')
    const api = await startApi(withKeys({ clock: clock.now }).guard)
    const client = clientOf(api, signTokens({ token: { file }, clock: clock.now }))
    expect((await client.get('/')).status).toBe(200)

    clock.advance(4000)
    expect((await client.get('/')).status).toBe(401)
    writeFileSync(file, await projected({ iat: now + 4000, exp: now + 7600 }))
    clock.advance(1)
    expect((await client.get('/')).status).toBe(200)
  })
})

test.each([
  [{ audience: undefined }, '"audience" must be'],
  [{ audience: [] }, '"audience" must be'],
  [{ maxLifetimeSeconds: Number.POSITIVE_INFINITY }, '"maxLifetimeSeconds" must be'],
  [
    { callers: { a: { keys: orders.publicKey }, b: { keys: jwkOf(orders, 'b') } } },
    'b has the same key as a',
  ],
  [{ callers: { a: { keys: orders.privateKey } } }, 'Give only the public key'],
  [{ callers: { a: { keys: { kty: 'oct', k: 'c2hhcmVk' } } } }, 'private or shared key'],
  [{ callers: { a: { keys: 'orders.pub' } } }, 'For a path, write { file: path }'],
  [{ callers: { a: { keys: [] } } }, 'holds no key'],
  [{ callers: { a: {} } }, 'needs "keys" or a "serviceAccount"'],
  [{ callers: { a: { serviceAccount: 'shop/a' } } }, 'needs "kubernetes"'],
  [{ callers: { a: { serviceAccount: 'shop/*' } } }, 'a namespace and a name'],
  [{ kubernetes: { issuer: 'kubernetes/serviceaccount' } }, 'give "authority" or "keys"'],
  [{ replayStore: { add: () => true } }, 'no effect without "singleUse"'],
])('an unsafe or mistaken setting is an error (%#)', (options, message) => {
  expect(() => scheme(options)).toThrow(message)
})

test.each([
  [{ audience: undefined }, '"audience" must be'],
  [{ lifetimeSeconds: 0 }, '"lifetimeSeconds" must be'],
  [{ key: orders.publicKey }, 'must be a private key'],
  [{ key: newKeys('rsa', { modulusLength: 1024 }).privateKey }, 'must be a private key'],
])('the client cannot be set to sign an unsafe token (%#)', (options, message) => {
  expect(() =>
    signTokens({ caller: 'orders', audience: 'products', key: orders.privateKey, ...options }),
  ).toThrow(message)
})
