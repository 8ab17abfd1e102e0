import { bearer } from 'postern/guard'
import { expect, test } from 'vitest'
import { insertAll } from '../../../../src/server/store/engine/bulk.js'
import { withConnection } from '../../../../src/server/store/engine/connect.js'
import { adminApi, adminConfig, allPages } from '../../../support/admin-api.js'
import { administer, patiently } from '../../../support/administer.js'
import { isActive, manageClient, registerClient } from '../../../support/client-registration.js'
import { guardedBy } from '../../../support/guarded.js'
import { authorizeRequest, isLoginPage, post, userTokens } from '../../../support/oauth.js'
import { agentMetadata } from '../../../support/self-registered.js'
import { redirectUri } from '../../../support/server.js'
import { besideServer } from '../../../support/sqlite-closing.js'
import { userAgent } from '../../../support/user-agent.js'
import { signInTo } from '../admin/console/admin.js'
import { accountOf, connect, idsOn, startSite, startSiteWithDocuments, storeAgents } from './site.js'

const pathOf = (id, below = '') => `/self-registered-clients/${encodeURIComponent(id)}${below}`
const eventsOf = async (api, type) => (await api(`GET /audit-events?type=${type}`)).body.items

async function isAccepted(server, { client_id, redirect_uris: [redirect_uri] }) {
  const { url } = authorizeRequest(server, { client_id, redirect_uri, scope: 'products.read' })
  const page = await userAgent(server).open(url)
  // Another node sends the browser on to the issuer.
  return isLoginPage(page) || (page.location ?? '').includes('/account/login')
}

const likeTheAgent = (clientId) => ({
  clientId,
  requireClientSecret: false,
  allowedGrantTypes: ['authorization_code'],
  redirectUris: [redirectUri],
  allowedScopes: ['products.read'],
  allowOfflineAccess: true,
})

test('a block revokes the client on every node and at guards, is recorded once, and unblocking revives nothing', async () => {
  const { server, api } = await startSite()
  const other = await server.anotherNode()
  const [agent, bystander] = [await connect(server), await connect(server)]
  const guard = guardedBy(bearer, {
    authority: server.issuer,
    secret: 'products-secret',
    clock: server.clock.now,
  })
  expect([await agent.refresh(other), await guard.status(agent.tokens.access_token)]).toEqual([
    'refreshed',
    200,
  ])

  for (const _time of [1, 2])
    expect((await api(`PUT ${pathOf(agent.id, '/block')}`)).body).toMatchObject({ state: 'blocked' })
  await expect.poll(() => isAccepted(other, agent.client), patiently).toBe(false)
  await expect.poll(() => guard.status(agent.tokens.access_token), patiently).toBe(401)
  expect([await agent.refresh(other), await bystander.refresh()]).toEqual(['invalid_client', 'refreshed'])
  expect(await eventsOf(api, 'client.blocked')).toMatchObject([
    { clientId: agent.id, actor: { clientId: 'ops' } },
  ])
  expect(await eventsOf(api, 'client.revoked')).toHaveLength(1)

  for (const _time of [1, 2]) expect((await api(`DELETE ${pathOf(agent.id, '/block')}`)).status).toBe(204)
  await expect.poll(() => isAccepted(other, agent.client), patiently).toBe(true)
  expect(await eventsOf(api, 'client.unblocked')).toHaveLength(1)
  expect([await agent.refresh(), await isActive(server, agent.tokens)]).toEqual(['invalid_grant', false])
  expect(idsOn(await (await accountOf(server)).open())).toEqual([bystander.id])
  expect(await (await connect(server, { client: agent.client })).refresh()).toBe('refreshed')
})

