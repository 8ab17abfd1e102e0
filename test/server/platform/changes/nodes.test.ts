import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { disableUser } from '../../../../src/server/identity/lifecycle/accounts.js'
import { administer, define, patiently } from '../../../support/administer.js'
import { freshDatabase } from '../../../support/database.js'
import { redeem, refresh, serviceTokens, signIn, userinfo, userTokens } from '../../../support/oauth.js'
import { orders, startServer } from '../../../support/server.js'
import { hideTable, query, tableNames } from '../../store/raw-database.js'
import { publishedKids, verify } from '../keys/published.js'

const invalidGrant = { error: 'invalid_grant' }
const userinfoStatus = async (server, tokens) => (await userinfo(server, tokens)).status

test('nodes that start together on an empty database agree on one key, and seed each user once', async () => {
  const database = await freshDatabase()
  const config = { database, issuer: 'https://id.example', users: [{ username: 'ada' }] }
  const nodes = await Promise.all([1, 2, 3, 4].map(() => startServer(config)))
  const kids = await publishedKids(nodes[0])
  expect(kids).toHaveLength(1)
  for (const node of nodes) expect(await publishedKids(node)).toEqual(kids)
  expect(await query(database, 'select username from users')).toEqual([{ username: 'ada' }])
  expect(nodes.flatMap(({ logs }) => logs).filter(({ level }) => level === 'error')).toEqual([])
})

test('a code, a refresh token and an access token from one node work on another', async () => {
  const one = await startServer()
  const two = await one.anotherNode()
  const tokens = await refresh(one, await redeem(two, await signIn(one)))
  expect(await userinfoStatus(two, tokens)).toBe(200)
})

test('a grant revoked on one node ends there at once, and soon on the other', async () => {
  const one = await startServer()
  const two = await one.anotherNode()
  const signedIn = await signIn(one)
  const tokens = await redeem(one, signedIn)
  expect(await userinfoStatus(two, tokens)).toBe(200)
  await expect(redeem(one, signedIn)).rejects.toMatchObject(invalidGrant)
  expect(await userinfoStatus(one, tokens)).toBe(401)
  await expect.poll(() => userinfoStatus(two, tokens), patiently).toBe(401)
})

test('a node that starts after a revocation knows of it from its first request', async () => {
  const one = await startServer()
  const tokens = await userTokens(one)
  await administer(one, ({ store }) => store.grants.revoke(decodeJwt(tokens.access_token).gid))
  expect(await userinfoStatus(await one.anotherNode(), tokens)).toBe(401)
})

test('a user disabled by the operator loses their tokens, and nobody else does', async () => {
  const server = await startServer()
  const [ada, bo] = [await userTokens(server, 'ada'), await userTokens(server, 'bo')]
  await administer(server, (installation) => disableUser(installation, 'u-ada'))
  await expect.poll(() => userinfoStatus(server, ada), patiently).toBe(401)
  await expect(refresh(server, ada)).rejects.toMatchObject(invalidGrant)
  expect(await userinfoStatus(server, bo)).toBe(200)
})

test('a client added to the database reaches a running node, and so does disabling it', async () => {
  const server = await startServer({ users: [] })
  const client = { ...orders, clientId: 'late', clientSecrets: ['late-secret'] }
  const ask = () => serviceTokens(server, {}, 'late').catch((error) => ({ error: error.error }))
  await define(server, 'clients', client)
  await expect.poll(ask, patiently).toHaveProperty('access_token')
  await define(server, 'clients', { ...client, enabled: false })
  await expect.poll(ask, patiently).toEqual({ error: 'invalid_client' })
})

test('a node goes on following a database that was set back, as by a failover', async () => {
  const server = await startServer()
  const tokens = await userTokens(server)
  await query(server.config.database, 'delete from changes where position > 1')
  await query(server.config.database, 'update change_counter set last = 1')
  await administer(server, ({ store }) => store.grants.revoke(decodeJwt(tokens.access_token).gid))
  await expect.poll(() => userinfoStatus(server, tokens), { timeout: 3000 }).toBe(401)
})

test('access tokens carry the ids and versions that revocation compares', async () => {
  const server = await startServer()
  const first = await userTokens(server)
  const [before, after] = [first, await refresh(server, first)].map((tokens) =>
    decodeJwt(tokens.access_token),
  )
  const [id, version] = [expect.any(String), expect.any(Number)]
  expect(before).toMatchObject({ jti: id, gid: id, uver: version, cver: version })
  expect(after.gid).toBe(before.gid)
  expect(after.jti).not.toBe(before.jti)
  expect(decodeJwt((await serviceTokens(server)).access_token)).toMatchObject({ jti: id, cver: version })
})

test('issuing a client-credentials JWT touches no table', async () => {
  const server = await startServer({ users: [] })
  const { database } = server.config
  for (const name of await tableNames(database)) await hideTable(database, name)
  const { payload } = await verify(server, (await serviceTokens(server)).access_token)
  expect(payload.client_id).toBe('orders')
})
