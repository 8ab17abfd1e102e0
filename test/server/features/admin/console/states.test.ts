import { expect, test } from 'vitest'
import { adminConfig, overwrite, serviceApi, usersWithPasswords } from '../../../../support/admin-api.js'
import { basic, post } from '../../../../support/oauth.js'
import { openConsole } from './admin.js'

/** The console and the admin API of one server. */
async function openBoth(changes = {}) {
  const opened = await openConsole({ ...adminConfig, users: usersWithPasswords, ...changes })
  return { ...opened, api: await serviceApi(opened.server) }
}

const service = (clientId, more = {}) => ({
  clientId,
  allowedGrantTypes: ['client_credentials'],
  allowedScopes: ['products.read'],
  ...more,
})

test('a key that has lost its scopes is not active, and works again when they are back', async () => {
  const { server, api, open } = await openBoth()
  await api('POST /api-scopes', { name: 'stock.read' })
  await api('POST /api-resources', { name: 'stock', scopes: ['stock.read'] })
  const { id, key } = (await api('POST /api-keys', { name: 'only', scopes: ['stock.read'] })).body
  const both = (await api('POST /api-keys', { name: 'both', scopes: ['stock.read', 'products.read'] })).body
  await api('PATCH /api-scopes/stock.read', { enabled: false }, overwrite)

  const unusableScopes = ['stock.read']
  expect((await api(`GET /api-keys/${id}`)).body).toMatchObject({
    state: 'orphaned',
    cause: 'scopes-gone',
    unusableScopes,
  })
  expect((await api(`GET /api-keys/${both.id}`)).body).toMatchObject({ state: 'active', unusableScopes })
  expect((await open('/api-keys')).words).toMatch(
    /both \w+ Active .*Unusable: stock.read .* only \w+ No usable scope/,
  )
  await post(
    server,
    '/connect/introspect',
    { token: key, token_type_hint: 'api_key' },
    basic('products', 'products-secret'),
  )
  expect(server.lastReason()).toContain('none of its scopes can be used any more')

  await api('PATCH /api-scopes/stock.read', { enabled: true }, overwrite)
  const { body } = await api(`GET /api-keys/${id}`)
  expect([body.state, body.cause, body.unusableScopes]).toEqual(['active', undefined, undefined])
})

test("a client's key says what happened to the client", async () => {
  const { api, open } = await openBoth()
  await api('POST /clients', service('worker'))
  const { id } = (await api('POST /api-keys', { name: 'job', scopes: ['products.read'], owner: 'worker' }))
    .body

  for (const [request, body, cause, shown] of [
    ['PATCH /clients/worker', { allowedScopes: [] }, 'scopes-gone', 'No usable scope'],
    ['DELETE /clients/worker/grants', undefined, 'owner-revoked', 'Revoked'],
    ['PATCH /clients/worker', { enabled: false }, 'owner-disabled', 'Owner is disabled'],
    ['DELETE /clients/worker', undefined, 'owner-gone', 'Owner is gone'],
  ]) {
    await api(request, body, overwrite)
    expect((await api(`GET /api-keys/${id}`)).body).toMatchObject({ state: 'orphaned', cause })
    expect((await open('/api-keys')).words).toContain(`${id} ${shown}`)
  }
})

test("keys are found by their owner's id, username, email address or name", async () => {
  const { api, open } = await openBoth()
  await api('PATCH /users/u-ada', { username: 'countess', claims: { name: 'Ada Lovelace' } }, overwrite)
  await api('POST /clients', service('worker', { clientName: 'Night Shift' }))
  for (const [name, owner] of [['hers', 'u-ada'], ['its', 'worker'], ['loose']])
    await api('POST /api-keys', { name, owner, scopes: ['products.read'] })
  const found = async (search) =>
    (await api(`GET /api-keys?search=${search}`)).body.items.map(({ name }) => name)

  for (const search of ['u-ada', 'Countess', 'lovelace', 'ada@example'])
    expect(await found(search)).toEqual(['hers'])
  for (const search of ['worker', 'shift']) expect(await found(search)).toEqual(['its'])
  const { words } = await open('/api-keys?search=lovelace')
  expect(words).toContain('hers')
  expect(words).not.toContain('loose')
})

test('an expired secret is marked, and what was read before it expired can still be sent back', async () => {
  const { server, api, open } = await openBoth()
  const expiration = new Date(server.clock.now() + 60_000).toISOString()
  const read = await api(
    'POST /clients',
    service('worker', { clientSecrets: [{ secret: 'a-secret', expiration }] }),
  )
  expect((await open('/clients/edit?id=worker')).words).not.toMatch(/Expired|has expired/)
  server.clock.advance(60)

  const saved = await api('PUT /clients/worker', read.body, overwrite)
  expect(saved.body.clientSecrets).toEqual([{ type: 'secret', expiration, expired: true }])
  expect((await api('PUT /clients/worker', saved.body, overwrite)).status).toBe(200)
  expect((await open('/clients/edit?id=worker')).words).toMatch(/Shared secret None .* UTC Expired/)
  expect((await open('/clients')).words).toContain('worker Every secret has expired')

  await api('POST /clients/worker/rotate-secret', {})
  expect((await open('/clients')).words).not.toContain('has expired')
})

test('a new secret cannot expire in the past', async () => {
  const { api, send } = await openBoth()
  await api('POST /clients', service('worker'))

  const refused = await send('/clients/add-secret?id=worker', { expiration: '2001-01-01' })
  expect(refused.errors.expiration).toContain('This is in the past')
  expect((await api('GET /clients/worker')).body.clientSecrets).toHaveLength(1)
  expect((await send('/clients/add-secret?id=worker', { expiration: '2999-01-01' })).secret).toBeDefined()
})

test('a field of days speaks of days', async () => {
  const { server, api, open, send } = await openBoth()
  const key = { name: 'job', scope: 'products.read' }
  expect((await open('/api-keys/new')).values.expires).toBe('90')

  for (const days of ['0', '1.5', '-1', 'x', '3651']) {
    const { errors } = await send('/api-keys/new', { ...key, expires: days })
    expect(errors).toEqual({ expires: 'Choose a whole number of days, from 1 to 3650.' })
  }
  const { errors } = await send('/invitations/new', { email: 'cy@example.com', lifetime: '366' })
  expect(errors).toEqual({ lifetime: 'Choose a whole number of days, from 1 to 365.' })

  await send('/api-keys/new', { ...key, expires: ' 2 ' })
  const [{ expiresAt }] = (await api('GET /api-keys')).body.items
  expect(Date.parse(expiresAt) - server.clock.now()).toBe(2 * 86_400_000)
})