test('a document can be blocked before anyone has used it, and is then never fetched', async () => {
  const { server, api, host, publish } = await startSiteWithDocuments()
  const client = publish()
  expect((await api(`PUT ${pathOf(client.client_id, '/block')}`)).body).toMatchObject({
    source: 'document',
    state: 'blocked',
    hosts: ['a.agents.test'],
  })
  expect([await isAccepted(server, client), host.requests]).toEqual([false, []])
  expect((await api(`DELETE ${pathOf(client.client_id)}`)).status).toBe(409)

  await api(`DELETE ${pathOf(client.client_id, '/block')}`)
  expect((await api('GET /self-registered-clients')).body.items).toEqual([])
  const agent = await connect(server, { client })
  expect(await agent.refresh()).toBe('refreshed')

  await api(`DELETE ${pathOf(agent.id)}`)
  const again = await connect(server, { client, user: 'bo' })
  expect([await agent.refresh(), await again.refresh()]).toEqual(['invalid_grant', 'refreshed'])
})

test('a blocked host stops its clients however they spell it, and those that register again', async () => {
  const { server, api } = await startSite()
  const other = await server.anotherNode()
  const on = (...redirect_uris) => connect(server, { redirect_uris })
  const stopped = [
    await on('https://evil.example/cb'),
    await on('https://app.example/cb', 'https://A.EVIL.example.:8443/cb'),
    await on('https://ev%69l.example/cb'),
  ]
  const spared = await on('https://notevil.example/cb')
  const unapproved = await registerClient(server, { redirect_uris: ['https://evil.example/cb'] })
  expect(await stopped[0].refresh(other)).toBe('refreshed')

  expect((await api('PUT /blocked-hosts/Evil.Example.')).body).toEqual({
    host: 'evil.example',
    revokedClients: 3,
  })
  expect((await api('PUT /blocked-hosts/evil.example')).body.revokedClients).toBe(0)
  expect(await eventsOf(api, 'host.blocked')).toMatchObject([{ target: 'evil.example' }])
  await expect.poll(() => isAccepted(other, unapproved), patiently).toBe(false)
  for (const agent of stopped)
    expect([await agent.refresh(), await isActive(server, agent.tokens)]).toEqual(['invalid_client', false])
  expect((await api(`GET ${pathOf(stopped[1].id)}`)).body).toMatchObject({
    state: 'host-blocked',
    blockedHost: 'evil.example',
  })
  const redirect_uris = ['https://new.evil.example/cb']
  await expect(registerClient(server, { redirect_uris })).rejects.toMatchObject({
    error: 'invalid_redirect_uri',
  })
  const moved = { ...agentMetadata, client_id: spared.id, redirect_uris }
  expect((await manageClient(server, spared.client, 'PUT', moved)).status).toBe(400)
  expect(await spared.refresh()).toBe('refreshed')

  await api('DELETE /blocked-hosts/evil.example')
  expect((await api('GET /blocked-hosts')).body.items).toEqual([])
  expect([await isAccepted(server, unapproved), await stopped[0].refresh()]).toEqual([true, 'invalid_grant'])
})

test("a blocked host covers documents on it, and documents that return to it, but none of the admin's clients", async () => {
  const { server, api, host, publish } = await startSiteWithDocuments()
  const agent = await connect(server, { client: publish() })
  await api('PUT /blocked-hosts/a.agents.test')
  host.requests.length = 0
  expect([await agent.refresh(), await isActive(server, agent.tokens)]).toEqual(['invalid_client', false])
  expect([await isAccepted(server, publish({ path: '/moved.json' })), host.requests]).toEqual([false, []])

  await api('PUT /blocked-hosts/app.example')
  expect(await isAccepted(server, publish({ on: 1 }))).toBe(false)
  const elsewhere = publish({ on: 1, path: '/other.json', redirect_uris: ['https://other.example/cb'] })
  expect(await isAccepted(server, elsewhere)).toBe(true)
  expect(await userTokens(server, 'ada', { scope: 'openid' })).toHaveProperty('access_token')
})

