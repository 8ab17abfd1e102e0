import { expect, test } from 'vitest'
import { startServer } from '../../support/server.js'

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
