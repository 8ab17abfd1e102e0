import { bearer } from 'postern/guard'
import { expect, test } from 'vitest'
import { checkConfig } from '../../../../src/server/config/check.js'
import { adminConfig, overwrite, startAdminApi } from '../../../support/admin-api.js'
import { patiently } from '../../../support/administer.js'
import { asProducts, keyGuard } from '../../../support/api-keys.js'
import { guardedBy } from '../../../support/guarded.js'
import { basic, post, serviceTokens, signIn, userTokens } from '../../../support/oauth.js'
import { orders } from '../../../support/server.js'
import { introspect, outcomeOf } from '../requests.js'
import {
  adaInBeta,
  adminOf,
  exchangeToken,
  named,
  organizationClaimsIn,
  organizationConfig,
  organizationOf,
  startSite,
  turnedOff,
} from './site.js'

const service = (clientId, organizationId) => ({
  ...orders,
  clientId,
  clientSecrets: [`${clientId}-secret`],
  organizationId,
})
const ofAcme = { org_id: 'acme', org_roles: [], org_permissions: [] }

async function startWithServices() {
  const clients = [...adminConfig.clients, service('acme-sync', 'acme'), service('beta-sync', 'beta')]
  const { server, api } = await startAdminApi({ ...organizationConfig, clients })
  expect((await api('POST /clients', service('stored', 'acme'))).status).toBe(201)
  const newKey = (more) => api('POST /api-keys', { name: 'nightly', scopes: ['products.read'], ...more })
  return { server, api, newKey, tokenOf: (clientId, fields = {}) => serviceTokens(server, fields, clientId) }
}

const introspectKey = async (server, { key }) =>
  (await post(server, '/connect/introspect', { token: key, token_type_hint: 'api_key' }, basic('products')))
    .body

test("an organization's clients and API keys carry its id, with no roles", async () => {
  const { server, api, newKey, tokenOf } = await startWithServices()
  expect(organizationOf((await tokenOf('acme-sync')).access_token)).toEqual(ofAcme)
  expect(await introspect(server, await tokenOf('stored', { organization: 'acme' }))).toMatchObject(ofAcme)
  for (const clientId of ['orders', 'beta-sync'])
    expect(await outcomeOf(tokenOf(clientId, { organization: 'acme' }))).toBe('invalid_request')

  const { body: own } = await newKey({ organizationId: 'acme' })
  const { body: successor } = await api(`POST /api-keys/${own.id}/rotate`, {})
  expect(successor).toMatchObject({ organizationId: 'acme', owner: null })
  for (const key of [own, successor, (await newKey({ owner: 'stored' })).body])
    expect(organizationClaimsIn(await introspectKey(server, key))).toEqual(ofAcme)
  expect(organizationClaimsIn(await introspectKey(server, (await newKey({ owner: 'bo' })).body))).toEqual({})
  expect((await api('GET /api-keys?search=acme')).body.items).toHaveLength(2)

  await adminOf(server).disable('beta')
  for (const more of [
    { organizationId: 'nowhere' },
    { organizationId: 'a\0' },
    { organizationId: 'beta' },
    { organizationId: 'acme', owner: 'bo' },
  ]) {
    const { status, body } = await newKey(more)
    expect(status).toBeOneOf([400, 404])
    expect(JSON.stringify(body)).toContain('organizationId')
  }

  await server.restart({ ...turnedOff, clients: adminConfig.clients })
  await api('DELETE /clients/stored')
  await expect.poll(() => introspectKey(server, successor), patiently).toEqual({ active: false })
})

