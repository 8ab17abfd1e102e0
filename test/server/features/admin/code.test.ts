import { InvalidInput } from 'postern'
import { expect, test } from 'vitest'
import { overwrite, startAdminApi } from '../../../support/admin-api.js'
import { basic, post } from '../../../support/oauth.js'
import { startServer } from '../../../support/server.js'

const reports = {
  clientId: 'reports',
  allowedGrantTypes: ['client_credentials'],
  allowedScopes: ['products.read'],
}

/** Each fault as "field code". */
async function faultsOf(work) {
  const error = await work.catch((error) => error)
  expect(error).toBeInstanceOf(InvalidInput)
  expect(error.message).not.toContain('hunter2')
  return error.faults.map(({ field, code }) => `${field} ${code}`).join(', ')
}

test('a client that code adds gets tokens at once, until code takes that away', async () => {
  const server = await startServer({ users: [] })
  const { clients } = server.instance
  const grant = { grant_type: 'client_credentials' }
  const token = (secret) => post(server, '/connect/token', grant, basic('reports', secret))
  const isActive = async ({ body }) =>
    (await post(server, '/connect/introspect', { token: body.access_token }, basic('products'))).body.active

  const { secret } = await clients.add(reports)
  await clients.update('reports', { accessTokenLifetime: 600 })
  await clients.update('reports', { accessTokenLifetime: undefined, clientName: 'Reports' })
  const first = await token(secret)
  expect(first.body.expires_in).toBe(600)
  expect(await clients.update('reports', { accessTokenLifetime: null })).toMatchObject({
    accessTokenLifetime: 3600,
    clientName: 'Reports',
  })

  const rotated = await clients.rotateSecret('reports', { overlap: 0 })
  const { revision } = await clients.addSecret('reports', 'made elsewhere')
  await clients.removeSecret('reports', 1, { revision })
  for (const old of [secret, 'made elsewhere']) expect((await token(old)).status).toBe(401)

  expect(await isActive(first)).toBe(true)
  await clients.revokeGrants('reports')
  expect(await isActive(first)).toBe(false)
  const second = await token(rotated.secret)
  await clients.disable('reports')
  await clients.enable('reports')
  expect(await isActive(second)).toBe(false)
  expect((await token(rotated.secret)).status).toBe(200)

  const listed = []
  for await (const client of clients.list()) listed.push(client)
  expect(listed.map(({ clientId, source }) => `${clientId} ${source}`)).toEqual([
    'orders config',
    'reports database',
    'web config',
  ])
  expect(JSON.stringify(listed)).not.toMatch(/-secret|"hash"/)

  await clients.delete('reports')
  expect(await clients.find('reports')).toBeUndefined()
  expect((await token(rotated.secret)).status).toBe(401)
})

test('code leaves the same audit events as the admin API', async () => {
  const { server, api } = await startAdminApi()
  const { clients, users } = server.instance
  await api('POST /clients', reports)
  await api('PATCH /clients/reports', { clientName: 'Reports' }, overwrite)
  await api('POST /clients/reports/rotate-secret', {})
  await api('DELETE /clients/reports')
  await api('PATCH /users/u-ada', { username: 'ada2', claims: { name: 'A' } }, overwrite)

  await clients.add(reports)
  await clients.update('reports', { clientName: 'Reports' })
  await clients.rotateSecret('reports')
  await clients.delete('reports')
  await users.update('ada2', { username: 'ada3', claims: { name: 'B' } })

  const { items } = (await api('GET /audit-events')).body
  const eventsVia = (via) =>
    items
      .filter(({ actor }) => actor.via === via)
      .map(({ type, target, details }) => [type, target, details?.fields])
  expect(eventsVia('code').length).toBeGreaterThanOrEqual(5)
  expect(eventsVia('code')).toEqual(eventsVia('admin-api'))
})

