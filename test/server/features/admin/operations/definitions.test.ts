import { expect, test } from 'vitest'
import {
  addClient,
  rotateClientSecret,
  setClientEnabled,
} from '../../../../../src/server/features/admin/operations/clients.js'
import {
  addDefinition,
  changeDefinition,
  listDefinitions,
  removeDefinition,
} from '../../../../../src/server/features/admin/operations/definitions.js'
import { administer, patiently } from '../../../../support/administer.js'
import { basic, post, requestTokens } from '../../../../support/oauth.js'
import { startServer } from '../../../../support/server.js'
import { dump } from '../../../store/raw-database.js'

const worker = {
  clientId: 'worker',
  allowedGrantTypes: ['client_credentials'],
  allowedScopes: ['products.read'],
}
const target = { kind: 'clients', name: 'worker' }

async function startWithWorker() {
  const server = await startServer({ users: [] })
  const as = (work, ...args) => administer(server, (installation) => work(installation, ...args))
  const { client, secret } = await as(addClient, worker)
  const tokensBy = (given) =>
    requestTokens(server, 'worker', { grant_type: 'client_credentials' }, basic('worker', given))
  const works = (given) =>
    tokensBy(given).then(
      () => true,
      () => false,
    )
  const isActive = async ({ access_token: token }) =>
    (await post(server, '/connect/introspect', { token }, basic('products'))).body.active
  await expect.poll(() => works(secret), patiently).toBe(true)
  return { server, as, client, secret, tokensBy, works, isActive }
}

test('a secret is stored as a hash, which is never shown', async () => {
  const { server, as, client, secret } = await startWithWorker()
  await as(addDefinition, 'apiResources', {
    name: 'stock',
    scopes: ['products.read'],
    apiSecrets: ['a chosen secret'],
  })
  expect(client.clientSecrets).toEqual([{ type: 'secret' }])
  expect(JSON.stringify(await dump(server.config.database))).not.toMatch(
    new RegExp(`${secret}|a chosen secret`),
  )
})

test('an old secret works through the overlap and no longer, and a later rotation never prolongs it', async () => {
  const { server, as, secret: first, works } = await startWithWorker()
  const { secret: second } = await as(rotateClientSecret, 'worker', 60)
  const { secret: third } = await as(rotateClientSecret, 'worker', 3600)
  await expect.poll(() => works(third), patiently).toBe(true)
  expect(await works(first)).toBe(true)
  server.clock.advance(60)
  expect([await works(first), await works(second)]).toEqual([false, true])
})

test('the tokens of a disabled client stay revoked when it is enabled again', async () => {
  const { as, secret, tokensBy, works, isActive } = await startWithWorker()
  const before = await tokensBy(secret)
  await as(setClientEnabled, 'worker', false)
  await expect.poll(() => works(secret), patiently).toBe(false)
  await as(setClientEnabled, 'worker', true)
  await expect.poll(() => works(secret), patiently).toBe(true)
  expect([await isActive(before), await isActive(await tokensBy(secret))]).toEqual([false, true])
})

test('a new client with the id of a removed one does not inherit its tokens', async () => {
  const { as, secret, tokensBy, works, isActive } = await startWithWorker()
  const before = await tokensBy(secret)
  await as(removeDefinition, target)
  const again = await as(addClient, worker)
  await expect.poll(() => works(again.secret), patiently).toBe(true)
  expect(await isActive(before)).toBe(false)
})

test('of edits made on the same revision, one is taken', async () => {
  const { as, client } = await startWithWorker()
  const edit = (clientName) =>
    as(changeDefinition, { ...target, revision: client.revision }, (entry) => ({ ...entry, clientName }))
  const outcomes = await Promise.allSettled(['A', 'B', 'C'].map(edit))
  expect(outcomes.map(({ reason }) => reason?.kind).sort()).toEqual(['stale', 'stale', undefined])
})

test("a change is held to the config's rules, and one that is refused leaves nothing behind", async () => {
  const { as } = await startWithWorker()
  await as(addDefinition, 'apiScopes', { name: 'stock.read' })
  await as(addDefinition, 'apiResources', { name: 'stock', scopes: ['stock.read'] })
  const before = await as(listDefinitions, 'clients')
  const refusals = [
    ['is taken', addClient, worker],
    ['is taken', addClient, { ...worker, clientId: 'orders' }],
    ['is taken', addDefinition, 'identityResources', { name: 'stock.read' }],
    ['redirectUris', addClient, { clientId: 'app', allowedGrantTypes: ['authorization_code'] }],
    ['Did you mean "allowedScopes"', addClient, { ...worker, clientId: 'app', allowedScope: [] }],
    ['is not defined', addDefinition, 'apiResources', { name: 'x', scopes: ['nothing'] }],
    ['runs the server', addDefinition, 'apiScopes', { name: 'x', roles: ['postern.admin'] }],
    ['cannot be changed', changeDefinition, target, (entry) => ({ ...entry, clientId: 'other' })],
    ['in the config file', setClientEnabled, 'orders', false],
    ['is built in', removeDefinition, { kind: 'identityResources', name: 'openid' }],
    ['lists this scope', removeDefinition, { kind: 'apiScopes', name: 'stock.read' }],
    ['There is no client', removeDefinition, { kind: 'clients', name: 'nobody' }],
  ]
  for (const [message, ...call] of refusals) await expect(as(...call)).rejects.toThrow(message)
  expect(await as(listDefinitions, 'clients')).toEqual(before)
})
