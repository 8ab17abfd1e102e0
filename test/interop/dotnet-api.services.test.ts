/** ASP.NET Core 10's JwtBearer handler and SignalR. */
import { expect, test } from 'vitest'
import { basic, post, serviceTokens, userTokens } from '../support/oauth.js'
import { redirectUri } from '../support/server.js'
import { startBoth } from './dotnet/app/with-postern.js'

const serviceToken = async (server, scope = 'products.read') =>
  (await serviceTokens(server, { scope })).access_token

test.each(['RS256', 'PS256', 'ES256'])(
  "JwtBearer takes a service's %s token for its own audience, and no other",
  async (algorithm) => {
    const { server, app } = await startBoth({ config: { signing: { algorithm }, users: [] } })
    const own = await app.callApi(await serviceToken(server))
    expect(await own.json()).toMatchObject({ claims: { client_id: ['orders'] }, isEditor: false })
    const other = await app.callApi(await serviceToken(server, 'billing.read'))
    expect(other.status).toBe(401)
    expect(other.headers.get('www-authenticate')).toMatch(/audience.* is invalid/)
  },
)

test('JwtBearer takes a token that has been revoked, because it never asks', async () => {
  const { server, app } = await startBoth({ config: { users: [] } })
  const token = await serviceToken(server)
  await post(server, '/connect/revocation', { token }, basic('orders'))
  expect((await post(server, '/connect/introspect', { token }, basic('products'))).body.active).toBe(false)
  expect((await app.callApi(token)).status).toBe(200)
})

test('JwtBearer refuses a token that is signed with EdDSA', async () => {
  const { server, app } = await startBoth({ config: { signing: { algorithm: 'EdDSA' }, users: [] } })
  expect((await app.callApi(await serviceToken(server))).status).toBe(401)
  await expect.poll(app.log).toContain('IDX10500')
})

test('JwtBearer finds the server below a path, and takes the static audience of an issuer name', async () => {
  const { server, app } = await startBoth({
    path: '/identity',
    config: { tokens: { issuerName: 'urn:north:sts', emitStaticAudienceClaim: true }, users: [] },
    bearer: { Audience: 'urn:north:sts/resources' },
  })
  expect((await (await app.callApi(await serviceToken(server))).json()).claims.iss).toEqual(['urn:north:sts'])
})

test('an API that lists both names in ValidIssuers goes on working while the issuer name is removed', async () => {
  const { server, app } = await startBoth({
    config: { tokens: { issuerName: 'north-sts' }, users: [] },
    bearer: (issuer) => ({ TokenValidationParameters: { ValidIssuers: ['north-sts', issuer] } }),
  })
  const before = await serviceToken(server)
  expect((await app.callApi(before)).status).toBe(200)
  await server.restart({ tokens: {} })
  for (const token of [before, await serviceToken(server)])
    expect((await app.callApi(token)).status).toBe(200)
})

test('a SignalR client reaches its hub over every transport, as a user or a service, and only with a token', async () => {
  const { server, app } = await startBoth({
    client: { clientSecrets: ['web-secret'], redirectUris: [redirectUri] },
  })
  const { access_token } = await userTokens(server)
  for (const transport of ['WebSockets', 'ServerSentEvents', 'LongPolling']) {
    expect(await app.callHub(access_token, transport), transport).toMatchObject({
      claims: { nameidentifier: ['u-ada'], scope: expect.arrayContaining(['openid', 'products.read']) },
      isEditor: true,
    })
  }
  expect((await app.callHub(await serviceToken(server))).claims.client_id).toEqual(['orders'])
  for (const token of [undefined, await serviceToken(server, 'billing.read')])
    expect(await app.callHub(token)).toEqual({ refused: 401 })
})
