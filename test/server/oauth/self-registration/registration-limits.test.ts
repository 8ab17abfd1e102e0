import { expect, test } from 'vitest'
import { sweepRegistrations } from '../../../../src/server/identity/self-registration/sweep.js'
import { markApproved } from '../../../../src/server/identity/self-registration/use.js'
import { administer, patiently } from '../../../support/administer.js'
import {
  approvedTokens,
  bearer,
  manageClient,
  openRegistration,
  postRegistration,
  registerClient,
} from '../../../support/client-registration.js'
import { agentMetadata } from '../../../support/self-registered.js'
import { startServer } from '../../../support/server.js'

const token = 'an-initial-access-token-of-some-length'

const startWith = (limits) =>
  startServer({
    trustProxy: ['127.0.0.1'],
    clientRegistration: { ...openRegistration, initialAccessTokens: [token], limits },
  })

const registerFrom = (node, address, headers = {}) =>
  postRegistration(node, agentMetadata, { 'x-forwarded-for': address, ...headers })

const refusalBy = (limit, status = 429) => ({
  status,
  body: { error: 'temporarily_unavailable', error_description: expect.stringContaining(`limits.${limit}`) },
})

async function registerInTurn(server, count) {
  const clients = []
  while (clients.length < count) {
    clients.push(await registerClient(server))
    server.clock.advance(1)
  }
  return clients
}

const whichExist = (server, clients) =>
  Promise.all(clients.map(async (client) => (await manageClient(server, client, 'GET')).status === 200))

test("one network's limit holds across nodes for a minute, and takes nothing from others", async () => {
  const server = await startWith({ registrationsPerMinute: 3, allRegistrationsPerMinute: 8 })
  const nodes = [server, await server.anotherNode()]
  const flood = await Promise.all(
    Array.from({ length: 20 }, (_, number) => registerFrom(nodes[number % 2], `2001:db8::${number}`)),
  )
  const refused = flood.filter(({ status }) => status !== 201)
  expect(refused).toMatchObject(Array(17).fill(refusalBy('registrationsPerMinute')))
  expect(refused[0].headers.get('retry-after')).toBe('60')

  expect((await registerFrom(server, '192.0.2.1')).status).toBe(201)
  server.clock.advance(60)
  expect((await registerFrom(server, '2001:db8::1')).status).toBe(201)
})

test('the limit on all registrations holds across nodes, and does not stop the holder of a token', async () => {
  const server = await startWith({ registrationsPerMinute: 1, allRegistrationsPerMinute: 2 })
  const other = await server.anotherNode()
  for (const address of ['192.0.2.1', '192.0.2.2']) await registerFrom(server, address)
  expect(await registerFrom(other, '192.0.2.3')).toMatchObject(refusalBy('allRegistrationsPerMinute'))

  const withToken = (node) => registerFrom(node, '192.0.2.1', bearer(token))
  expect([await withToken(server), await withToken(other), await withToken(other)]).toMatchObject([
    { status: 201 },
    { status: 201 },
    refusalBy('allRegistrationsPerMinute'),
  ])
})

test('a client can change only so often, and an update that changes nothing is not counted', async () => {
  const server = await startWith({})
  const client = await registerClient(server)
  const update = (version) =>
    manageClient(server, client, 'PUT', { ...client, software_version: String(version) })
  for (let version = 1; version <= 20; version++) expect((await update(version)).status).toBe(200)
  expect([(await update(20)).status, (await update(21)).status]).toEqual([200, 429])
})

test('clients that nobody approved leave nothing in the changes log or the audit trail', async () => {
  const server = await startWith({})
  const other = await server.anotherNode()
  const written = () =>
    administer(server, async ({ store }) => ({
      changes: (await store.changes.end()).position,
      events: (await store.audit.search({ limit: 1000 })).events.filter(
        ({ type }) => type !== 'request.refused',
      ),
    }))
  const before = await written()
  const client = await registerClient(server)
  const query = new URLSearchParams({ client_id: client.client_id, redirect_uri: 'https://new.example/' })
  const reason = () => fetch(`${other.url}/connect/authorize?${query}`).then(other.lastReason)

  // The other node is told nothing, and still sees each change at once.
  expect(await reason()).toContain('redirect_uri is not registered')
  await manageClient(server, client, 'PUT', { ...client, redirect_uris: ['https://new.example/'] })
  expect(await reason()).toContain('response_type')
  await manageClient(server, client, 'DELETE')
  expect(await reason()).toMatch(/unknown/)
  expect(await written()).toEqual(before)
})

test('the oldest unapproved clients make way for new ones, so a flood locks nobody out', async () => {
  const server = await startWith({ unapprovedClients: 2 })
  const approved = await registerClient(server)
  await approvedTokens(server, approved)
  const clients = [approved, ...(await registerInTurn(server, 5))]

  server.clock.advance(60)
  await expect
    .poll(() => whichExist(server, clients), patiently)
    .toEqual([true, false, false, false, true, true])
  expect((await postRegistration(server)).status).toBe(201)
})

test('approved clients stay while there is room. At the limit, only the longest idle without a grant go', async () => {
  const server = await startWith({ approvedClients: 4 })
  const clients = await registerInTurn(server, 4)
  const sweep = () =>
    administer(server, (services) =>
      Promise.all([1, 2].map(() => sweepRegistrations(services, services.settings.clientRegistration))),
    )
  async function approve({ client_id }) {
    server.clock.advance(1)
    await administer(server, async (services) =>
      markApproved(services, await services.clients.find(client_id)),
    )
  }
  await approvedTokens(server, clients[0])
  for (const client of clients.slice(1)) await approve(client)

  server.clock.advance(60)
  await sweep()
  expect(await postRegistration(server)).toMatchObject(refusalBy('approvedClients', 503))

  server.clock.advance(2 * 86_400)
  await sweep()
  expect(await whichExist(server, clients)).toEqual([true, false, true, true])
  server.clock.advance(400 * 86_400)
  await sweep()
  expect(await whichExist(server, clients)).toEqual([true, false, true, true])
  expect((await postRegistration(server)).status).toBe(201)
})
