import { X509Certificate } from 'node:crypto'
import { once } from 'node:events'
import { request } from 'node:https'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { decodeJwt, exportJWK, generateKeyPair } from 'jose'
import * as oidc from 'openid-client'
import { expect, test } from 'vitest'
import { discover, pageAfterSignIn, signInWith } from '../server/oauth/relying-party.js'
import { certificateAuthority, selfSigned } from '../support/certificates.js'
import { folderWith } from '../support/cli.js'
import { freePort } from '../support/ports.js'
import { orders, startServer, web } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'

const accessTokenType = 'urn:ietf:params:oauth:token-type:access_token'

test('openid-client signs a device in', async () => {
  const server = await startServer({
    clients: [{ ...web, allowedGrantTypes: ['device_code'], redirectUris: [] }],
  })
  const tv = await discover(server)
  const device = await oidc.initiateDeviceAuthorization(tv, { scope: 'openid products.read' })
  const question = await pageAfterSignIn(userAgent(server), device.verification_uri_complete)
  await question.submit({ decision: 'allow' })
  const tokens = await oidc.pollDeviceAuthorizationGrant(tv, { ...device, interval: 0 })
  expect(tokens.claims().sub).toBe('u-ada')
})

test.each(['jwt', 'reference'])(
  'openid-client introspects and revokes a %s token',
  async (accessTokenType) => {
    const server = await startServer({ clients: [{ ...orders, accessTokenType }], users: [] })
    const [service, api] = [await discover(server, 'orders'), await discover(server, 'products')]
    const { access_token } = await oidc.clientCredentialsGrant(service)
    expect(await oidc.tokenIntrospection(api, access_token)).toMatchObject({
      active: true,
      client_id: 'orders',
      scope: 'products.read',
    })
    await oidc.tokenRevocation(service, access_token)
    expect(await oidc.tokenIntrospection(api, access_token)).toEqual({ active: false })
  },
)

test('openid-client revokes a refresh token', async () => {
  const server = await startServer()
  const app = await discover(server)
  const { refresh_token } = await signInWith(server, app, { scope: 'openid offline_access' })
  await oidc.tokenRevocation(app, refresh_token, { token_type_hint: 'refresh_token' })
  await expect(oidc.refreshTokenGrant(app, refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' })
})

test('openid-client proves itself by private_key_jwt', async () => {
  const { publicKey, privateKey } = await generateKeyPair('ES256')
  const server = await startServer({
    clients: [{ ...orders, clientSecrets: [{ jwk: await exportJWK(publicKey) }] }],
    users: [],
  })
  const service = await discover(server, 'orders', { authentication: oidc.PrivateKeyJwt(privateKey) })
  expect(decodeJwt((await oidc.clientCredentialsGrant(service)).access_token).client_id).toBe('orders')
})

test('openid-client signs in, refreshes and reads userinfo with DPoP', async () => {
  const server = await startServer({ clients: [{ ...web, requireClientSecret: false, requireDPoP: true }] })
  const app = await discover(server, 'web', { authentication: oidc.None() })
  const DPoP = oidc.getDPoPHandle(app, await oidc.randomDPoPKeyPair())
  const first = await signInWith(server, app, { scope: 'openid offline_access' }, { DPoP })
  const { access_token, token_type } = await oidc.refreshTokenGrant(app, first.refresh_token, {}, { DPoP })
  expect(token_type).toBe('dpop')
  expect(await oidc.fetchUserInfo(app, access_token, 'u-ada', { DPoP })).toEqual({ sub: 'u-ada' })
  await expect(oidc.fetchUserInfo(app, access_token, 'u-ada')).rejects.toMatchObject({ status: 401 })
})

test("openid-client exchanges a user's token", async () => {
  const server = await startServer({ clients: [web, { ...orders, allowedGrantTypes: ['token_exchange'] }] })
  const { access_token } = await signInWith(server, await discover(server), {
    scope: 'openid products.read billing.read',
  })
  const exchanged = await oidc.genericGrantRequest(
    await discover(server, 'orders'),
    'urn:ietf:params:oauth:grant-type:token-exchange',
    {
      subject_token: access_token,
      subject_token_type: accessTokenType,
      scope: 'billing.read',
    },
  )
  expect(exchanged.issued_token_type).toBe(accessTokenType)
  expect(decodeJwt(exchanged.access_token)).toMatchObject({
    sub: 'u-ada',
    aud: 'billing',
    act: { sub: 'orders' },
  })
})

test('openid-client finds the mutual TLS endpoint, and gets a token bound to its certificate', async () => {
  const [ca, identity] = [await certificateAuthority(), await selfSigned('CN=orders')]
  const folder = folderWith(await ca.server())
  const { fingerprint256 } = new X509Certificate(identity.cert)
  const port = await freePort()
  const server = await startServer((origin) => ({
    issuer: origin.replace('http:', 'https:'),
    tls: { cert: join(folder, 'cert'), key: join(folder, 'key') },
    mutualTls: { port },
    clients: [{ ...orders, clientSecrets: [{ thumbprint: fingerprint256 }] }],
    users: [],
  }))

  async function fetchWithCertificate(url, { method, headers, body }) {
    const sent = request(url, { method, headers, agent: false, ca: ca.cert, ...identity })
    const [response] = await once(sent.end(body?.toString()), 'response')
    return new Response(await text(response), { status: response.statusCode, headers: response.headers })
  }
  const service = await oidc.discovery(
    new URL(server.issuer),
    'orders',
    { use_mtls_endpoint_aliases: true },
    oidc.TlsClientAuth(),
    {
      [oidc.customFetch]: fetchWithCertificate,
    },
  )
  const { access_token } = await oidc.clientCredentialsGrant(service)
  const thumbprint = Buffer.from(fingerprint256.replaceAll(':', ''), 'hex').toString('base64url')
  expect(decodeJwt(access_token).cnf).toEqual({ 'x5t#S256': thumbprint })
})