test('a client cannot save the grants that were sent to a host by dropping that redirect URI before the block', async () => {
  const { server } = await startSite()
  const [dropped, kept] = ['https://cb.phish.example/cb', 'http://localhost/cb']
  const client = await registerClient(server, { redirect_uris: [dropped, kept] })
  const phished = await connect(server, { client })
  const other = await connect(server, { client: { ...client, redirect_uris: [kept] }, user: 'bo' })
  server.clock.advance(1)
  await manageClient(server, client, 'PUT', { ...client, redirect_uris: [kept] })
  expect(await phished.refresh()).toBe('refreshed')

  const block = () => server.instance.selfRegisteredClients.blockHost('phish.example')
  expect([await block(), await block()]).toMatchObject([{ revokedClients: 1 }, { revokedClients: 0 }])
  expect(await isActive(server, phished.tokens)).toBe(false)
  expect([await phished.refresh(), await other.refresh()]).toEqual(['invalid_grant', 'refreshed'])
})

test('unblocking a host first revokes what an interrupted block has left', async () => {
  const { server } = await startSite()
  const agent = await connect(server)
  await storeAgents(server, 60)
  await administer(server, ({ store }) => store.clientBlocks.blockHost('app.example'))
  await server.instance.selfRegisteredClients.unblockHost('app.example')
  expect(await agent.refresh()).toBe('invalid_grant')
  expect(idsOn(await (await accountOf(server)).open())).toEqual([])
})

test('the list is paged, searched and filtered, and shows no secret', async () => {
  const { server, api } = await startSite()
  const ids = await storeAgents(server, 300, (index) => (index % 100 === 0 ? 'Über "100%" Agent' : 'Coder'))
  server.clock.advance(1)
  const newest = await registerClient(server, { token_endpoint_auth_method: 'client_secret_basic' })
  await api(`PUT ${pathOf(ids[1], '/block')}`)
  const found = async (query) =>
    (await allPages(api, `/self-registered-clients?limit=200&${query}`)).map(({ clientId }) => clientId)

  expect(await found('')).toEqual([newest.client_id, ...ids.toSorted().reverse()])
  for (const search of ['üBER', '"100%"', '%'])
    expect((await found(`search=${encodeURIComponent(search)}`)).sort()).toEqual(
      [ids[0], ids[100], ids[200]].sort(),
    )
  expect(await found(`search=${ids[7].slice(-12)}`)).toEqual([ids[7]])
  expect([await found('search=authorization_code'), await found('search=%00')]).toEqual([[], []])
  expect([await found('only=blocked'), await found('only=unapproved')]).toEqual([
    [ids[1]],
    [newest.client_id],
  ])
  const { body } = await api(`GET ${pathOf(newest.client_id)}`)
  expect(body).toMatchObject({ state: 'unapproved', metadata: { client_name: 'Agent' } })
  expect(JSON.stringify(body)).not.toMatch(/hash|postern_rat/i)
  expect((await api('GET /clients?search=dcr')).body.items).toEqual([])
})

test('a search goes on past long stretches without a match', async () => {
  const { server, api } = await startSite()
  const rows = Array.from({ length: 10_003 }, (_, index) => ({
    ...{
      client_id: `dcr-${index}`,
      source: 'registration',
      is_blocked: 0,
      created_at: -index,
      updated_at: 0,
    },
    metadata: JSON.stringify({ client_name: index % 5000 <= 1 ? 'Needle' : 'Hay' }),
  }))
  await besideServer(server.config.database, () =>
    withConnection(server.config.database, {}, (sql) =>
      sql.transaction((inside) => insertAll(inside, 'self_registered_clients', rows)),
    ),
  )
  const found = await allPages(api, '/self-registered-clients?limit=4&search=needle')
  expect(found.map(({ clientId }) => clientId)).toEqual(
    [0, 1, 5000, 5001, 10_000, 10_001].map((index) => `dcr-${index}`),
  )
  expect(found[0].state).toBe('source-off')
})

