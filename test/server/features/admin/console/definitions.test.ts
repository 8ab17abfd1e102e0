import { expect, test } from 'vitest'
import { roleSchema } from '../../../../../src/server/config/schema/accounts.js'
import { clientSchema } from '../../../../../src/server/config/schema/client.js'
import {
  apiResourceSchema,
  apiScopeSchema,
  identityResourceSchema,
} from '../../../../../src/server/config/schema/resources.js'
import { groupsOf } from '../../../../../src/server/features/admin/console/pages/definition-fields.js'
import { fieldsIn } from '../../../../../src/server/features/admin/console/pages/fields.js'
import { basic, post, requestTokens } from '../../../../support/oauth.js'
import { orders } from '../../../../support/server.js'
import { openConsole } from './admin.js'

const addWorker = (send, clientId = 'worker') =>
  send('/clients/new?kind=service', { clientId, allowedScopes: 'products.read' })

const tokensOf = (server, secret) =>
  requestTokens(server, 'worker', { grant_type: 'client_credentials' }, basic('worker', secret))

test.for([
  // Three of a client's properties can have one value only.
  [
    'clients',
    clientSchema,
    ['clientId', 'enabled', 'protocolType', 'clientSecrets', 'includeJwtId', 'pairWiseSubjectSalt'],
  ],
  ['apiResources', apiResourceSchema, ['name', 'apiSecrets']],
  ['apiScopes', apiScopeSchema, ['name']],
  ['identityResources', identityResourceSchema, ['name']],
  ['roles', roleSchema, ['name']],
])('the form for %s has every property that has no form of its own', ([kind, schema, elsewhere]) => {
  const inForm = fieldsIn(groupsOf[kind]({ scopes: [], apiScopes: [], roles: [] })).map(({ name }) => name)
  expect([...inForm, ...elsewhere].sort()).toEqual(Object.keys(schema.shape).sort())
})

test('a new service gets a secret that works and is shown once, and snippets that do not hold it', async () => {
  const { server, open, send } = await openConsole()
  const { secret, words } = await addWorker(send)

  expect(await tokensOf(server, secret)).toMatchObject({ scope: 'products.read' })
  expect(words).toContain(`clientCredentials({ authority: "${server.issuer}", clientId: "worker"`)
  expect(words).toContain('ASP.NET Core')
  expect(words.split(secret)).toHaveLength(2)
  expect((await open('/clients/edit?id=worker')).text).not.toContain(secret)
  expect(JSON.stringify(server.logs)).not.toContain(secret)
})

test('each kind of app starts with the settings that it needs', async () => {
  const { open, send } = await openConsole()
  const kinds = {
    web: [
      'https://shop.example/',
      { redirectUris: 'https://shop.example/signin-oidc', requireClientSecret: 'yes' },
    ],
    browser: ['https://app.example/back', { allowedCorsOrigins: 'https://app.example' }],
    native: ['com.example.app:/back', { redirectUris: 'com.example.app:/back', requirePkce: 'yes' }],
    device: [undefined, { allowedGrantTypes: 'device_code' }],
  }
  for (const [kind, [address, expected]] of Object.entries(kinds)) {
    const { secret } = await send(`/clients/new?kind=${kind}`, { clientId: `my-${kind}`, address })
    expect(secret !== undefined, kind).toBe(kind === 'web')
    expect((await open(`/clients/edit?id=my-${kind}`)).values).toMatchObject(expected)
  }
  const refused = await send('/clients/new?kind=browser', { clientId: 'odd', address: 'no address' })
  expect(Object.keys(refused.errors)).toEqual(['address'])
  const relative = await send('/clients/new?kind=web', { clientId: 'odd', address: 'shop' })
  expect(relative.errors.address.match(/This is not absolute/g)).toHaveLength(1)
  expect((await addWorker(send, 'orders')).errors.clientId).toContain('taken')
})

test('an edit is saved, keeps the secret, and saving it again changes nothing', async () => {
  const { server, send } = await openConsole()
  const { secret } = await addWorker(send)
  const changes = { accessTokenLifetime: '90', clientClaimsPrefix: '', claims: '{ "tier": "gold" }' }
  const saved = await send('/clients/edit?id=worker', {
    ...changes,
    allowedGrantTypes: ['client_credentials', 'custom'],
  })

  const { expires_in, access_token } = await tokensOf(server, secret)
  expect(expires_in).toBe(90)
  expect(JSON.parse(Buffer.from(access_token.split('.')[1], 'base64url')).tier).toBe('gold')
  const again = await saved.send()
  expect(again.words).toContain('Saved.')
  expect(again.values).toEqual({ ...saved.values, csrf: expect.any(String) })
})

test('strictAcrValues is stored only once it is chosen, and then survives an edit', async () => {
  const { server, send } = await openConsole()
  await addWorker(send)
  const stored = async () => (await server.instance.clients.find('worker')).strictAcrValues
  await send('/clients/edit?id=worker', { accessTokenLifetime: '90' })
  expect(await stored()).toBeUndefined()
  await send('/clients/edit?id=worker', { strictAcrValues: 'true' })
  await send('/clients/edit?id=worker', { accessTokenLifetime: '60' })
  expect(await stored()).toBe(true)
})

