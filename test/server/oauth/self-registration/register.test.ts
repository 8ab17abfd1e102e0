import { registerClient as registerBy2 } from '@modelcontextprotocol/client'
import { registerClient as registerBy1 } from '@modelcontextprotocol/sdk/client/auth.js'
import { expect, test } from 'vitest'
import {
  approvedTokens,
  bearer,
  isActive,
  openRegistration,
  postRegistration,
  registerClient,
} from '../../../support/client-registration.js'
import { agentMetadata } from '../../../support/self-registered.js'
import { startServer } from '../../../support/server.js'
import { ownConnection } from '../../../support/user-agent.js'

const startOpen = () => startServer({ clientRegistration: openRegistration })
const discover = async ({ url }) =>
  (await fetch(`${url}/.well-known/oauth-authorization-server`, { headers: ownConnection })).json()

test('the endpoint exists, and is advertised, only while dynamic registration is on', async () => {
  const server = await startOpen()
  expect((await discover(server)).registration_endpoint).toBe(`${server.url}/connect/register`)

  for (const clientRegistration of [
    undefined,
    { ...openRegistration, dynamic: 'closed', metadataDocuments: true },
  ]) {
    await server.restart({ clientRegistration })
    expect(await discover(server)).not.toHaveProperty('registration_endpoint')
    expect((await postRegistration(server)).status).toBe(404)
  }
})

test("a client that gives only a redirect URI gets the RFC's defaults, and a secret that it must use", async () => {
  const server = await startOpen()
  const { status, headers, body } = await postRegistration(server, {
    redirect_uris: ['https://app.example/cb'],
  })
  expect([status, headers.get('cache-control')]).toEqual([201, expect.stringContaining('no-store')])
  expect(body).toEqual({
    client_id: expect.stringMatching(/^dcr-[\da-f]{32}$/),
    client_id_issued_at: Math.floor(server.clock.now() / 1000),
    client_secret: expect.stringMatching(/^[\da-f]{64}$/),
    client_secret_expires_at: 0,
    redirect_uris: ['https://app.example/cb'],
    grant_types: ['authorization_code'],
    response_types: ['code'],
    token_endpoint_auth_method: 'client_secret_basic',
    scope: 'openid profile products.read',
    registration_access_token: expect.stringMatching(/^postern_rat_[\da-f]{64}$/),
    registration_client_uri: `${server.url}/connect/register/${body.client_id}`,
  })

  expect(await isActive(server, await approvedTokens(server, body, 'ada', 'products.read'))).toBe(true)
  const withoutSecret = approvedTokens(server, { ...body, client_secret: undefined }, 'ada', 'products.read')
  await expect(withoutSecret).rejects.toMatchObject({ error: 'invalid_client' })
  for (const secret of [body.client_secret, body.registration_access_token])
    expect(JSON.stringify(server.logs)).not.toContain(secret)
})

test('both generations of the MCP SDK can register, and can read the response', async () => {
  const server = await startOpen()
  const clientMetadata = { ...agentMetadata, logo_uri: '', client_uri: 'not a URL' }
  const request = { metadata: await discover(server), clientMetadata, scope: 'products.read' }
  for (const register of [registerBy1, registerBy2]) {
    const client = await register(server.url, request)
    expect(client).not.toHaveProperty('client_secret')
    expect(await approvedTokens(server, client)).toHaveProperty('refresh_token')
  }
})

test('a client cannot choose its id, its secret, or anything that only an admin sets', async () => {
  const server = await startOpen()
  const client = await registerClient(server, {
    client_id: 'web',
    client_secret: 'mine',
    token_endpoint_auth_method: 'client_secret_post',
    scope: 'postern.admin',
    requireConsent: false,
  })
  expect(JSON.stringify(client)).not.toMatch(/"web"|mine|postern\.admin|requireConsent/)
})

test('a body that is no JSON object, or is too large, gets an OAuth error', async () => {
  const server = await startOpen()
  for (const body of ['', 'a=b', '[]', 'null', '"text"', '{"a":', `${'['.repeat(50)}${']'.repeat(50)}`])
    expect(await postRegistration(server, body), body).toMatchObject({
      status: 400,
      body: { error: 'invalid_client_metadata' },
    })
  expect(
    await postRegistration(server, { ...agentMetadata, redirect_uris: ['javascript:alert(1)'] }),
  ).toMatchObject({
    status: 400,
    body: { error: 'invalid_redirect_uri' },
  })
  expect(await postRegistration(server, { ...agentMetadata, padding: 'a'.repeat(70_000) })).toMatchObject({
    status: 413,
    body: { error_description: expect.stringContaining('limits.body') },
  })
})

test('a script on any origin can register, but never with cookies', async () => {
  const server = await startOpen()
  const origin = 'https://inspector.example'
  const { headers, body } = await postRegistration(server, agentMetadata, { origin })
  const refusal = await postRegistration(server, {}, { origin })
  const preflight = await fetch(body.registration_client_uri, {
    method: 'OPTIONS',
    headers: {
      origin,
      'access-control-request-method': 'PUT',
      'access-control-request-headers': 'authorization',
    },
  })
  for (const each of [headers, refusal.headers, preflight.headers]) {
    expect(each.get('access-control-allow-origin')).toBe(origin)
    expect(each.has('access-control-allow-credentials')).toBe(false)
  }
  expect(preflight.headers.get('access-control-allow-headers')).toBe('authorization')
})

test('such a script can also discover the server and get tokens, but reaches none of its own APIs', async () => {
  const server = await startOpen()
  async function isOpen(path) {
    const headers = {
      ...ownConnection,
      origin: 'https://inspector.example',
      'access-control-request-method': 'POST',
    }
    return (await fetch(server.url + path, { method: 'OPTIONS', headers })).headers.has(
      'access-control-allow-origin',
    )
  }
  for (const path of ['/.well-known/oauth-authorization-server', '/connect/token', '/connect/revocation'])
    expect(await isOpen(path), path).toBe(true)
  for (const path of ['/connect/authorize', '/connect/introspect', '/api/account/me', '/admin/api/users'])
    expect(await isOpen(path), path).toBe(false)

  await server.restart({ clientRegistration: { ...openRegistration, dynamic: 'closed' } })
  expect(await isOpen('/connect/token')).toBe(false)
})

test("open registration ignores somebody else's bearer token", async () => {
  expect(
    (await postRegistration(await startOpen(), agentMetadata, bearer('for-another-server'))).status,
  ).toBe(201)
})
