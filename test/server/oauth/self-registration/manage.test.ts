import { expect, test } from 'vitest'
import { administer, patiently } from '../../../support/administer.js'
import {
  approvedTokens,
  isActive,
  manageClient,
  openRegistration,
  registerClient,
  tokensOfClient,
} from '../../../support/client-registration.js'
import { answerIn, signIn } from '../../../support/oauth.js'
import { startServer } from '../../../support/server.js'

const startOpen = () => startServer({ clientRegistration: openRegistration })
const update = (server, client, changes) => manageClient(server, client, 'PUT', { ...client, ...changes })
const refresh = (server, client, { refresh_token }) =>
  tokensOfClient(server, client, { grant_type: 'refresh_token', refresh_token })
const withSecret = { token_endpoint_auth_method: 'client_secret_basic' }
const jwks = (x) => ({ keys: [{ kty: 'OKP', crv: 'Ed25519', x }] })

test('a client reads what it registered, with its secret, and an update replaces all of it', async () => {
  const server = await startOpen()
  const client = await registerClient(server, { ...withSecret, client_uri: 'https://app.example' })
  server.clock.advance(60)
  const read = await manageClient(server, client, 'GET')
  expect([read.status, read.body]).toEqual([200, client])
  expect(read.headers.get('cache-control')).toContain('no-store')

  const changes = { client_name: 'Renamed', client_uri: undefined }
  const { status, body } = await update(server, client, changes)
  expect([status, body]).toEqual([200, { ...client, ...changes }])
  expect((await manageClient(server, client, 'GET')).body).toEqual(body)
})

test('only its own token opens a registration, and the refusal does not say whether the client exists', async () => {
  const server = await startOpen()
  const [client, other] = [await registerClient(server, withSecret), await registerClient(server)]
  const token = client.registration_access_token
  const attempts = [
    [client, other.registration_access_token],
    [client, client.client_secret],
    ...['web', `dcr-${'0'.repeat(32)}`].map((client_id) => [{ client_id }, token]),
  ]
  for (const method of ['GET', 'PUT', 'DELETE']) {
    const sent = method === 'PUT' ? { ...client, client_name: 'Taken over' } : undefined
    for (const [target, wrong] of attempts) {
      const { status, headers, body } = await manageClient(server, target, method, sent, wrong)
      expect([status, headers.get('www-authenticate'), body.error_description]).toEqual([
        401,
        'Bearer realm="postern", error="invalid_token"',
        'the token is unknown, expired, revoked or used up',
      ])
    }
    const { status, headers } = await manageClient(server, client, method, sent, '')
    expect([status, headers.get('www-authenticate')]).toEqual([401, 'Bearer realm="postern"'])
  }
  expect((await manageClient(server, client, 'GET')).body).toEqual(client)

  server.clock.advance(86_400)
  expect((await manageClient(server, client, 'GET')).status).toBe(401)
})

test('an update must name the client, cannot choose a secret, and is checked like a registration', async () => {
  const server = await startOpen()
  const client = await registerClient(server, withSecret)
  for (const [changes, error] of [
    [{ client_id: undefined }, 'invalid_client_metadata'],
    [{ client_id: 'web' }, 'invalid_client_metadata'],
    [{ client_secret: 'my own choice' }, 'invalid_client_metadata'],
    [{ client_secret: 7 }, 'invalid_client_metadata'],
    [{ redirect_uris: ['http://app.example/callback'] }, 'invalid_redirect_uri'],
  ])
    expect(await update(server, client, changes)).toMatchObject({ status: 400, body: { error } })
  expect((await manageClient(server, client, 'GET')).body).toEqual(client)
})

