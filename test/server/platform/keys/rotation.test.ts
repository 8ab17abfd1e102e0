import { decodeProtectedHeader } from 'jose'
import { expect, test } from 'vitest'
import { administer, patiently } from '../../../support/administer.js'
import { serviceTokens, userinfo, userTokens } from '../../../support/oauth.js'
import { orders, startServer } from '../../../support/server.js'
import { query } from '../../store/raw-database.js'
import { keySet, publishedKids, verify } from './published.js'

const day = 86_400
const signing = { algorithm: 'ES256', rotateAfter: 10 * day, publishAhead: 2 * day, keepRetired: 0 }
const lasting = (accessTokenLifetime) => ({ clients: [{ ...orders, accessTokenLifetime }] })
const start = (more) => startServer({ signing, users: [], ...lasting(day), ...more })

const newToken = async (server) => (await serviceTokens(server)).access_token
const kidOf = (token) => decodeProtectedHeader(token).kid
const signingKid = async (server) => kidOf(await newToken(server))
const published = (server) => expect.poll(() => publishedKids(server), patiently)

/** A start takes every step that is due, so what a test then sees is final. */
function restartAfter(server, seconds, changes) {
  server.clock.advance(seconds)
  return server.restart(changes)
}

test.each(['RS256', 'PS256', 'ES256', 'EdDSA'])('%s tokens verify by the public half alone', async (alg) => {
  const server = await start({ signing: { algorithm: alg } })
  const { protectedHeader } = await verify(server, await newToken(server))
  const { keys } = await keySet(server)
  expect(protectedHeader.alg).toBe(alg)
  expect(keys).toMatchObject([{ alg, use: 'sig', kid: protectedHeader.kid }])
  for (const member of ['d', 'p', 'q', 'dp', 'dq', 'qi']) expect(keys[0]).not.toHaveProperty(member)
})

test('a running server publishes the next key ahead, switches on time, and drops the old one at last', async () => {
  const server = await start()
  const first = await signingKid(server)
  server.clock.advance(8 * day)
  await published(server).toHaveLength(2)
  const second = (await publishedKids(server)).find((kid) => kid !== first)

  server.clock.advance(2 * day - 1)
  expect(await signingKid(server)).toBe(first)
  server.clock.advance(1)
  expect(await signingKid(server)).toBe(second)

  server.clock.advance(3600)
  const retired = 'select kid from signing_keys where published_until is not null'
  await expect.poll(() => query(server.config.database, retired), patiently).toEqual([{ kid: first }])
  server.clock.advance(2 * day)
  await published(server).toEqual([second])
  const stored = () => query(server.config.database, 'select kid from signing_keys')
  await expect.poll(stored, patiently).toEqual([{ kid: second }])
})

test.each([
  ['stays the same', 5 * day],
  ['is shortened', 60],
])("the old key's last token verifies to its end when the lifetime %s", async (_, later) => {
  const server = await start(lasting(5 * day))
  await restartAfter(server, 8 * day)
  server.clock.advance(2 * day - 1)
  const last = await newToken(server)
  await restartAfter(server, 1, lasting(later))
  expect(await signingKid(server)).not.toBe(kidOf(last))
  await restartAfter(server, 5 * day - 3)
  await expect(verify(server, last)).resolves.toBeDefined()
  await restartAfter(server, 3600)
  expect(await publishedKids(server)).not.toContain(kidOf(last))
})

test('a key outlasts the tokens of a node that runs on after another started with a shorter lifetime', async () => {
  const server = await start(lasting(day))
  await (await server.anotherNode(lasting(60))).instance.close()
  // Minutes pass in steps that the node keeps up with. One leap would make it read everything afresh.
  for (let step = 0; step < 36; step++) {
    server.clock.advance(9)
    const [{ kid }] = await administer(server, ({ keys }) => keys.rotate({ dropOld: true }))
    await published(server).toEqual([kid])
  }
  const token = await newToken(server)
  const [next] = await administer(server, ({ keys }) => keys.rotate({ now: true }))
  await published(server).toContain(next.kid)
  server.clock.advance(day - 2)
  await expect(verify(server, token)).resolves.toBeDefined()
})

test('a server that was off for a year signs with the known key until the next has been published', async () => {
  const server = await start()
  const first = await signingKid(server)
  await server.instance.close()
  await restartAfter(server, 365 * day)
  expect(await publishedKids(server)).toHaveLength(2)
  server.clock.advance(2 * day - 1)
  expect(await signingKid(server)).toBe(first)
  server.clock.advance(1)
  expect(await signingKid(server)).not.toBe(first)
})

test('after a change of algorithm old tokens still verify, and the old key goes in the end', async () => {
  const server = await start(lasting(3 * day))
  const old = await newToken(server)
  await server.restart({ signing: { ...signing, algorithm: 'EdDSA' } })
  await restartAfter(server, 2 * day)
  expect((await verify(server, await newToken(server))).protectedHeader.alg).toBe('EdDSA')
  await expect(verify(server, old)).resolves.toBeDefined()
  await restartAfter(server, 10 * day)
  await restartAfter(server, 4 * day)
  expect(await publishedKids(server)).not.toContain(kidOf(old))
})

test('two nodes make one next key between them, and switch to it together', async () => {
  const one = await start()
  const two = await one.anotherNode()
  const first = await signingKid(one)
  one.clock.advance(8 * day)
  for (const node of [one, two]) await published(node).toHaveLength(2)
  one.clock.advance(2 * day)
  const second = await signingKid(one)
  expect(await signingKid(two)).toBe(second)
  expect(await publishedKids(two)).toEqual([first, second].sort())
})

test('a rotation by the operator is published by a running node, and used only later', async () => {
  const server = await start()
  const first = await signingKid(server)
  const [next] = await administer(server, ({ keys }) => keys.rotate())
  await published(server).toEqual([first, next.kid].sort())
  expect(await signingKid(server)).toBe(first)
  server.clock.advance(2 * day)
  expect(await signingKid(server)).toBe(next.kid)
})

test('a rotation at once switches a running node, and spares old tokens', async () => {
  const server = await start()
  const old = await newToken(server)
  const [next] = await administer(server, ({ keys }) => keys.rotate({ now: true }))
  await expect.poll(() => signingKid(server), patiently).toBe(next.kid)
  await expect(verify(server, old)).resolves.toBeDefined()
})

test('a leaked key is dropped by a running node, which then refuses what it signed', async () => {
  const server = await startServer()
  const tokens = await userTokens(server)
  expect((await userinfo(server, tokens)).status).toBe(200)
  const [next] = await administer(server, ({ keys }) => keys.rotate({ dropOld: true }))
  await published(server).toEqual([next.kid])
  expect((await userinfo(server, tokens)).status).toBe(401)
})
