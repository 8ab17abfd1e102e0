import { expect, test } from 'vitest'
import { checkConfig } from '../../../../src/server/config/check.js'
import { startAdminApi } from '../../../support/admin-api.js'
import {
  approvedTokens,
  bearer,
  manageClient,
  openRegistration,
  postRegistration,
  registerClient,
} from '../../../support/client-registration.js'
import { agentMetadata } from '../../../support/self-registered.js'
import { openConsole, users } from '../../features/admin/console/admin.js'

const clientRegistration = { ...openRegistration, dynamic: 'token' }
const statusWith = async (node, token) => (await postRegistration(node, agentMetadata, bearer(token))).status

test('only the holder of a token registers, until it is revoked, and the audit trail ties its clients to it', async () => {
  const { server, api } = await startAdminApi({ clientRegistration, users })
  const { status, headers } = await postRegistration(server)
  expect([status, headers.get('www-authenticate')]).toEqual([401, 'Bearer realm="postern"'])
  expect(server.lastReason()).toContain('postern self-registered create-token')

  const { token, ...issued } = (await api('POST /initial-access-tokens', { name: 'Partner' })).body
  const client = await registerClient(server, {}, bearer(token))
  for (const wrong of [`${token}0`, issued.id, client.registration_access_token])
    expect(await statusWith(server, wrong)).toBe(401)
  expect((await manageClient(server, client, 'GET', undefined, token)).status).toBe(401)
  expect((await api('GET /initial-access-tokens')).body.items).toEqual([
    { ...issued, uses: 1, lastUsedAt: issued.createdAt },
  ])

  expect((await api(`DELETE /initial-access-tokens/${issued.id}`)).status).toBe(204)
  expect((await api(`DELETE /initial-access-tokens/${issued.id}`)).status).toBe(404)
  expect(await statusWith(server, token)).toBe(401)
  await approvedTokens(server, client)

  const { items } = (await api('GET /audit-events')).body
  expect(items.filter(({ type }) => /^initial|approved/.test(type))).toMatchObject([
    { type: 'client.approved', clientId: client.client_id, details: { initialAccessToken: issued.id } },
    { type: 'initial-access-token.revoked', target: issued.id, actor: { clientId: 'ops' } },
    { type: 'initial-access-token.created', target: issued.id, details: { name: 'Partner' } },
  ])
  expect(JSON.stringify([items, server.logs])).not.toContain(token)
})

test('a token expires, and its last use has one winner on any number of nodes', async () => {
  const { server, api } = await startAdminApi({ clientRegistration })
  const nodes = [server, await server.anotherNode()]
  const issue = async (terms) =>
    (await api('POST /initial-access-tokens', { name: 'a', ...terms })).body.token
  const [counted, brief] = [await issue({ maxUses: 2 }), await issue({ lifetime: 60 })]

  // A refused registration spends nothing.
  expect((await postRegistration(server, {}, bearer(counted))).status).toBe(400)
  const race = await Promise.all([...nodes, ...nodes, ...nodes].map((node) => statusWith(node, counted)))
  expect(race.sort()).toEqual([201, 201, 401, 401, 401, 401])

  expect(await statusWith(server, brief)).toBe(201)
  server.clock.advance(60)
  expect(await statusWith(server, brief)).toBe(401)
  expect((await api('GET /initial-access-tokens')).body.items).toMatchObject([{ uses: 2, maxUses: 2 }])
})

test('a token needs sensible terms, and a server that takes registrations', async () => {
  const { server, api } = await startAdminApi({ clientRegistration })
  const { status, body } = await api('POST /initial-access-tokens', { name: ' ', lifetime: 0.5, maxUses: 0 })
  expect([status, Object.keys(body.errors)]).toEqual([400, ['name', 'lifetime', 'maxUses']])
  expect((await api('DELETE /initial-access-tokens/a%20b')).status).toBe(404)

  await server.restart({ clientRegistration: { ...clientRegistration, dynamic: 'closed' } })
  expect(await api('POST /initial-access-tokens', { name: 'a' })).toMatchObject({
    status: 409,
    body: { detail: expect.stringContaining('clientRegistration.dynamic') },
  })
})

test('the config can list fixed tokens, if they are too long to guess', async () => {
  const token = '0f8e2c4a6b1d3f5e7c9a0b2d4f6e8c1a'
  const listing = (each) => ({ clientRegistration: { ...clientRegistration, initialAccessTokens: [each] } })
  const { server } = await startAdminApi(listing(token))
  expect([await statusWith(server, token), await statusWith(server, token.toUpperCase())]).toEqual([201, 401])
  expect(() => checkConfig({ issuer: 'https://id.example', ...listing('secret') })).toThrow(/at least 32/)
})

test('an admin issues and revokes a token in the console', async () => {
  const { server, open } = await openConsole({ clientRegistration })
  const list = await open((await open('/self-registered')).links['Initial access tokens'])
  const refused = await (await open(list.links['New token'])).send({ name: 'Partner', maxUses: 'many' })
  expect(refused).toMatchObject({ errors: { maxUses: expect.stringContaining('whole number') } })

  const { secret } = await refused.send({ maxUses: '2' })
  expect(await statusWith(server, secret)).toBe(201)
  const listed = await open('/self-registered/tokens')
  expect(listed.words).toMatch(/Partner \w+ 1 of 2/)
  expect(listed.text).not.toContain(secret)

  expect((await (await open(listed.links.Revoke)).send()).words).toContain('Revoked.')
  expect(await statusWith(server, secret)).toBe(401)
})
