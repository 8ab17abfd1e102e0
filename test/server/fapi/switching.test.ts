import { bearer } from 'postern/guard'
import { expect, test } from 'vitest'
import { checkConfig } from '../../../src/server/config/check.js'
import { createApiKey } from '../../../src/server/features/admin/operations/api-keys.js'
import { setClientEnabled } from '../../../src/server/features/admin/operations/clients.js'
import { examineInstallation } from '../../../src/server/ops/doctor/examine-installation.js'
import { overwrite, startAdminApi } from '../../support/admin-api.js'
import { administer, define, patiently } from '../../support/administer.js'
import { guardedBy } from '../../support/guarded.js'
import { orders } from '../../support/server.js'
import { openConsole } from '../features/admin/console/admin.js'
import { introspect } from '../oauth/requests.js'
import { query } from '../store/raw-database.js'
import { actAs, bank, minimal, ordinary, startBank } from './bank.js'

const before = { ...bank, securityProfile: undefined }
const unbound = { dpop: false }
const tightened = {
  requirePushedAuthorization: true,
  requireDPoP: true,
  requireConsent: true,
  authorizationCodeLifetime: 60,
  refreshTokenUsage: 'reUse',
}

/** Gets what a client may hold outside the profile. The result tells which of those things still work. */
async function holdings(server, client) {
  const tokens = await client.redeem(await client.authorize({}, unbound), unbound)
  const [code, own] = [await client.authorize(), await client.ownToken(unbound)]
  return async () => ({
    userToken: (await introspect(server, tokens)).active,
    ownToken: (await introspect(server, own)).active,
    refreshToken: !(await client.refresh(tokens)).error,
    code: !(await client.redeem(code)).error,
  })
}
const all = (works) => ({ userToken: works, ownToken: works, refreshToken: works, code: works })

test('a stored client that gains the profile loses what it held, at the server and in a guard', async () => {
  const { server, fapi, control } = await startBank({ clients: [ordinary] })
  const { clients } = server.instance
  await clients.add(before)
  const [held, heldByControl] = [await holdings(server, fapi), await holdings(server, control)]
  const { status } = guardedBy(bearer, {
    authority: server.issuer,
    secret: 'products-secret',
    clock: server.clock.now,
  })
  const { access_token } = await fapi.ownToken(unbound)
  expect(await status(access_token)).toBe(200)

  expect(await clients.update('bank', { securityProfile: 'fapi2' })).toMatchObject(tightened)
  expect(await held()).toEqual(all(false))
  expect(await heldByControl()).toEqual(all(true))
  await expect.poll(() => status(access_token), patiently).toBe(401)

  // Neither a later edit nor leaving the profile revokes anything, or loosens a setting.
  const tokens = await fapi.signIn()
  await clients.update('bank', { clientName: 'Bank' })
  expect(await clients.update('bank', { securityProfile: null })).toMatchObject(tightened)
  expect((await fapi.refresh(tokens, { assertion: { alg: 'RS256' } })).status).toBe(200)
  await clients.update('bank', { requireDPoP: false })
  expect((await fapi.ownToken(unbound)).token_type).toBe('Bearer')
})

test('a client of the config that gains the profile loses what it held once, and a node with the old file refuses it', async () => {
  const { server, fapi, control } = await startBank({ clients: [before, ordinary] })
  const stale = await server.anotherNode()
  const [held, heldByControl] = [await holdings(server, fapi), await holdings(server, control)]

  await server.restart({ clients: [bank, ordinary] })
  expect(server.logs).toContainEqual(
    expect.objectContaining({
      clientId: 'bank',
      msg: 'client revoked: its tokens are from before its securityProfile',
    }),
  )
  expect(await held()).toEqual(all(false))
  expect(await heldByControl()).toEqual(all(true))
  const atStaleNode = async (id) => (await actAs(stale, id).ownToken(unbound)).error
  await expect.poll(() => atStaleNode('bank'), patiently).toBe('invalid_client')
  expect(await atStaleNode('ordinary')).toBeUndefined()

  const tokens = await fapi.signIn()
  await server.restart()
  expect((await fapi.refresh(tokens)).status).toBe(200)
  await server.restart({ clients: [before, ordinary] })
  expect((await fapi.refresh(tokens, unbound)).token_type).toBe('Bearer')
})

