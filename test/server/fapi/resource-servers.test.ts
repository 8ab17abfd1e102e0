import { randomBytes } from 'node:crypto'
import express from 'express'
import { allow, protect } from 'postern/express'
import { bearer } from 'postern/guard'
import { allOf, anyOf, claim, scope } from 'postern/policy'
import { expect, test } from 'vitest'
import { patiently } from '../../support/administer.js'
import { selfSigned } from '../../support/certificates.js'
import { startGateway } from '../../support/gateway.js'
import { guardedBy } from '../../support/guarded.js'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { post } from '../../support/oauth.js'
import { apiBehind } from '../oauth/requests.js'
import { actAs, bank, byThumbprint, ordinary, startBank } from './bank.js'

const algorithms = ['PS256', 'ES256', 'EdDSA', 'Ed25519']

/** An API that is set up as docs/guides/services/follow-fapi.md says. `call` gives the status, and the error in the challenge. */
async function startApi() {
  const { server, fapi, control } = await startBank()
  const options = { authority: server.issuer, clock: server.clock.now, secret: 'products-secret' }
  const { guard } = guardedBy(bearer, { ...options, algorithms, dpop: { algorithms } })
  const bound = anyOf(claim('cnf.jkt'), claim('cnf.x5t#S256'))
  const origin = await serveOnLoopback(
    express()
      .use(protect(guard))
      .get('/products', allow(allOf(bound, scope('products.read'))), (_request, response) => response.end())
      .get('/changes', allow(scope('products.write')), (_request, response) => response.end()),
  )
  async function call(path, headers) {
    const response = await fetch(origin + path, { headers })
    const error = /error="(\w+)"/.exec(response.headers.get('www-authenticate'))?.[1]
    return [response.status, error].filter(Boolean).join(' ')
  }
  const proved = async (tokens, { path = '/products', ...changes } = {}) =>
    call(path, await fapi.presenting(origin + path, tokens, { htm: 'GET', ...changes }))
  return { server, fapi, control, options, origin, call, proved }
}

test('§5.3.4 items 1 and 2: bearer takes a token in the header, in any letter case, and not in the query', async () => {
  const { fapi, origin, call } = await startApi()
  const tokens = await fapi.ownToken()
  const headers = () => fapi.presenting(`${origin}/products`, tokens, { htm: 'GET' })
  expect(await call('/products', await headers())).toBe('200')
  expect(
    await call('/products', { ...(await headers()), authorization: `dpop ${tokens.access_token}` }),
  ).toBe('200')
  expect(await call(`/products?access_token=${tokens.access_token}`, { dpop: (await headers()).dpop })).toBe(
    '401',
  )
})

test('§5.3.4 item 3: bearer checks integrity, revocation and expiry', async () => {
  const { server, fapi, proved } = await startApi()
  const [revoked, lasting] = [await fapi.ownToken(), await fapi.ownToken()]
  const forged = revoked.access_token.replace(/[^.]+$/, lasting.access_token.split('.')[2])
  expect(await proved({ access_token: forged })).toBe('401 invalid_token')

  expect(await proved(revoked)).toBe('200')
  await fapi.send('/connect/revocation', { token: revoked.access_token })
  await expect.poll(() => proved(revoked), patiently).toBe('401 invalid_token')

  expect(await proved(lasting)).toBe('200')
  server.clock.advance(lasting.expires_in + 6)
  expect(await proved(lasting)).toBe('401 invalid_token')
})

test('§5.3.4 item 4: a token without the scope gets insufficient_scope', async () => {
  const { fapi, proved } = await startApi()
  expect(await proved(await fapi.ownToken(), { path: '/changes' })).toBe('403 insufficient_scope')
})

