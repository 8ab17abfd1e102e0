import { expect, test } from 'vitest'
import {
  listApiKeys,
  revokeApiKey,
  rotateApiKey,
} from '../../../../../src/server/features/admin/operations/api-keys.js'
import { administer, patiently } from '../../../../support/administer.js'
import { asProducts, issueKey, keyGuard } from '../../../../support/api-keys.js'
import { orders, standardConfig, startServer } from '../../../../support/server.js'
import { dump } from '../../../store/raw-database.js'

const users = [
  { id: 'u-ada', username: 'ada', roles: ['Editor', 'postern.admin'] },
  { username: 'web', roles: ['postern.admin'] },
]
const list = (server) => administer(server, listApiKeys)
const stateOf = async (server, { id }) => (await list(server)).find((key) => key.id === id)?.state
const rotate = (server, { id }, rotation) => administer(server, (on) => rotateApiKey(on, id, rotation))

async function setUp(changes = {}) {
  const server = await startServer({ users, ...changes })
  return { server, ...keyGuard(asProducts(server)) }
}

test('a key is prefixed, stored only as a hash, and ends after 90 days', async () => {
  const { server, status } = await setUp()
  const issued = await issueKey(server)
  expect(issued.key).toMatch(new RegExp(`^postern_${issued.id}_[\\da-f]{64}$`))
  const kept = [await dump(server.config.database), await list(server)]
  expect(JSON.stringify(kept)).not.toContain(issued.key.slice(-64))

  server.clock.advance(90 * 86_400 - 2)
  expect(await status(issued.key)).toBe(200)
  server.clock.advance(2)
  expect([await status(issued.key), await stateOf(server, issued)]).toEqual([401, 'expired'])
})

test("a key acts as its owner, with this API's scopes only and never as an admin", async () => {
  const apiScopes = [{ name: 'products.read', roles: ['Reader'] }, ...standardConfig.apiScopes.slice(1)]
  const { server, check } = await setUp({ apiScopes })
  const callerFor = async (owner) =>
    (await check((await issueKey(server, { owner, scopes: ['products.read', 'billing.read'] })).key))
      .principal
  const usual = { issuer: server.issuer, name: 'nightly', scheme: 'apiKey', scopes: ['products.read'] }
  const service = { ...usual, kind: 'service', roles: ['Reader'] }

  expect(await callerFor(undefined)).toMatchObject({ ...service, clientId: 'api-key:nightly' })
  expect(await callerFor('orders')).toMatchObject({ ...service, clientId: 'orders' })
  expect(await callerFor('ada')).toMatchObject({
    ...usual,
    kind: 'user',
    subject: 'u-ada',
    roles: ['Editor'],
  })
})

test("a user's key outlives a sign-out, but not their being disabled, even once enabled again", async () => {
  const { server, status, check } = await setUp()
  const accounts = server.instance.users
  const first = await issueKey(server, { owner: 'ada' })
  expect(await status(first.key)).toBe(200)
  await accounts.signOut('ada')
  await expect.poll(async () => (await check(first.key)).principal.claims.uver, patiently).toBe(2)

  await accounts.disable('ada')
  await expect.poll(() => status(first.key), patiently).toBe(401)
  await expect(issueKey(server, { owner: 'ada' })).rejects.toThrow('or it is disabled')
  await accounts.enable('ada')
  expect([await status(first.key), await stateOf(server, first)]).toEqual([401, 'revoked'])

  const second = await issueKey(server, { owner: 'ada' })
  expect(await status(second.key)).toBe(200)
  await accounts.delete('ada')
  await expect.poll(() => status(second.key), patiently).toBe(401)
  expect(await list(server)).toEqual([])
})