test('server.clients fills in the defaults, makes up no secret, and refuses a contradiction by name', async () => {
  const { server } = await startBank({ clients: [] })
  const { clients } = server.instance
  expect(await clients.add(minimal)).toMatchObject({ ...tightened, secret: undefined })
  await clients.add({ ...ordinary, authorizationCodeLifetime: 120, clientSecrets: ['a shared secret'] })

  for (const [change, fields] of [
    [() => clients.add({ ...minimal, clientId: 'keyless', clientSecrets: undefined }), ['clientSecrets']],
    [() => clients.update('bank', { requirePushedAuthorization: false }), ['requirePushedAuthorization']],
    [() => clients.rotateSecret('bank'), ['clientSecrets[1]']],
    [() => clients.addSecret('bank', 'a shared secret'), ['clientSecrets[1]']],
    [
      () => clients.update('ordinary', { securityProfile: 'fapi2' }),
      ['clientSecrets[0]', 'authorizationCodeLifetime'],
    ],
  ]) {
    const faults = fields.map((field) => ({ field, message: expect.stringContaining('FAPI 2.0 §') }))
    await expect(change()).rejects.toMatchObject({ name: 'InvalidInput', faults })
  }
  await clients.update('bank', { authorizationCodeLifetime: 30 })
  expect(await clients.update('bank', { authorizationCodeLifetime: null })).toMatchObject(tightened)
})

test('§5.3.2.1 item 4: a client of the profile owns no API key', async () => {
  const { server } = await startBank()
  const keyFor = (owner) =>
    administer(server, (services) =>
      createApiKey(services, { name: 'job', scopes: ['products.read'], owner }),
    )
  await expect(keyFor('bank')).rejects.toThrow('cannot own an API key')
  expect((await keyFor('ordinary')).state).toBe('active')
})

test('the admin API switches a client that is sent back as it was read, and keeps other entries from contradicting it', async () => {
  const { api } = await startAdminApi()
  const { body: read } = await api('POST /clients', { ...before, allowedScopes: ['pay'] })
  expect(
    (await api('PUT /clients/bank', { ...read, securityProfile: 'fapi2' }, overwrite)).body,
  ).toMatchObject(tightened)

  const refusal = async (...request) => {
    const { status, body } = await api(...request, overwrite)
    return status === 400 ? JSON.stringify(body) : status
  }
  const legacy = (scope) => ({
    name: `old-${scope}`,
    scopes: [scope],
    allowedAccessTokenSigningAlgorithms: ['RS256'],
  })
  for (const name of ['pay', 'report']) await api('POST /api-scopes', { name })
  expect(await refusal('POST /api-resources', legacy('pay'))).toMatch(
    /allowedAccessTokenSigningAlgorithms.*bank.*§5\.4\.1/,
  )
  expect(await refusal('POST /api-resources', legacy('report'))).toBe(201)
  expect(await refusal('PATCH /clients/bank', { allowedScopes: ['report'] })).toMatch(
    /allowedScopes.*§5\.4\.1.*old-report/,
  )

  const handoff = { targets: [{ clientId: 'bank', url: 'https://app.example/' }] }
  expect(await refusal('POST /clients', { ...orders, clientId: 'legacy', handoff })).toContain(
    'has securityProfile fapi2',
  )
})