test('a client that becomes something else loses all that users gave it, and can be approved again', async () => {
  const server = await startOpen()
  let client = await registerClient(server)
  for (const changes of [
    { client_name: 'Your bank' },
    { client_uri: 'https://bank.example' },
    { redirect_uris: ['https://elsewhere.example/callback'] },
    { jwks_uri: 'https://elsewhere.example/keys' },
    withSecret,
    { token_endpoint_auth_method: 'none' },
  ]) {
    const tokens = await approvedTokens(server, client)
    expect(await isActive(server, tokens)).toBe(true)
    client = (await update(server, client, changes)).body
    expect(await isActive(server, tokens), JSON.stringify(changes)).toBe(false)
    await expect(refresh(server, client, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
  }
  expect(client).not.toHaveProperty('client_secret')
})

test('a client that changes while its consent page is open is shown again before it gets a code', async () => {
  const server = await startOpen()
  const client = await registerClient(server, { client_name: 'Notes' })
  const { page } = await signIn(server, 'ada', { client_id: client.client_id, scope: 'products.read' })
  await update(server, client, { client_name: 'Your bank' })

  const again = await page.submit({ decision: 'allow' })
  expect([again.location, again.text]).toEqual([undefined, expect.stringContaining('Your bank')])
  expect(answerIn(await again.submit({ decision: 'allow' }))).toHaveProperty('code')
})

test('a client keeps its grants through changes that mean nothing to users, and every node learns of them', async () => {
  const server = await startOpen()
  const other = await server.anotherNode()
  const redirect_uris = ['https://app.example/callback', 'http://localhost:4000/callback', 'app://callback']
  const client = await registerClient(server, { redirect_uris, jwks: jwks('old') })
  const tokens = await refresh(other, client, await approvedTokens(server, client))

  const { body: moved } = await update(server, client, {
    redirect_uris: ['https://app.example/v2/callback', 'http://localhost:5000/callback'],
    jwks: jwks('new'),
    contacts: ['ada@example.com'],
    software_version: '2',
  })
  const query = new URLSearchParams({ client_id: client.client_id, redirect_uri: redirect_uris[0] })
  const reasonOn = (node) => fetch(`${node.url}/connect/authorize?${query}`).then(node.lastReason)
  await expect.poll(() => reasonOn(other), patiently).toContain('redirect_uri is not registered')
  expect(await isActive(server, tokens)).toBe(true)
  expect(await refresh(other, moved, tokens)).toHaveProperty('access_token')
})

test('a blocked client cannot read, change or delete itself, nor move to a blocked host', async () => {
  const server = await startOpen()
  const { selfRegisteredClients: admin } = server.instance
  const client = await registerClient(server)
  await admin.blockHost('blocked.example')
  const moved = await update(server, client, { redirect_uris: ['https://www.blocked.example/callback'] })
  expect(moved.body.error).toBe('invalid_redirect_uri')

  const statuses = async () => [
    (await manageClient(server, client, 'GET')).status,
    (await update(server, client, { redirect_uris: ['https://elsewhere.example/callback'] })).status,
    (await manageClient(server, client, 'DELETE')).status,
  ]
  await admin.block(client.client_id)
  expect(await statuses()).toEqual([403, 403, 403])
  await admin.unblock(client.client_id)
  await admin.blockHost('app.example')
  expect(await statuses()).toEqual([403, 403, 403])
  await admin.unblockHost('app.example')
  expect(await statuses()).toEqual([200, 200, 204])
})

test('deleting a client ends its tokens on every node, and later leaves no row behind', async () => {
  const server = await startOpen()
  const other = await server.anotherNode()
  const [client, unapproved] = [await registerClient(server), await registerClient(server)]
  const tokens = await approvedTokens(server, client)
  expect(await isActive(other, tokens)).toBe(true)

  for (const each of [client, unapproved]) {
    const twice = await Promise.all([server, other].map((node) => manageClient(node, each, 'DELETE')))
    expect(twice.map(({ status }) => status).sort()).toEqual([204, 401])
  }
  await expect.poll(() => isActive(other, tokens), patiently).toBe(false)
  await expect(refresh(other, client, tokens)).rejects.toMatchObject({ error: 'invalid_client' })

  server.clock.advance(301)
  await administer(server, async ({ store }) => {
    const { events } = await store.audit.search({ clientId: client.client_id, limit: 100 })
    expect(events.map(({ type }) => type).filter((type) => type.startsWith('client.'))).toEqual([
      'client.revoked',
      'client.deleted',
      'client.approved',
    ])
    await store.deleteExpired(100)
    expect(await store.selfRegisteredClients.find(client.client_id)).toBeUndefined()
    expect((await store.clientStates.of([client.client_id, unapproved.client_id])).size).toBe(0)
  })
})