test("a client's key loses the scopes that the client loses, and ends with it for good", async () => {
  const { server, status } = await setUp()
  const [cut, issued] = [
    await issueKey(server, { owner: 'orders' }),
    await issueKey(server, { owner: 'orders' }),
  ]
  expect(await status(issued.key)).toBe(200)
  // After a failure, a guard does not ask the server again for two seconds.
  const statusLater = (key) => {
    server.clock.advance(2)
    return status(key)
  }

  await server.restart({ clients: [{ ...orders, allowedScopes: ['billing.read'] }] })
  await expect.poll(() => statusLater(cut.key), patiently).toBe(401)

  await server.restart({ clients: [] })
  await server.restart({ clients: [orders] })
  await expect.poll(() => statusLater(issued.key), patiently).toBe(401)
  expect(await stateOf(server, issued)).toBe('orphaned')
})

test('a rotation shortens what an API remembers of the old key, and happens once', async () => {
  const { server, status, check } = await setUp()
  const old = await issueKey(server, { lifetime: 3600 })
  expect(await status(old.key)).toBe(200)
  const outcomes = await administer(server, (on) =>
    Promise.allSettled([1, 2, 3].map(() => rotateApiKey(on, old.id, { overlap: 10 }))),
  )
  const issued = outcomes.flatMap(({ value }) => value ?? [])
  expect(issued).toMatchObject([{ name: old.name, scopes: old.scopes, expiresAt: old.expiresAt }])
  await expect.poll(async () => (await check(old.key)).principal.claims.api_key_version, patiently).toBe(2)
  expect(await stateOf(server, old)).toBe('replaced')

  server.clock.advance(10)
  expect([await status(old.key), await status(issued[0].key)]).toEqual([401, 200])
})

test('an overlap never lengthens a life, and a revoked key cannot be rotated', async () => {
  const { server } = await setUp()
  const old = await issueKey(server, { lifetime: 60 })
  const next = await rotate(server, old)
  expect((await list(server)).find(({ id }) => id === old.id)).toMatchObject({
    expiresAt: old.expiresAt,
    replacedBy: next.id,
  })
  await administer(server, (on) => revokeApiKey(on, next.id))
  await expect(rotate(server, next)).rejects.toThrow('has ended, or was rotated already')
  await expect(rotate(server, { id: 'no\0such' })).rejects.toThrow('There is no API key with this id.')
})

test('the last use is written at most once a minute', async () => {
  const { server, status } = await setUp()
  const { key, lastUsedAt } = await issueKey(server)
  const first = server.clock.now()
  expect(lastUsedAt).toBeNull()
  for (const [seconds, written] of [
    [0, first],
    [30, first],
    [30, first + 60_000],
  ]) {
    server.clock.advance(seconds)
    expect(await status(key)).toBe(200)
    expect((await list(server))[0].lastUsedAt).toEqual(new Date(written))
  }
})

test('a bad draft is refused with its cause, and nothing is stored', async () => {
  const { server } = await setUp()
  for (const [draft, cause] of [
    [{ name: ' ' }, 'name: Fill this in'],
    [{ name: 'a\u001b[2Jb' }, 'control characters'],
    [{ name: 'n'.repeat(101) }, 'at most 100'],
    [{ scopes: [] }, 'scope: Fill this in'],
    [{ scopes: ['products.reed'] }, 'products.reed: No API resource has this scope'],
    [{ scopes: ['postern.admin'] }, 'postern.admin: No API resource'],
    [{ scopes: ['products.write'], owner: 'orders' }, "not among the owner's allowedScopes"],
    [{ owner: 'nobody' }, 'no such user or client'],
    [{ owner: 'user:orders' }, 'no such user or client'],
    [{ owner: 'web' }, 'A user and a client both have this name'],
    [{ lifetime: 3651 * 86_400 }, 'to 3650 days'],
  ]) {
    await expect(issueKey(server, draft)).rejects.toThrow(cause)
  }
  expect(await list(server)).toEqual([])
  expect((await issueKey(server, { owner: 'client:web' })).owner).toEqual({ kind: 'client', id: 'web' })
})
