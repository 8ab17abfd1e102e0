import * as oidc from 'openid-client'
import { expect, test } from 'vitest'
import { startServer, web } from '../../../support/server.js'
import { discover, signInWith } from '../relying-party.js'

const path = '/.well-known/openid-configuration'
const read = async (server, headers) => (await fetch(server.url + path, { headers })).json()

test("the document has what OIDC Discovery §3 requires, at IdentityServer4's paths", async () => {
  const server = await startServer()
  const { issuer } = server
  expect(await read(server)).toMatchObject({
    issuer,
    jwks_uri: `${issuer}${path}/jwks`,
    authorization_endpoint: `${issuer}/connect/authorize`,
    token_endpoint: `${issuer}/connect/token`,
    userinfo_endpoint: `${issuer}/connect/userinfo`,
    response_types_supported: expect.arrayContaining(['code']),
    grant_types_supported: expect.arrayContaining([
      'authorization_code',
      'client_credentials',
      'refresh_token',
    ]),
    token_endpoint_auth_methods_supported: expect.arrayContaining([
      'client_secret_basic',
      'client_secret_post',
    ]),
    subject_types_supported: ['public'],
    id_token_signing_alg_values_supported: ['ES256'],
    code_challenge_methods_supported: ['S256'],
    authorization_response_iss_parameter_supported: true,
  })
  expect((await fetch(server.url + path.toUpperCase())).status).toBe(200)
  expect((await fetch(server.url + path, { method: 'POST' })).status).toBe(405)
})

test('hidden and disabled scopes are left out, and so are their claims', async () => {
  const server = await startServer({
    apiResources: [],
    apiScopes: [
      { name: 'shown', userClaims: ['a'] },
      { name: 'hidden', userClaims: ['b'], showInDiscoveryDocument: false },
      { name: 'off', userClaims: ['c'], enabled: false },
    ],
  })
  const { scopes_supported, claims_supported } = await read(server)
  const names = ['openid', 'shown', 'hidden', 'off', 'offline_access']
  expect(scopes_supported.filter((name) => names.includes(name))).toEqual([
    'openid',
    'shown',
    'offline_access',
  ])
  expect(claims_supported.filter((name) => name.length === 1)).toEqual(['a'])
})

test('behind a proxy, every URL comes from the issuer and none from the request', async () => {
  const server = await startServer(
    { issuer: 'https://id.example/auth', trustProxy: ['127.0.0.1'] },
    { path: '/auth' },
  )
  const document = await read(server, { 'x-forwarded-host': 'evil.example', 'x-forwarded-proto': 'http' })
  expect(document.issuer).toBe('https://id.example/auth')
  const urls = Object.entries(document).filter(([name]) => /_(uri|endpoint|iframe)$/.test(name))
  expect(urls.length).toBeGreaterThanOrEqual(4)
  for (const [name, url] of urls) expect.soft(url, name).toMatch(/^https:\/\/id\.example\/auth\/[^/]/)
})

test('a restarted node and a second node publish the same keys', async () => {
  const server = await startServer()
  const keysOf = async (node) =>
    (await fetch(`${node.url}${path}/jwks`, { headers: { connection: 'close' } })).json()
  const before = await keysOf(server)
  expect(before.keys).not.toEqual([])
  await server.restart()
  expect(await keysOf(server)).toEqual(before)
  expect(await keysOf(await server.anotherNode())).toEqual(before)
})

test.each(['', '/tenants/north'])(
  'with the issuer path %j, RFC 8414 §3.1 finds the same document',
  async (base) => {
    const server = await startServer({}, { path: base })
    const response = await fetch(
      `${new URL(server.url).origin}/.well-known/oauth-authorization-server${base}`,
    )
    expect(response.headers.get('content-type')).toContain('application/json')
    expect(await response.json()).toEqual(await read(server))

    const app = await discover(server, 'web', { algorithm: 'oauth2' })
    const tokens = await signInWith(server, app, {}, { build: oidc.buildAuthorizationUrlWithPAR })
    expect(tokens.claims().iss).toBe(server.issuer)
  },
)

test('every address that is listed answers, and what is switched off is not listed', async () => {
  const server = await startServer()
  const document = await read(server)
  const urls = Object.entries(document).filter(([name]) => /_(uri|endpoint|iframe)$/.test(name))
  expect(urls).toHaveLength(11)
  for (const [name, url] of urls)
    expect
      .soft([200, 302, 303, 400, 401, 405], name)
      .toContain((await fetch(url, { redirect: 'manual' })).status)
  expect(document).toMatchObject({
    response_types_supported: [
      'code',
      'token',
      'id_token',
      'id_token token',
      'code id_token',
      'code token',
      'code id_token token',
    ],
    response_modes_supported: ['form_post', 'query', 'fragment'],
    request_parameter_supported: true,
    request_uri_parameter_supported: false,
  })
  expect(document.request_object_signing_alg_values_supported).not.toContain('none')
  expect(JSON.stringify(document)).not.toMatch(/tls_/)

  const lenient = await startServer({ clients: [{ ...web, allowPlainTextPkce: true }] })
  expect((await read(lenient)).code_challenge_methods_supported).toEqual(['plain', 'S256'])
})
