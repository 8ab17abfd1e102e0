import { randomUUID } from 'node:crypto'
import { DpopSession, exchangeAuthorization, withDpop } from '@modelcontextprotocol/client'
import { exportJWK, generateKeyPair, SignJWT } from 'jose'
import * as oidc from 'openid-client'
import { clientCredentials, createClient } from 'postern/client'
import { expect, test } from 'vitest'
import { patiently } from '../../../support/administer.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { basic, post, serviceTokens, signIn } from '../../../support/oauth.js'
import { orders, redirectUri, startServer, web } from '../../../support/server.js'
import { signedIn } from '../../../web/site.js'
import { eventsOf } from '../../platform/audit/trail.js'
import { discover, signInWith } from '../relying-party.js'
import { apiBehind, dpopKey } from '../requests.js'

const tokens = { dpopNonces: true }
const TOKEN = '/connect/token'
const asService = { grant_type: 'client_credentials' }
const admin = { ...orders, allowedScopes: ['postern.admin', 'IdentityServerApi'] }

/** Posts to any node with a proof, and tells what came of it. */
async function prover(server) {
  const key = await dpopKey(server)
  return async (node, path, fields, claims = {}, headers = {}) => {
    const dpop = await key.proof(node.issuer + path, claims)
    const response = await post(node, path, fields, { ...headers, dpop })
    return {
      ...response,
      outcome: response.body.error ?? response.status,
      nonce: response.headers.get('dpop-nonce'),
    }
  }
}

test('a nonce holds on every node and after a restart, for a few minutes, and at no other issuer', async () => {
  const origin = 'https://app.example'
  const server = await startServer({
    tokens,
    clients: [{ ...orders, allowedCorsOrigins: [origin] }],
    users: [],
  })
  const send = await prover(server)
  const ask = (node, nonce) => send(node, TOKEN, asService, { nonce }, { ...basic('orders'), origin })

  const { status, outcome, nonce, headers } = await ask(server)
  expect([status, outcome]).toEqual([400, 'use_dpop_nonce'])
  expect(headers.get('access-control-expose-headers')).toContain('DPoP-Nonce')
  for (const wrong of ['', `${nonce}x`, [nonce], 7])
    expect((await ask(server, wrong)).outcome).toBe('use_dpop_nonce')
  expect((await post(server, TOKEN, asService, { ...basic('orders'), dpop: 'x' })).body.error).toBe(
    'invalid_dpop_proof',
  )
  expect((await serviceTokens(server)).token_type).toBe('Bearer')

  const second = await server.anotherNode()
  await server.restart()
  // The second node's clock may be behind.
  server.clock.advance(-60)
  expect((await ask(second, nonce)).outcome).toBe(200)
  server.clock.advance(180)
  const later = await ask(server, nonce)
  expect([later.outcome, later.headers.get('cache-control')]).toEqual([
    200,
    expect.stringContaining('no-store'),
  ])
  server.clock.advance(60)
  expect((await ask(second, nonce)).outcome).toBe('use_dpop_nonce')
  expect((await ask(second, later.nonce)).outcome).toBe(200)

  const stranger = await startServer({ tokens, users: [] }, { clock: server.clock })
  expect((await ask(stranger, later.nonce)).outcome).toBe('use_dpop_nonce')
  await stranger.restart({ tokens: {} })
  expect(await ask(stranger)).toMatchObject({ outcome: 200, nonce: null })
})

test("a refusal for a nonce spends neither the grant nor the client's assertion", async () => {
  const { publicKey, privateKey } = await generateKeyPair('ES256')
  const clientSecrets = [{ jwk: await exportJWK(publicKey) }]
  const allowedGrantTypes = ['authorization_code', 'device_code']
  const server = await startServer({ tokens, clients: [{ ...web, clientSecrets, allowedGrantTypes }] })
  const send = await prover(server)
  const assertion = async () => ({
    client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
    client_assertion: await new SignJWT({ iss: 'web', sub: 'web', aud: server.issuer, jti: randomUUID() })
      .setProtectedHeader({ alg: 'ES256' })
      .setExpirationTime('1m')
      .sign(privateKey),
  })
  async function twice(path, given) {
    const fields = { ...given, ...(await assertion()) }
    const { outcome, nonce } = await send(server, path, fields)
    expect(outcome).toBe('use_dpop_nonce')
    return send(server, path, fields, { nonce })
  }

  const { code, request } = await signIn(server)
  const grant = { code, redirect_uri: redirectUri, code_verifier: request.verifier }
  const { refresh_token } = (await twice(TOKEN, { grant_type: 'authorization_code', ...grant })).body
  expect((await twice(TOKEN, { grant_type: 'refresh_token', refresh_token })).outcome).toBe(200)
  expect((await twice('/connect/par', request.params)).outcome).toBe(201)

  const { device_code } = (await post(server, '/connect/deviceauthorization', await assertion())).body
  const poll = await twice(TOKEN, { grant_type: 'urn:ietf:params:oauth:grant-type:device_code', device_code })
  expect(poll.outcome).toBe('authorization_pending')
})

