import { createLocalJWKSet, decodeProtectedHeader, jwtVerify, UnsecuredJWT } from 'jose'
import { expect, test } from 'vitest'
import { patiently } from '../../support/administer.js'
import { selfSigned } from '../../support/certificates.js'
import { sendJson, serveOnLoopback } from '../../support/loopback-server.js'
import { post } from '../../support/oauth.js'
import { standardConfig } from '../../support/server.js'
import { userAgent } from '../../support/user-agent.js'
import { endSession, noticeBoard } from '../oauth/logout/apps.js'
import { bank, byThumbprint, certificateWith, keyPair, keys, ordinary, seconds, startBank } from './bank.js'

const algorithmOf = (jwt) => decodeProtectedHeader(jwt).alg
const publishedBy = (server) =>
  fetch(`${server.url}/.well-known/openid-configuration/jwks`).then((response) => response.json())

/** The errors for an assertion, a request object, and a proof at the token endpoint and in a push. */
async function errorsWith(client, alg) {
  const request = await client.requestObject({ ...client.request().params, alg })
  const pushed = [await client.send('/connect/par', { request }), await client.push({}, { dpop: { alg } })]
  const own = [await client.ownToken({ assertion: { alg } }), await client.ownToken({ dpop: { alg } })]
  return [own[0], pushed[0], own[1], pushed[1]].map(({ error }) => error)
}

test('§5.4.1: the client signs with PS256, ES256 or EdDSA, and with nothing else', async () => {
  const { server, fapi, control } = await startBank()
  const none = Array(4).fill(undefined)
  for (const alg of ['PS256', 'ES256', 'EdDSA', 'Ed25519'])
    expect(await errorsWith(fapi, alg), alg).toEqual(none)
  for (const alg of ['RS256', 'PS512']) {
    expect(await errorsWith(fapi, alg), alg).toEqual([
      'invalid_client',
      'invalid_request_object',
      'invalid_dpop_proof',
      'invalid_dpop_proof',
    ])
    expect(server.lastReason()).toContain('FAPI 2.0 §5.4.1 allows only PS256, ES256 and EdDSA')
    expect(await errorsWith(control, alg), alg).toEqual(none)
  }
})

test('§5.4.1: the algorithm none is never accepted', async () => {
  const { server, fapi, control } = await startBank()
  for (const client of [fapi, control]) {
    const { params } = client.request()
    const claims = {
      iss: params.client_id,
      sub: params.client_id,
      aud: server.issuer,
      exp: seconds(server, 60),
    }
    const unsigned = (more) => new UnsecuredJWT({ ...claims, ...more }).encode()
    expect((await client.send('/connect/par', { request: unsigned(params) })).error).toBe(
      'invalid_request_object',
    )
    const assertion = {
      client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
      client_assertion: unsigned({ jti: 'an id' }),
    }
    expect((await client.push(assertion, { assertion: false })).error).toBe('invalid_client')
  }
})

test("§5.4.1: ID, access and logout tokens are signed with PS256, although the server's default is RS256", async () => {
  const { notices, backChannelLogoutUri } = await noticeBoard()
  const clients = [bank, ordinary].map((client) => ({ ...client, backChannelLogoutUri }))
  const { server, fapi, control } = await startBank({ signing: {}, clients })
  const published = createLocalJWKSet(await publishedBy(server))

  async function algorithmsFor(client) {
    const browser = userAgent(server)
    const tokens = await client.redeem(await client.authorize({}, {}, browser))
    const [refreshed, own] = [await client.refresh(tokens), await client.ownToken()]
    await endSession(browser, { id_token_hint: tokens.id_token })
    await expect.poll(() => notices, patiently).toHaveLength(1)
    const jwts = [tokens, refreshed].flatMap(({ id_token, access_token }) => [id_token, access_token])
    const all = [...jwts, own.access_token, notices.pop().logout_token]
    return Promise.all(all.map(async (jwt) => (await jwtVerify(jwt, published)).protectedHeader.alg))
  }
  expect(await algorithmsFor(fapi)).toEqual(Array(6).fill('PS256'))
  expect(await algorithmsFor(control)).toEqual(Array(6).fill('RS256'))
})