test('bad input is refused by name, in the API and in code', async () => {
  const { server, api } = await startSite()
  for (const host of [
    'https://evil.example',
    '*.evil.example',
    'evil.example:443',
    '.example',
    'a b',
    'x'.repeat(254),
  ])
    expect((await api(`PUT /blocked-hosts/${encodeURIComponent(host)}`)).status, host).toBe(400)
  for (const id of ['web', `dcr-${'0'.repeat(32)}`])
    expect((await api(`PUT ${pathOf(id, '/block')}`)).status).toBe(404)
  for (const id of ['https://', 'https://a.example/a b', `https://a.example/${'x'.repeat(200)}`])
    expect((await api(`PUT ${pathOf(id, '/block')}`)).status, id).toBe(400)
  expect((await api('GET /self-registered-clients?cursor=x')).status).toBe(400)

  const clients = server.instance.selfRegisteredClients
  await expect(clients.block(7)).rejects.toMatchObject({ faults: [{ field: 'clientId' }] })
  await expect(clients.delete('web')).rejects.toMatchObject({ faults: [{ code: 'UnknownClient' }] })
  await expect(clients.blockHost('a/b')).rejects.toMatchObject({ faults: [{ field: 'host' }] })
  expect(await clients.blockHost('Bücher.example')).toMatchObject({ host: 'xn--bcher-kva.example' })
  expect(await clients.find('web')).toBeUndefined()
})

test.each([
  ['the database', ({ server }, id) => server.instance.clients.add(likeTheAgent(id))],
  [
    'the config',
    ({ server }, id) => server.restart({ clients: [...server.config.clients, likeTheAgent(id)] }),
  ],
])(
  "a client in %s that takes an agent's id gets none of its grants, and cannot be blocked",
  async (_where, define) => {
    const site = await startSiteWithDocuments()
    const { server, api } = site
    const agents = [await connect(server), await connect(server, { client: site.publish() })]
    for (const agent of agents) {
      await define(site, agent.id)
      expect([await agent.refresh(), await isActive(server, agent.tokens)]).toEqual(['invalid_grant', false])
      expect((await api(`GET /clients/${encodeURIComponent(agent.id)}/grants`)).body.items).toEqual([])
    }
    expect((await manageClient(server, agents[0].client, 'DELETE')).status).toBe(401)
    expect((await api(`PUT ${pathOf(agents[1].id, '/block')}`)).status).toBe(409)
    expect((await api('GET /self-registered-clients')).body.items).toEqual([])
  },
)

test("the console's other pages mark a self-registered client, or leave it out", async () => {
  const { server, api } = await startSite()
  const agent = await connect(server)
  const { open, send } = await signInTo(server)
  const fields = { client_id: agent.id, grant_type: 'refresh_token', refresh_token: 'none' }
  const refused = await post(server, '/connect/token', fields)

  const why = await open(`/why?request=${refused.headers.get('x-request-id')}`)
  for (const page of [
    await open('/sessions/user?id=u-ada'),
    await open(`/audit?client=${agent.id}`),
    await open(''),
    why,
  ]) {
    expect(page.words).toContain(`${agent.id} Self-registered`)
    expect(page.links[agent.id]).toBe(`/admin/self-registered/show?id=${agent.id}`)
  }
  expect((await open('/sessions')).words).toContain('1 self-registered')
  expect((await send('/why/token', { token: agent.tokens.access_token })).words).toContain(
    'Its client registered itself',
  )
  for (const path of ['/clients', '/calls', `/calls?like=${agent.id}`]) {
    const { status, words } = await open(path)
    expect([status, words.includes(agent.id)], path).toEqual([200, false])
  }
  const key = { name: 'k', scopes: ['products.read'], owner: agent.id }
  expect((await api('POST /api-keys', key)).body.codes).toEqual({ owner: ['UnknownOwner'] })
})