test("postern/client follows the nonces of the server's own APIs and of its guard, with one token", async () => {
  const server = await startServer({ tokens, clients: [admin], users: [] })
  const auth = clientCredentials({
    authority: server.url,
    clientId: 'orders',
    clientSecret: 'orders-secret',
    dpop: true,
    clock: server.clock.now,
  })
  const api = createClient({ baseUrl: server.url, auth })
  for (const seconds of [0, 120, 120, 600]) {
    server.clock.advance(seconds)
    expect((await api.get('/admin/api/users')).status).toBe(200)
  }
  const statusesAt = (path) =>
    server.logs.filter((line) => line.path?.startsWith(path)).map(({ status }) => status)
  expect(statusesAt(TOKEN)).toEqual([400, 200])
  expect(statusesAt('/admin/api')).toEqual([401, 200, 200, 200, 401, 200])
  // The trail keeps refusals in order, so it has seen the earlier ones once it has this one.
  await post(server, TOKEN, asService, basic('orders', 'wrong'))
  const refusals = async () =>
    (await eventsOf(server, { type: 'request.refused' })).map(({ details }) => details.error)
  await expect.poll(refusals, patiently).toEqual(['invalid_client'])

  const key = await dpopKey(server)
  const host = await serveOnLoopback(apiBehind(server.instance.guard, 'IdentityServerApi'))
  async function call(token, nonce) {
    const dpop = await key.proof(`${server.issuer}/me`, { htm: 'GET', token, nonce })
    return fetch(`${host}/me`, { headers: { authorization: `DPoP ${token}`, dpop } })
  }
  const { status, headers } = await call('any')
  expect([status, headers.get('www-authenticate')]).toEqual([
    401,
    expect.stringMatching(/^DPoP error="use_dpop_nonce"/),
  ])
  const nonce = headers.get('dpop-nonce')
  const dpop = await key.proof(server.issuer + TOKEN, { nonce })
  const { body } = await post(server, TOKEN, asService, { ...basic('orders'), dpop })
  const answer = await call(body.access_token, nonce)
  expect([answer.status, answer.headers.get('dpop-nonce')]).toEqual([200, nonce])
})

test('openid-client and the MCP SDK get through, at PAR, token and userinfo', async () => {
  const server = await startServer({
    tokens,
    clients: [{ ...web, requireClientSecret: false, requireDPoP: true }],
  })
  const app = await discover(server, 'web', { authentication: oidc.None() })
  const keys = await oidc.randomDPoPKeyPair()
  // A new handle knows no nonce.
  const fresh = () => ({ DPoP: oidc.getDPoPHandle(app, keys) })
  const build = (config, params) => oidc.buildAuthorizationUrlWithPAR(config, params, fresh())
  const first = await signInWith(server, app, { scope: 'openid offline_access' }, { build, ...fresh() })
  const { access_token } = await oidc.refreshTokenGrant(app, first.refresh_token, {}, fresh())
  expect(await oidc.fetchUserInfo(app, access_token, 'u-ada', fresh())).toEqual({ sub: 'u-ada' })
  const refusals = () =>
    server.logs.filter(({ error }) => error === 'use_dpop_nonce').map(({ status }) => status)
  expect(refusals()).toEqual([400, 400, 400, 401])

  const { code, request, iss } = await signIn(server)
  const dpop = await DpopSession.create()
  const granted = await exchangeAuthorization(server.issuer, {
    metadata: app.serverMetadata(),
    clientInformation: { client_id: 'web' },
    authorizationCode: code,
    codeVerifier: request.verifier,
    redirectUri,
    iss,
    dpop,
  })
  dpop.rememberNonce(server.issuer, 'expired')
  const userinfo = await withDpop(dpop, () => granted.access_token)(fetch)(`${server.url}/connect/userinfo`)
  expect(await userinfo.json()).toMatchObject({ sub: 'u-ada' })
  expect(refusals().slice(4)).toEqual([400, 401])
})

test('postern/web, which sends no proofs, is not asked for a nonce', async () => {
  const { browser } = await signedIn({ config: { tokens } })
  expect((await browser.me()).subject).toBe('u-ada')
})