test("the console's form switches the profile on and off, and shows a contradiction beside its input", async () => {
  const { server, open, send } = await openConsole()
  const { clients } = server.instance
  const { revision } = await clients.add({
    ...before,
    clientSecrets: ['a shared secret', ...bank.clientSecrets],
  })
  const form = '/clients/edit?id=bank'
  const refused = await send(form, { securityProfile: 'fapi2', authorizationCodeLifetime: '120' })
  expect(refused.errors).toEqual({
    securityProfile: expect.stringContaining('remove the shared secret'),
    authorizationCodeLifetime: 'FAPI 2.0 §5.3.2.1 lets a code last 60 seconds at most. Lower it.',
  })

  await clients.removeSecret('bank', 0, { revision })
  await send(form, { securityProfile: 'fapi2' })
  const shown = { requireDPoP: 'yes', requirePushedAuthorization: 'yes', authorizationCodeLifetime: '60' }
  expect((await open(form)).values).toMatchObject({ securityProfile: 'fapi2', ...shown })
  expect(Object.keys((await send(form, { requireDPoP: undefined })).errors)).toEqual(['requireDPoP'])

  await send(form, { securityProfile: '' })
  expect((await clients.find('bank')).securityProfile).toBeUndefined()
  expect((await open(form)).values).toMatchObject(shown)
})

test('a setting that keeps a stored client from the profile stops the start, and the doctor says why', async () => {
  const { server, fapi } = await startBank({ clients: [] })
  await server.instance.clients.add(bank)
  await expect(server.restart({ pushedAuthorization: { advertise: false } })).rejects.toThrow(
    /^client "bank" {2}securityProfile: FAPI 2\.0 §5\.3\.2\.2 .* Remove pushedAuthorization\.advertise$/,
  )
  expect(await examineInstallation(checkConfig(server.config), {})).toContainEqual(
    expect.objectContaining({ severity: 'error', code: 'fapi-conflict', subject: 'client "bank"' }),
  )
  await server.restart({ pushedAuthorization: {} })
  expect((await fapi.ownToken()).status).toBe(200)
})

test('disabling the client is a way out of a conflict, and no admin can then bring it back', async () => {
  const { server } = await startBank({ clients: [] })
  await server.instance.clients.add(bank)
  await expect(server.restart({ pushedAuthorization: { advertise: false } })).rejects.toThrow('FAPI 2.0')
  await administer(server, (services) => setClientEnabled(services, 'bank', false))
  await server.restart()

  const { clients } = server.instance
  await expect(clients.enable('bank')).rejects.toThrow('pushedAuthorization.advertise')
  await expect(clients.add({ ...bank, clientId: 'other' })).rejects.toThrow('pushedAuthorization.advertise')
})

test('a client that comes back to the config with a conflict stops that start, and not only the next', async () => {
  const { server } = await startBank()
  await server.restart({ clients: [] })
  const old = { name: 'old', scopes: ['products.read'], allowedAccessTokenSigningAlgorithms: ['RS256'] }
  await define(server, 'apiResources', old)
  await expect(server.restart({ clients: [bank] })).rejects.toThrow('the API "old" accepts none')
})

test('a node refuses a stored client whose profile it cannot hold it to, and stores the key only where it is set', async () => {
  const { server, fapi, control } = await startBank({ clients: [] })
  await server.instance.clients.add(ordinary)
  const [{ document }] = await query(
    server.config.database,
    "select document from definitions where name = 'ordinary'",
  )
  expect(document).not.toContain('securityProfile')

  // The first is what an earlier release sees in any client of the profile: a value that its schema does not have.
  for (const changes of [{ securityProfile: 'fapi3' }, { securityProfile: 'fapi2' }]) {
    await define(server, 'clients', before)
    await expect.poll(async () => (await fapi.ownToken(unbound)).status, patiently).toBe(200)
    await define(server, 'clients', { ...before, ...changes })
    await expect.poll(async () => (await fapi.ownToken(unbound)).status, patiently).toBe(503)
  }
  expect((await control.ownToken(unbound)).status).toBe(200)
})