test('the console blocks, unblocks and deletes a client, and blocks a host', async () => {
  const { server } = await startSite()
  const agent = await connect(server, { client_name: '<i>Helper</i>' })
  const { open, send } = await signInTo(server)
  const shown = await open(
    (await open('/self-registered?search=helper')).text.match(/href="([^"]*show[^"]*)"/)[1],
  )
  expect(shown.text).not.toContain('<i>')
  expect((await open(shown.links.Grants)).words).toContain('ada')
  expect((await open(shown.links['Block this host'])).words).toContain('that a user has approved: 1.')

  const blocked = await send(shown.links.Block)
  expect([blocked.words.includes('Blocked.'), await agent.refresh()]).toEqual([true, 'invalid_client'])
  expect((await send(blocked.links.Unblock)).words).toMatch(/Unblocked.*Active/)
  expect((await send(shown.links.Delete)).words).toMatch(/Deleted.*No client was found/)

  const hosts = await send(shown.links['Block this host'])
  await expect(registerClient(server)).rejects.toMatchObject({ error: 'invalid_redirect_uri' })
  expect((await send(hosts.links.Unblock)).words).toContain('No host is blocked.')
  expect(await open('/self-registered/block?id=*.example')).toMatchObject({
    status: 400,
    words: expect.stringContaining('expected a host'),
  })
})

test('a mistyped host comes back in its form, and the address of a site is not taken for a document', async () => {
  const { server, api } = await startSite()
  const { open } = await signInTo(server)
  for (const [typed, advice] of [
    ['evil.example:443', 'with no scheme, port, path'],
    ['https://evil.example', 'block the host evil.example'],
    ['https://evil.example/', 'block the host evil.example'],
  ]) {
    const { status, words, text } = await open(`/self-registered/block?id=${encodeURIComponent(typed)}`)
    expect([status, words]).toEqual([400, expect.stringContaining(advice)])
    expect(text).toContain(`name="id" value="${typed}"`)
  }
  expect((await api(`PUT ${pathOf('https://evil.example/', '/block')}`)).status).toBe(400)
  expect((await open('/self-registered/block?id=127.0.0.1')).words).toContain('own computer')
  expect((await open('/self-registered/block?id=evil.example')).words).not.toContain('own computer')
})

test('the user of a blocked client is told that an admin may have blocked it', async () => {
  const { server, api } = await startSite()
  for (const client_id of [(await connect(server)).id, 'https://agent.example/client.json']) {
    await api(`PUT ${pathOf(client_id, '/block')}`)
    const page = await userAgent(server).open(authorizeRequest(server, { client_id }).url)
    expect(page.text).toMatch(/admin has (removed or )?blocked it/)
  }
})

test('support can read the list and change nothing, and all is 404 without clientRegistration', async () => {
  const { server, api } = await startSite({ clients: adminConfig.clients })
  const { id } = await connect(server)
  const asSupport = adminApi(server, await userTokens(server, 'sam', { scope: 'openid postern.admin' }))
  const requests = [
    `GET ${pathOf(id)}`,
    'GET /blocked-hosts',
    `GET ${pathOf(id, '/grants')}`,
    `PUT ${pathOf(id, '/block')}`,
    'PUT /blocked-hosts/a.example',
  ]
  const statuses = (caller) => Promise.all(requests.map(async (request) => (await caller(request)).status))
  expect(await statuses(asSupport)).toEqual([200, 200, 403, 403, 403])
  const { open } = await signInTo(server, 'sam')
  expect(Object.keys((await open(`/self-registered/show?id=${id}`)).links)).toEqual([
    'Self-registered clients',
  ])

  await server.restart({ clientRegistration: undefined })
  expect(await statuses(api)).toEqual([404, 404, 404, 404, 404])
  expect((await open('/self-registered')).status).toBe(404)
  expect((await open('/users')).text).not.toContain('Self-registered')
})
