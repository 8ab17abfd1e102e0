import { expect, test } from 'vitest'
import { adminConfig, overwrite, serviceApi, usersWithPasswords } from '../../../../support/admin-api.js'
import { numbers, query } from '../../../store/raw-database.js'
import { openConsole } from './admin.js'

async function openWith(requests, changes = {}) {
  const opened = await openConsole({ ...adminConfig, users: usersWithPasswords, ...changes })
  const api = await serviceApi(opened.server)
  for (const [request, body] of requests) expect((await api(request, body)).status, request).toBeLessThan(300)
  return { ...opened, api }
}

const service = (clientId, allowedScopes, more = {}) => [
  'POST /clients',
  { clientId, allowedGrantTypes: ['client_credentials'], allowedScopes, ...more },
]

const stock = [
  ['POST /api-scopes', { name: 'stock' }],
  ['POST /api-resources', { name: 'warehouse', scopes: ['stock'] }],
  service('picker', ['stock']),
  service('bystander', ['products.read'], { description: 'stock' }),
  ['POST /api-keys', { name: 'narrow', scopes: ['stock'], owner: 'picker' }],
  ['POST /api-keys', { name: 'broad', scopes: ['stock', 'products.read'] }],
  ['POST /api-keys', { name: 'unrelated', scopes: ['products.read'] }],
  ['POST /api-keys', { name: 'ended', scopes: ['stock'], lifetime: 1 }],
]

const gatewayWith = (route) => ({ trustProxy: ['127.0.0.1'], gateway: { proxy: 'nginx', routes: [route] } })

test("a role's page names its holders by every way, and what they lose", async () => {
  const discord = {
    type: 'discord',
    clientId: 'id',
    clientSecret: 'secret',
    guildRoles: [{ guild: '1', grants: ['Chief'] }],
  }
  const { server, open } = await openWith(
    [
      ['POST /roles', { name: 'Reader', claims: { shelf: 'all' }, requireSecondFactor: true }],
      ['POST /roles', { name: 'Payer', claims: { limit: 100 }, includes: ['Reader', 'Chief'] }],
      ['POST /roles', { name: 'Lead', includes: ['Payer'] }],
      ['POST /roles', { name: 'Chief', includes: ['Lead'] }],
      ['POST /users', { username: 'direct', roles: ['Payer'] }],
      ['POST /users', { username: 'indirect', roles: ['Chief', 'Lead'] }],
      ['POST /users', { username: 'guest' }],
      ['POST /users', { username: 'bystander', roles: ['Reader'] }],
      ['POST /invitations', { email: 'cy@example.com', roles: ['Lead'] }],
    ],
    { providers: [discord], ...gatewayWith({ path: '/books', policy: { anyOf: [{ role: 'Reader' }] } }) },
  )
  await query(
    server.config.database,
    `update users set from_providers = '{"discord":{"roles":["Chief"],"claims":{}}}' where username = 'guest'`,
  )
  const { words, links } = await open('/roles/delete?id=Payer')

  for (const said of [
    'Its holders no longer need a second factor',
    'these claims: limit, shelf.',
    'in another way: Reader, Chief, Lead.',
    'Users who were granted it 1 They keep only its name. direct',
    'Roles that include it 2 They go on giving only its name. Chief Lead',
    'through those roles 1 They keep only its name. indirect',
    'through a provider 1 They keep only its name. guest',
    'cy@example.com',
    'provider discord',
    '/books',
  ])
    expect(words).toContain(said)
  expect(words).not.toContain('bystander')
  expect((await open(links.indirect)).values.username).toBe('indirect')
})

test('an unused role says so, and a common one is counted only so far', async () => {
  const { server, open, send } = await openWith([['POST /roles', { name: 'Customer' }]])
  const unused = (await open('/roles/delete?id=Customer')).words
  expect(unused).toContain('Nothing was found')
  expect(unused).not.toContain('second factor')

  for (const statement of [
    `insert into users (id, username, normalized_username, email_confirmed, claims, from_providers, is_hosted, disabled,
       version, created_at)
     select 'u' || i, 'user' || i, 'user' || i, 1, '{}', '{}', 0, 0, 1, 0 from ${numbers(1500)}`,
    `insert into user_roles (user_id, role) select 'u' || i, 'Customer' from ${numbers(1500)}`,
  ])
    await query(server.config.database, statement)
  expect((await open('/roles/delete?id=Customer')).words).toMatch(
    /granted it over 1,000 [^.]+\. (user\d+ ){10}and more/,
  )
  expect((await send('/roles/delete?id=Customer')).words).toContain('Deleted.')
})

test("a scope's page names the APIs, clients, keys and routes that use it", async () => {
  const { server, api, open, send } = await openWith(
    stock,
    gatewayWith({ path: '/shelves', policy: { scope: 'stock' } }),
  )
  server.clock.advance(1)
  const { words } = await open('/scopes/delete?id=stock')

  expect(words).toMatch(/cannot be deleted while an API resource lists it.* first. warehouse /)
  expect(words).toMatch(/Clients that may ask for it 1 .*invalid_scope. picker /)
  expect(words).toMatch(/They stop working. narrow Other API keys 1 .* broad .*\/shelves/)
  expect(words).not.toMatch(/bystander|unrelated|ended/)

  await api('PATCH /api-resources/warehouse', { scopes: [] }, overwrite)
  expect((await open('/scopes/delete?id=stock')).words).not.toContain('cannot be deleted')
  await send('/scopes/delete?id=stock')
  expect((await open('/clients/edit?id=picker')).words).toContain('stock (not defined)')
})

test('a scope that replaced a built-in one gives way to it', async () => {
  const { open } = await openWith([['POST /identity-resources', { name: 'profile', userClaims: ['name'] }]])

  expect((await open('/identity-resources/delete?id=profile')).words).toMatch(
    /built-in scope of this name takes its place.*They get the built-in one. web /,
  )
})

test("an API's page tells the keys that stop from those that another API still takes", async () => {
  const { server, api, open } = await openWith(stock)
  server.clock.advance(1)
  const said = async () => (await open('/resources/delete?id=warehouse')).words

  expect(await said()).toMatch(/the API refuses them. picker .*They stop working. narrow Other API keys 1 /)
  await api('POST /api-resources', { name: 'depot', scopes: ['stock'] })
  expect(await said()).toContain('refuses them. picker Other API keys 2 ')
  expect((await open('/clients/delete?id=picker')).words).toContain(
    'Its API keys 1 They stop working. narrow',
  )
})