test('§5.3.4 item 5: bearer takes a bound token only from its holder, and the policy takes no other', async () => {
  const { fapi, control, call, proved } = await startApi()
  const tokens = await fapi.ownToken()
  expect(await call('/products', { authorization: `Bearer ${tokens.access_token}` })).toBe(
    '401 invalid_token',
  )
  expect(await proved(tokens, { alg: 'EdDSA' })).toBe('401 invalid_token')
  expect([await proved(tokens, { jti: 'once' }), await proved(tokens, { jti: 'once' })]).toEqual([
    '200',
    '401 invalid_dpop_proof',
  ])
  const { access_token } = await control.ownToken({ dpop: false })
  expect(await call('/products', { authorization: `Bearer ${access_token}` })).toMatch(/^403/)
})

test('§5.4.1: dpop.algorithms narrows the proofs that bearer takes and offers', async () => {
  const { fapi, options, origin, proved } = await startApi()
  const tokens = await fapi.ownToken({ dpop: { alg: 'PS256' } })
  expect(await proved(tokens, { alg: 'PS256' })).toBe('200')
  expect(await proved(tokens, { alg: 'RS256' })).toBe('401 invalid_dpop_proof')
  expect((await fetch(`${origin}/products`)).headers.get('www-authenticate')).toBe(
    'Bearer, DPoP algs="PS256 ES256 EdDSA Ed25519"',
  )

  const url = `${await serveOnLoopback(apiBehind(guardedBy(bearer, options).guard, 'products.read'))}/me`
  const headers = await fapi.presenting(url, tokens, { htm: 'GET', alg: 'RS256' })
  expect((await fetch(url, { headers })).status).toBe(200)
  expect(() => bearer({ ...options, audience: 'products', dpop: { algorithms: ['HS256'] } })).toThrow(
    '"algorithms"',
  )
})

test("§5.3.4 and §5.4.1: userinfo and the server's own API check the binding and the proof's algorithm", async () => {
  const { server, fapi, control } = await startBank()
  const local = `${await serveOnLoopback(apiBehind(server.instance.guard, 'IdentityServerApi'))}/me`

  async function statusesOf(client) {
    const how = { dpop: { alg: 'PS256' } }
    const tokens = await client.redeem(
      await client.authorize({ scope: 'openid IdentityServerApi' }, how),
      how,
    )
    const statuses = []
    for (const url of [`${server.url}/connect/userinfo`, local]) {
      const proof = (alg) => client.presenting(new URL(url).pathname, tokens, { htm: 'GET', alg })
      const asBearer = { authorization: `Bearer ${tokens.access_token}` }
      for (const headers of [await proof('PS256'), await proof('RS256'), await proof('ES256'), asBearer])
        statuses.push((await fetch(url, { headers })).status)
    }
    return statuses
  }
  expect(await statusesOf(fapi)).toEqual([200, 401, 401, 401, 200, 401, 401, 401])
  expect(await statusesOf(control)).toEqual([200, 200, 401, 401, 200, 200, 401, 401])
})

test("§5.3.4 items 1 and 2: the gateway and userinfo take the profile's tokens only in the header", async () => {
  const { cert } = await selfSigned('CN=bank')
  const secret = randomBytes(32).toString('hex')
  const certificate = { 'x-forwarded-tls-client-cert': encodeURIComponent(cert), 'x-gateway-secret': secret }
  const { server, status } = await startGateway(
    { secret, forwardCertificate: true, schemes: { bearer: { queryTokenPaths: ['/products/*'] } } },
    {
      mutualTls: { header: 'x-forwarded-tls-client-cert' },
      clients: [bank, ordinary].map((client) => ({ ...client, clientSecrets: byThumbprint(cert) })),
    },
  )
  async function statusesOf(clientId) {
    const client = actAs(server, clientId, { assertion: false, dpop: false, headers: certificate })
    const { access_token } = await client.signIn()
    const inHeader = { ...certificate, authorization: `Bearer ${access_token}` }
    return [
      await status('/products/1', inHeader),
      await status(`/products/1?access_token=${access_token}`, certificate),
      (await post(server, '/connect/userinfo', {}, inHeader)).status,
      (await post(server, '/connect/userinfo', { access_token }, certificate)).status,
    ]
  }
  expect(await statusesOf('bank')).toEqual([200, 401, 200, 401])
  expect(await statusesOf('ordinary')).toEqual([200, 200, 200, 200])
})