test('a client of the profile that an admin adds gets the keys that it and its APIs need, and nobody before', async () => {
  const [products] = standardConfig.apiResources
  const { server, fapi, control } = await startBank({
    signing: {},
    apiResources: [{ ...products, allowedAccessTokenSigningAlgorithms: ['RS256', 'ES256'] }],
    clients: [ordinary],
  })
  const published = async () => (await publishedBy(server)).keys.map(({ alg }) => alg).sort()
  expect(await published()).toEqual(['RS256'])

  await server.instance.clients.add(bank)
  await expect.poll(published, patiently).toEqual(['ES256', 'PS256', 'RS256'])
  const algorithms = ({ id_token, access_token }) => [id_token, access_token].map(algorithmOf)
  expect(algorithms(await fapi.signIn())).toEqual(['PS256', 'ES256'])
  expect(algorithms(await control.signIn())).toEqual(['RS256', 'RS256'])
})

test('§5.4.1: a certificate with an RSA key under 2048 bits is refused', async () => {
  const weak = await certificateWith({ name: 'RSASSA-PKCS1-v1_5', modulusLength: 1024 })
  const { cert: strong } = await selfSigned('CN=bank')
  const clientSecrets = [weak, strong].flatMap(byThumbprint)
  const { server } = await startBank({
    mutualTls: { header: 'x-client-cert' },
    trustProxy: ['127.0.0.1'],
    clients: [bank, ordinary].map((client) => ({ ...client, clientSecrets })),
  })
  const statusOf = async (client_id, pem) => {
    const fields = { grant_type: 'client_credentials', client_id }
    return (await post(server, '/connect/token', fields, { 'x-client-cert': encodeURIComponent(pem) })).status
  }
  expect(await statusOf('bank', weak)).toBe(400)
  expect(server.lastReason()).toContain("the certificate's key is too short")
  expect([await statusOf('bank', strong), await statusOf('ordinary', weak)]).toEqual([200, 200])
})

test('§5.4.1: codes, request URIs, refresh tokens and reference tokens have 256 random bits', async () => {
  const { fapi } = await startBank({ clients: [{ ...bank, accessTokenType: 'reference' }] })
  const code = await fapi.authorize()
  const { access_token, refresh_token } = await fapi.redeem(code)
  for (const handle of [
    code.code,
    access_token,
    refresh_token,
    (await fapi.push()).request_uri.split(':').at(-1),
  ]) {
    expect(handle).toMatch(/^[\dA-F]{64}$/)
    expect(new Set(Buffer.from(handle, 'hex')).size).toBeGreaterThan(16)
  }
})

test('§5.4.2 and §5.4.3: our keys have ids of their own, no key comes from a header, and a repeated kid is no obstacle', async () => {
  const clientSecrets = [keys.PS256, keys.ES256].map(({ jwk }) => ({ jwk: { ...jwk, kid: 'same' } }))
  const { server, fapi } = await startBank({
    clients: [{ ...bank, clientSecrets, allowedIdentityTokenSigningAlgorithms: ['EdDSA'] }],
  })
  const kids = (await publishedBy(server)).keys.map(({ kid }) => kid)
  expect([kids.length, new Set(kids).size]).toEqual([2, 2])
  expect(Object.keys(decodeProtectedHeader((await fapi.ownToken()).access_token)).sort()).toEqual([
    'alg',
    'kid',
    'typ',
  ])

  for (const alg of ['PS256', 'ES256'])
    expect((await fapi.ownToken({ assertion: { alg, header: { kid: 'same' } } })).status).toBe(200)

  const key = keyPair('ec', { namedCurve: 'P-256' })
  const fetched = []
  const url = await serveOnLoopback((request, response) => {
    fetched.push(request.url)
    sendJson(response, { keys: [key.jwk] })
  })
  const header = { jku: url, x5u: url, jwk: key.jwk }
  expect((await fapi.ownToken({ assertion: { key, header } })).error).toBe('invalid_client')
  expect(fetched).toEqual([])
})