test.each(['disable', 'delete'])('to %s an organization ends its services at the guards', async (verb) => {
  const { server, api, newKey, tokenOf } = await startWithServices()
  const [tokens, keys] = [guardedBy(bearer, asProducts(server)), keyGuard(asProducts(server))]
  const { body: own } = await newKey({ organizationId: 'acme' })
  const held = {
    configured: await tokenOf('acme-sync'),
    stored: await tokenOf('stored'),
    own,
    throughClient: (await newKey({ owner: 'acme-sync' })).body,
    otherToken: await tokenOf('beta-sync'),
    otherKey: (await newKey({ organizationId: 'beta' })).body,
  }
  async function working() {
    const names = []
    for (const [name, { key, access_token }] of Object.entries(held))
      if ((await (key ? keys.status(key) : tokens.status(access_token))) === 200) names.push(name)
    return names
  }
  expect(await working()).toEqual(Object.keys(held))

  await adminOf(server)[verb]('acme')
  await expect.poll(working, patiently).toEqual(['otherToken', 'otherKey'])
  for (const clientId of ['acme-sync', 'stored'])
    expect(await outcomeOf(tokenOf(clientId))).toBe('unauthorized_client')
  const { body: late } = await newKey({ owner: 'stored' })
  expect(late.cause).toBe(verb === 'delete' ? 'organization-gone' : 'organization-disabled')
  expect(await introspectKey(server, late)).toEqual({ active: false })
  expect((await api(`GET /api-keys/${own.id}`)).body.state).toBe('revoked')
  if (verb === 'delete') return

  await adminOf(server).enable('acme')
  server.clock.advance(60)
  expect(await working()).toEqual(['otherToken', 'otherKey'])
  for (const clientId of ['acme-sync', 'stored'])
    expect(await tokens.status((await tokenOf(clientId)).access_token)).toBe(200)
})

test('a client that moves to another organization loses the tokens and keys that it had', async () => {
  const { server, api, newKey, tokenOf } = await startWithServices()
  const [before, { body: key }] = [await tokenOf('stored'), await newKey({ owner: 'stored' })]
  expect((await api('PATCH /clients/stored', { organizationId: 'beta' }, overwrite)).status).toBe(200)
  expect(await introspect(server, before)).toEqual({ active: false })
  expect(await introspectKey(server, key)).toEqual({ active: false })
  expect(await introspect(server, await tokenOf('stored'))).toMatchObject({ org_id: 'beta' })
})

test("a client that an organization owns gets users' tokens in that organization alone", async () => {
  const owned = named('owned', { organizationId: 'beta', organization: 'optional' })
  const server = await startSite({ clients: [...organizationConfig.clients, owned] })
  const client_id = 'owned'
  expect(organizationOf((await userTokens(server, 'ada', { client_id })).access_token)).toEqual(adaInBeta)
  expect(await signIn(server, 'ada', { client_id, organization: 'acme' })).toMatchObject({
    error: 'access_denied',
  })
  expect(await signIn(server, 'bo', { client_id })).toMatchObject({ error: 'access_denied' })

  const exchanged = async (changes) =>
    outcomeOf(exchangeToken(server, await userTokens(server, 'ada', changes), client_id))
  expect(await exchanged({ organization: 'beta' })).toBe('issued')
  expect(await exchanged({ organization: 'acme' })).toBe('invalid_request')
  expect(await exchanged({ client_id: 'plain' })).toBe('invalid_request')

  const handoff = { targets: [{ clientId: 'web', url: 'https://app.example/' }] }
  expect(() => checkConfig({ ...server.config, clients: [named('web'), { ...owned, handoff }] })).toThrow(
    'cannot go with organizationId',
  )
})

test('the admin is told what an organization has to do with a refusal', async () => {
  const { server, api } = await startAdminApi({
    ...organizationConfig,
    clients: [...organizationConfig.clients, adminConfig.clients[2]],
  })
  const problemsOf = async (id) =>
    (await api(`GET /users/${id}/sign-in-problems`)).body.items.map(({ reason }) => reason)
  expect(await problemsOf('u-ada')).toEqual([])
  await adminOf(server).disable('acme')
  await adminOf(server).update('beta', { requireSecondFactor: true })
  expect(await problemsOf('u-ada')).toEqual(['organizationDisabled', 'organizationNeedsFactor'])
  expect(await problemsOf('u-bo')).toEqual(['organizationDisabled'])
  expect(await problemsOf('u-cy')).toEqual(['noOrganization'])

  const { request_id } = await signIn(server, 'bo', { organization: 'acme' })
  await expect
    .poll(
      async () =>
        (await api(`GET /audit-events?requestId=${request_id}`)).body.items.map(
          ({ details }) => details.reason,
        ),
      patiently,
    )
    .toEqual(["the organization 'acme' is disabled"])
})
