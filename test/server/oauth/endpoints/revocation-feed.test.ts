import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { revokeApiKey } from '../../../../src/server/features/admin/operations/api-keys.js'
import { administer, patiently } from '../../../support/administer.js'
import { issueKey } from '../../../support/api-keys.js'
import { basic, post, serviceTokens, userTokens } from '../../../support/oauth.js'
import { orders, standardConfig, startServer, web } from '../../../support/server.js'
import { hideTable, query } from '../../store/raw-database.js'

const ask = (server, fields = {}, api = 'products') =>
  post(server, '/connect/revocations', fields, basic(api))
const feed = async (...args) => (await ask(...args)).body
const idsIn = ({ revocations }) => revocations.map(({ id }) => id)
const withoutUsers = () => startServer({ users: [] })

async function revokeNewToken(server, scope = 'products.read') {
  const { access_token: token } = await serviceTokens(server, { scope })
  await post(server, '/connect/revocation', { token }, basic('orders'))
  return decodeJwt(token).jti
}

/** A request that the server is holding. One that comes after it has been answered, so it has arrived. */
async function hold(server, cursor) {
  const answer = feed(server, { cursor, wait: 25 })
  await feed(server, { cursor, wait: 0.05 })
  return { answer }
}

test('a snapshot comes first, and then only what is new', async () => {
  const server = await withoutUsers()
  const first = await revokeNewToken(server)
  const snapshot = await feed(server)
  expect(snapshot).toEqual({
    snapshot: true,
    revocations: [{ kind: 'token', id: first, exp: Math.ceil(server.clock.now() / 1000) + 3600 + 300 }],
    cursor: expect.any(String),
    more: false,
  })

  const second = await revokeNewToken(server)
  const next = await feed(server, { cursor: snapshot.cursor })
  expect(next).toMatchObject({ snapshot: false, revocations: [{ id: second }] })
  expect(await feed(server, { cursor: next.cursor })).toEqual({ ...next, revocations: [] })
})

test('only an API resource with its secret may ask, and bad input is named', async () => {
  const server = await withoutUsers()
  for (const headers of [{}, basic('orders'), basic('products', 'wrong')]) {
    expect((await post(server, '/connect/revocations', {}, headers)).status).toBe(401)
  }
  for (const wait of ['soon', '-1', '1e9']) {
    expect((await feed(server, { wait })).error_description).toBe('wait must be a number of seconds')
  }
  for (const cursor of ['nonsense', '-1', '99999999999999999999.x', '1.']) {
    expect(await feed(server, { cursor })).toMatchObject({ snapshot: true })
  }
})

test('a held request is answered by the first revocation that concerns its API', async () => {
  const server = await withoutUsers()
  const { answer } = await hold(server, (await feed(server)).cursor)
  await revokeNewToken(server, 'billing.read')
  const id = await revokeNewToken(server)
  expect(idsIn(await answer)).toEqual([id])
})

test('a held request does not hold up a shutdown', async () => {
  const server = await withoutUsers()
  const { answer } = await hold(server, (await feed(server)).cursor)
  await server.instance.close()
  expect(await answer).toMatchObject({ snapshot: false, revocations: [] })
})

test("an API hears of its own tokens and grants, even after their client's scopes were cut", async () => {
  const server = await startServer({ users: standardConfig.users.slice(0, 1) })
  const forBilling = await revokeNewToken(server, 'billing.read')
  const tokens = await userTokens(server)
  await server.restart({ clients: [orders, { ...web, allowedScopes: ['openid', 'billing.read'] }] })
  await post(server, '/connect/revocation', { token: tokens.refresh_token }, basic('web'))
  const { gid } = decodeJwt(tokens.access_token)

  expect(idsIn(await feed(server))).toEqual([gid])
  expect(idsIn(await feed(server, {}, 'billing'))).toEqual([forBilling])
})

test("naming another audience shows an API nothing of another API's", async () => {
  const server = await startServer({ users: standardConfig.users.slice(0, 1) })
  await revokeNewToken(server, 'billing.read')
  const { refresh_token: token } = await userTokens(server, 'ada', { scope: 'billing.read offline_access' })
  await post(server, '/connect/revocation', { token }, basic('web'))
  const { id } = await issueKey(server, { scopes: ['billing.read'] })
  await administer(server, (installation) => revokeApiKey(installation, id))
  const kindsFor = async (...args) => (await feed(server, ...args)).revocations.map(({ kind }) => kind)
  await expect.poll(() => kindsFor({}, 'billing'), patiently).toEqual(['token', 'grant', 'api_key'])

  const staticAudience = `${server.issuer}/resources`
  expect(await kindsFor({ audience: 'made-up' })).toEqual([])
  expect(await kindsFor({ audience: staticAudience })).toEqual([])
  expect(await ask(server, { audience: 'billing' })).toMatchObject({
    status: 400,
    body: { error: 'invalid_target' },
  })

  // Now every token has that name, and an API that accepts it must hear of every grant.
  await server.restart({ tokens: { emitStaticAudienceClaim: true } })
  expect(await kindsFor({ audience: staticAudience })).toEqual(['grant'])
})

test('a cursor from one node is good at another, also at one that has yet to read the log', async () => {
  const one = await withoutUsers()
  const two = await one.anotherNode()
  await revokeNewToken(one)
  const { cursor } = await feed(one)
  expect(await feed(two, { cursor })).toEqual({ snapshot: false, revocations: [], cursor, more: false })
})

test('an entry goes when its tokens have expired, and a cursor that old gets a snapshot', async () => {
  const server = await withoutUsers()
  await revokeNewToken(server)
  const { cursor } = await feed(server)
  server.clock.advance(3600 + 601)
  const later = await revokeNewToken(server)
  await expect
    .poll(() => feed(server, { cursor }), patiently)
    .toMatchObject({ snapshot: true, revocations: [{ id: later }] })
})

test('a cursor from before a restore gets a snapshot, though its position is in use again', async () => {
  const server = await withoutUsers()
  const { database } = server.config
  await revokeNewToken(server)
  const { cursor } = await feed(server)
  await server.instance.close()
  await query(database, 'delete from changes where position = (select last from change_counter)')
  await query(database, 'update change_counter set last = last - 1')
  await administer(server, ({ store }) => store.accessTokens.revoke('after', ['products']))
  await server.restart()

  expect(await feed(server, { cursor })).toMatchObject({ snapshot: true, revocations: [{ id: 'after' }] })
})

test('the feed is served from memory, until the node has been cut off for too long', async () => {
  const server = await withoutUsers()
  const { cursor } = await feed(server)
  const id = await revokeNewToken(server)
  for (const table of ['changes', 'change_counter']) await hideTable(server.config.database, table)
  expect(idsIn(await feed(server, { cursor }))).toEqual([id])
  expect((await ask(server)).status).toBe(503)
  server.clock.advance(10)
  expect((await ask(server, { cursor })).status).toBe(503)
})