test('bad input to server.clients is refused by name, and changes nothing', async () => {
  const { clients } = (await startServer({ users: [] })).instance
  const { secret: _, ...read } = await clients.add(reports)
  const before = await clients.update('reports', { ...read, clientName: 'Reports' })
  const { revision } = before

  const refusals = [
    [() => clients.add(reports), 'clientId DuplicateId'],
    [() => clients.add({ ...reports, clientId: 'web' }), 'clientId DuplicateId'],
    [() => clients.add({ ...reports, clientId: 'b', clientSecret: 'hunter2' }), 'clientSecret InvalidValue'],
    [
      () => clients.add({ ...reports, clientId: 'b', requireClientSecret: false }),
      'requireClientSecret InvalidValue',
    ],
    [() => clients.add(), 'input InvalidValue'],
    [() => clients.find(), 'clientId InvalidValue'],
    [() => clients.update('web', {}), 'clientId ManagedElsewhere'],
    [() => clients.update('nobody\0', {}), 'clientId UnknownClient'],
    [() => clients.update('reports'), 'input InvalidValue'],
    [() => clients.update('reports', { requirePKCE: null }), 'requirePKCE InvalidValue'],
    [() => clients.update('reports', { clientId: 'other' }), 'clientId InvalidValue'],
    [() => clients.update('reports', { clientSecrets: ['hunter2'] }), 'clientSecrets InvalidValue'],
    [() => clients.update('reports', { redirectUris: ['javascript:a'] }), 'redirectUris[0] InvalidValue'],
    [() => clients.update('reports', read), 'revision ConcurrencyFailure'],
    [() => clients.update('reports', {}, { revision: read.revision }), 'revision ConcurrencyFailure'],
    [() => clients.update('reports', {}, { revison: revision }), 'revison InvalidValue'],
    [() => clients.rotateSecret('reports', { overlap: -1 }), 'overlap InvalidValue'],
    [() => clients.addSecret('reports', { hash: 'hunter2' }), 'hash InvalidValue'],
    [() => clients.removeSecret('reports', 0), 'revision InvalidValue'],
    [() => clients.removeSecret('reports', 1, { revision }), 'index InvalidValue'],
    [() => clients.removeSecret('nobody', 0, { revision }), 'clientId UnknownClient'],
    [() => clients.delete('orders'), 'clientId ManagedElsewhere'],
  ]
  for (const [call, faults] of refusals) expect(await faultsOf(call()), String(call)).toBe(faults)
  expect(await clients.find('reports')).toEqual(before)
})

test('users.update applies all of its changes or none', async () => {
  const seeded = [{ username: 'ada', email: 'ada@example.com', emailConfirmed: true }, { username: 'bo' }]
  const userStore = {
    findByName: (name) => (name === 'kim' ? { id: 'k', username: 'kim' } : undefined),
    findById: (id) => (id === 'k' ? { id, username: 'kim' } : undefined),
    verifyPassword: () => false,
  }
  const { users } = (await startServer({ users: seeded, userStore })).instance

  const changes = {
    username: 'lovelace',
    email: 'al@example.com',
    roles: ['Editor'],
    claims: { tenant: 'a' },
  }
  const changed = await users.update('ada@example.com', changes)
  expect(changed).toMatchObject({ ...changes, emailConfirmed: false })

  const refusals = [
    ['lovelace', { username: 'BO', disabled: true }, 'username DuplicateUserName'],
    ['lovelace', { claims: { role: 'postern.admin' } }, 'role ReservedName'],
    ['lovelace', { password: 'hunter2', disabled: true }, 'password InvalidValue'],
    ['lovelace', { disabled: 'true' }, 'disabled InvalidValue'],
    ['ada', {}, 'user UnknownUser'],
    ['kim', { email: 'kim@example.com' }, 'email ManagedElsewhere, emailConfirmed ManagedElsewhere'],
  ]
  for (const [user, edit, faults] of refusals) expect(await faultsOf(users.update(user, edit))).toBe(faults)
  expect(await users.find('lovelace')).toEqual(changed)

  expect(await users.update(changed.id, { email: null, disabled: true, roles: ['editor'] })).toMatchObject({
    email: undefined,
    disabled: true,
    claims: { tenant: 'a' },
    warnings: [expect.stringContaining('"Editor"')],
  })
  expect((await users.update('kim', { roles: ['Editor'] })).roles).toEqual(['Editor'])
})