test('errors stand beside their fields, with the typed values kept and nothing saved', async () => {
  const { open, send } = await openConsole()
  await addWorker(send)
  const typed = {
    clientName: 'Worker',
    accessTokenLifetime: 'soon',
    allowedCorsOrigins: 'https://a.example\nnowhere',
  }
  const refused = await send('/clients/edit?id=worker', typed)

  expect(refused).toMatchObject({ status: 400, values: typed })
  expect(refused.errors).toEqual({
    accessTokenLifetime: 'Expected a whole number.',
    allowedCorsOrigins: expect.stringMatching(/^nowhere: /),
  })
  expect((await refused.send({ claims: '{' })).errors.claims).toContain('JSON')
  expect((await open('/clients/edit?id=worker')).values.clientName).toBeUndefined()
})

test('an edit of stale data is refused however often it is sent, and keeps what was typed', async () => {
  const { open, send } = await openConsole()
  const form = await send('/scopes/new', { name: 'reports.read' })
  await form.send({ displayName: 'First' })

  const refused = await form.send({ displayName: 'Second' })
  expect(refused).toMatchObject({ status: 409, values: { displayName: 'Second' } })
  expect((await refused.send()).status).toBe(409)
  expect((await form.send({ revision: undefined })).status).toBe(409)
  expect((await open('/scopes/edit?id=reports.read')).values.displayName).toBe('First')
})

test("the config file's entries are shown without a form or a secret, and cannot be deleted", async () => {
  const { open, send } = await openConsole()
  const page = await open('/clients/edit?id=web')

  expect(page.forms).toEqual([])
  expect(page.words).toContain('read-only')
  expect(page.words).toContain('https://app.example/callback')
  expect(page.text).not.toContain('web-secret')
  expect((await send('/clients/delete?id=web')).status).toBe(409)
})

test('a rotated secret lasts for its overlap, and a removed one ends at once', async () => {
  const { server, open, send } = await openConsole()
  const first = await addWorker(send)
  const rotation = await open('/clients/rotate-secret?id=worker')
  const second = await rotation.send({ overlap: '3600' })
  expect((await rotation.send()).status, 'a reload').toBe(409)
  await tokensOf(server, first.secret)

  const third = await send('/clients/add-secret?id=worker')
  await tokensOf(server, third.secret)
  await send((await open('/clients/edit?id=worker')).links.Remove)
  await expect(tokensOf(server, third.secret)).rejects.toMatchObject({ error: 'invalid_client' })
  const badKey = await send('/clients/add-secret?id=worker', { form: 'jwk', value: '{}', expiration: 'soon' })
  expect(Object.keys(badKey.errors).sort()).toEqual(['expiration', 'value'])

  server.clock.advance(3601)
  await expect(tokensOf(server, first.secret)).rejects.toMatchObject({ error: 'invalid_client' })
  await tokensOf(server, second.secret)
})

test('a new API introspects with the secret that it was given', async () => {
  const { server, send } = await openConsole()
  await send('/resources/new', { name: 'stock', scopes: 'products.read' })
  const { secret } = await send('/resources/add-secret?id=stock')
  const { access_token: token } = await tokensOf(server, (await addWorker(send)).secret)

  expect((await post(server, '/connect/introspect', { token }, basic('stock', secret))).body.active).toBe(
    true,
  )
})

test('disabling and deleting ask first', async () => {
  const { server, open, send } = await openConsole()
  const { secret } = await addWorker(send)
  for (const [action, undo] of [['disable', 'enable'], ['delete']]) {
    const question = await open(`/clients/${action}?id=worker`)
    await tokensOf(server, secret)
    await question.send()
    await expect(tokensOf(server, secret)).rejects.toMatchObject({ error: 'invalid_client' })
    if (undo) await send(`/clients/${undo}?id=worker`)
  }
  expect((await open('/clients/edit?id=worker')).status).toBe(404)
})

test('a name stays text, and reaches its own page whatever it holds', async () => {
  const { open, send } = await openConsole()
  const name = '../<b>new</b>?&id=#"'
  await send('/roles/new', { name })
  const list = await open('/roles')

  expect(list.text).not.toContain('<b>')
  expect((await open(list.links[name])).words).toContain(name)
})

test('hundreds of clients are paged and searched, and those that call the same APIs share a box', async () => {
  const clients = Array.from({ length: 120 }, (_, n) => ({ ...orders, clientId: `job-${n + 100}` }))
  const { open } = await openConsole({
    clients: [...clients, { ...orders, allowedScopes: ['billing.read'] }],
  })

  const second = await open((await open('/clients?search=JOB')).links['Next page'])
  expect(second.words.match(/job-\d+/g)).toEqual(clients.slice(50, 100).map(({ clientId }) => clientId))
  expect((await open(second.links['Next page'])).words).not.toContain('orders')

  const calls = await open('/calls')
  expect(calls.words).toContain('job-100 and 119 more')
  expect(calls.text.match(/<g class="caller/g)).toHaveLength(2)
  expect((await open('/calls?like=orders')).words).toMatch(
    /With scopes orders billing As itself billing.read $/,
  )
})
