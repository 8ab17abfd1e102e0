import { decodeProtectedHeader } from 'jose'
import { expect, test } from 'vitest'
import { allPages, overwrite, startAdminApi } from '../../../../support/admin-api.js'
import { basic, post, serviceTokens } from '../../../../support/oauth.js'

const worker = {
  clientId: 'worker',
  allowedGrantTypes: ['client_credentials'],
  allowedScopes: ['products.read'],
}

const works = async (server, secret) =>
  (await post(server, '/connect/token', { grant_type: 'client_credentials' }, basic('worker', secret)))
    .status === 200

test.each([
  ['/clients', worker, 'description', 'Works'],
  ['/roles', { name: 'Senior Buyer' }, 'includes', ['Editor']],
  ['/api-scopes', { name: 'https://api.example/stock.read' }, 'displayName', 'Stock'],
  ['/identity-resources', { name: 'Team' }, 'userClaims', ['team']],
  ['/api-resources', { name: 'stock', apiSecrets: ['stock-secret'] }, 'scopes', ['products.read']],
])('%s are added, edited on a fresh reading only, and removed', async (list, document, field, value) => {
  const { api } = await startAdminApi()
  const name = document.clientId ?? document.name
  const path = `${list}/${encodeURIComponent(name)}`
  expect((await api(`POST ${list}`, document)).status).toBe(201)
  expect((await api(`POST ${list}`, document)).status).toBe(409)
  const read = await api(`GET ${path}`)
  expect(await allPages(api, `${list}?limit=1`)).toContainEqual(read.body)
  expect((await api(`GET ${list}?search=${encodeURIComponent(name.slice(1))}`)).body.items).toEqual([
    read.body,
  ])

  const edited = await api(`PUT ${path}`, { ...read.body, [field]: value }, { 'if-match': read.etag })
  expect(edited.body[field]).toEqual(value)
  expect((await api(`PUT ${path}`, read.body, { 'if-match': read.etag })).status).toBe(412)
  const reset = await api(`PATCH ${path}`, { [field]: null }, { 'if-match': `W/${edited.etag}` })
  expect(reset.body).toEqual(read.body)

  expect((await api(`DELETE ${path}`)).status).toBe(204)
  expect((await api(`GET ${path}`)).status).toBe(404)
})

test('a secret is shown once, outlives edits, and is rotated and removed', async () => {
  const { server, api } = await startAdminApi()
  const { secret } = (await api('POST /clients', worker)).body
  await api('PUT /clients/worker', { ...worker, clientName: 'Worker' }, overwrite)
  const refused = await api('PATCH /clients/worker', { clientSecrets: [] }, overwrite)
  expect(refused.body.errors).toHaveProperty('clientSecrets')
  expect(await works(server, secret)).toBe(true)

  const { secret: second } = (await api('POST /clients/worker/rotate-secret')).body
  const { etag, body } = await api('POST /clients/worker/secrets', { secret: 'my own', description: 'mine' })
  expect(body.clientSecrets).toEqual([
    { type: 'secret', expiration: expect.any(String) },
    { type: 'secret' },
    { type: 'secret', description: 'mine' },
  ])
  const remove = () => api('DELETE /clients/worker/secrets/0', undefined, { 'if-match': etag })
  expect([(await remove()).status, (await remove()).status]).toEqual([200, 412])
  expect([await works(server, secret), await works(server, second)]).toEqual([false, true])

  const seen = JSON.stringify([await api('GET /clients'), await api('GET /audit-events'), server.logs])
  for (const hidden of [secret, second, 'my own', 'ops-secret']) expect(seen).not.toContain(hidden)
})

test("a resource's new secret works at introspection", async () => {
  const { server, api } = await startAdminApi()
  await api('POST /api-resources', { name: 'stock', scopes: ['products.read'] })
  const { secret } = (await api('POST /api-resources/stock/rotate-secret', { overlap: 0 })).body
  const { access_token: token } = await serviceTokens(server)
  expect((await post(server, '/connect/introspect', { token }, basic('stock', secret))).body.active).toBe(
    true,
  )
})

test("the config file's entries are read-only, and its rules hold for the others", async () => {
  const { api } = await startAdminApi()
  expect((await api('GET /clients/web')).body.source).toBe('config')
  expect((await api('PATCH /clients/web', { enabled: false }, overwrite)).status).toBe(409)
  expect((await api('DELETE /identity-resources/openid')).status).toBe(409)

  const bad = {
    ...worker,
    redirectUri: 'x',
    accessTokenLifetime: -1,
    claims: { a: 1 },
    allowedScopes: ['a b'],
  }
  const { status, body } = await api('POST /clients', bad)
  expect(status).toBe(400)
  expect(Object.keys(body.errors).sort()).toEqual(['accessTokenLifetime', 'allowedScopes[0]', 'redirectUri'])
  expect((await api('GET /clients/worker')).status).toBe(404)
})

test('an API key is shown once, rotated and revoked', async () => {
  const { api } = await startAdminApi()
  const draft = { name: 'Report', scopes: ['products.read'], owner: 'orders' }
  const { key: _, ...first } = (await api('POST /api-keys', draft)).body
  expect((await api(`GET /api-keys/${first.id}`)).body).toEqual(first)

  const second = (await api(`POST /api-keys/${first.id}/rotate`)).body
  expect((await api(`POST /api-keys/${first.id}/rotate`)).status).toBe(409)
  await api(`DELETE /api-keys/${second.id}`)
  const states = (await allPages(api, '/api-keys?search=report&limit=1')).map(({ state }) => state)
  expect(states.sort()).toEqual(['replaced', 'revoked'])

  const bad = { ...draft, scopes: ['products.read', 'postern.admin'], lifetime: 0 }
  expect((await api('POST /api-keys', bad)).body.codes).toEqual({
    'scopes[1]': ['UnknownScope'],
    lifetime: ['InvalidLifetime'],
  })
})

test('signing keys are listed and rotated', async () => {
  const { server, api } = await startAdminApi()
  const [{ kid }] = (await api('POST /signing-keys/rotate', { now: true })).body.items
  expect(decodeProtectedHeader((await serviceTokens(server)).access_token).kid).toBe(kid)
  const states = (await api('GET /signing-keys')).body.items.map(({ state }) => state)
  expect(states.sort()).toEqual(['retired', 'signing'])
})
