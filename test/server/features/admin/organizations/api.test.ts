import { expect, test } from 'vitest'
import { adminConfig, allPages, overwrite, serviceApi, startAdminApi } from '../../../../support/admin-api.js'
import { startMailingServer } from '../../../../support/mail.js'
import { startReceiver } from '../../../platform/webhooks/receiver.js'

const organizationRoles = [{ name: 'billing', permissions: ['invoices.read'] }]
const acme = { id: 'acme', name: 'Acme', members: [{ user: 'ada', roles: ['owner'] }] }
const start = (more = {}) => startAdminApi({ organizationRoles, organizations: [acme], ...more })
const refusal = ({ status, body }) => [status, body.codes]

test('the routes are 404 until a client turns organizations on', async () => {
  const { api } = await startAdminApi()
  expect(await api('POST /organizations', { id: 'acme', name: 'Acme' })).toMatchObject({
    status: 404,
    body: { detail: expect.stringContaining('organizations are off') },
  })
  expect((await api('GET /audit-events/export?format=csv')).body).toMatch(/^id,.*,details\r\n/)

  await api('POST /clients', { clientId: 'app', allowedGrantTypes: ['password'], organization: 'optional' })
  expect((await api('GET /organizations')).body).toEqual({ items: [] })
})

test('an organization is added, changed, disabled and deleted, and the trail names the admin', async () => {
  const { api } = await start()
  const added = await api('POST /organizations', { id: 'globex', name: ' Globex ' })
  expect(added).toMatchObject({
    status: 201,
    body: { id: 'globex', name: 'Globex', disabled: false, hasOwner: false },
  })
  expect((await api('POST /organizations', { name: 'No id' })).body.id).toMatch(/^[\da-z]{16,}$/)

  const asRead = { 'if-match': added.etag }
  const changed = await api('PATCH /organizations/globex', { name: 'Globex Ltd', disabled: true }, asRead)
  expect(changed.body).toMatchObject({ name: 'Globex Ltd', disabled: true })
  expect((await api('PATCH /organizations/globex', { name: 'Stale' }, asRead)).status).toBe(412)
  expect((await api('DELETE /organizations/globex', undefined, asRead)).status).toBe(412)

  // A refused name must not let the rest of the edit through.
  expect((await api('PATCH /organizations/globex', { name: '', disabled: false })).status).toBe(400)
  expect((await api('GET /organizations/globex')).body).toEqual(changed.body)
  expect((await api('PATCH /organizations/globex', { disabled: false }, overwrite)).body.disabled).toBe(false)

  expect((await api('DELETE /organizations/globex')).status).toBe(204)
  for (const request of ['GET ', 'DELETE ', 'GET /members', 'GET /domains', 'GET /invitations'])
    expect((await api(request.replace(' ', ' /organizations/globex'))).status, request).toBe(404)

  const { items } = (await api('GET /audit-events?organizationId=globex')).body
  expect(items.map(({ type }) => type).join()).toMatch(
    /^organization.deleted(,organization.changed){3},organization.created$/,
  )
  for (const event of items)
    expect(event).toMatchObject({ organizationId: 'globex', actor: { via: 'admin-api', clientId: 'ops' } })
  const csv = (await api('GET /audit-events/export?format=csv&organizationId=globex')).body
    .trim()
    .split('\r\n')
  expect(csv.map((line) => line.split(',').at(-1))).toEqual([
    'organizationId',
    ...items.map(() => '"globex"'),
  ])
})

test('bad input is refused by its field', async () => {
  const { api } = await start()
  const add = async (body) => refusal(await api('POST /organizations', body))
  expect(await add({ id: 'acme', name: 'Again' })).toEqual([409, { id: ['DuplicateOrganization'] }])
  expect(await add({ id: 'a/b', name: 'x'.repeat(101) })).toEqual([
    400,
    { id: ['InvalidOrganizationId'], name: ['TooLong'] },
  ])
  expect((await api('PATCH /organizations/acme', { id: 'other' })).status).toBe(400)
  expect(refusal(await api('PUT /organizations/acme/members/u-root', { roles: ['postern.admin'] }))).toEqual([
    400,
    { roles: ['UnknownOrganizationRole'] },
  ])
  expect((await api('PUT /organizations/acme/members/u-root', {})).status).toBe(400)
  expect((await api('PUT /organizations/acme/members/root', { roles: [] })).status).toBe(404)
  expect((await api('PUT /organizations/nowhere/members/u-root', { roles: [] })).status).toBe(404)
  expect((await api('GET /organizations?cursor=abc')).status).toBe(400)
})

test('members are added, changed and removed, but never the last owner', async () => {
  const { api } = await start()
  const root = '/organizations/acme/members/u-root'
  const ada = '/organizations/acme/members/u-ada'
  for (const _twice of [1, 2])
    expect((await api(`PUT ${root}`, { roles: ['billing'] })).body).toMatchObject({
      username: 'root',
      roles: ['billing'],
    })
  expect((await api('GET /organizations?userId=u-root')).body.items).toMatchObject([
    { id: 'acme', roles: ['billing'] },
  ])
  expect((await api('GET /organizations/acme/members?search=ad')).body.items).toMatchObject([
    { userId: 'u-ada', email: 'ada@example.com', name: 'Ada' },
  ])

  const lastOwner = [409, { user: ['LastOwner'] }]
  expect(refusal(await api(`DELETE ${ada}`))).toEqual(lastOwner)
  expect(refusal(await api(`PUT ${ada}`, { roles: [] }))).toEqual(lastOwner)
  expect(refusal(await api('DELETE /users/u-ada'))).toEqual(lastOwner)

  await api('PATCH /users/u-ada', { disabled: true }, overwrite)
  expect((await api('GET /organizations')).body.items).toMatchObject([{ hasOwner: false }])
  await api(`PUT ${root}`, { roles: ['owner'] })
  expect((await api('GET /organizations/acme')).body.hasOwner).toBe(true)
  expect((await api(`DELETE ${ada}`)).status).toBe(204)
  for (const method of ['GET', 'DELETE']) expect((await api(`${method} ${ada}`)).status).toBe(404)
})

test('lists come in pages, and can be searched', async () => {
  const names = ['Zenith', 'Älplermagronen', 'Beta Works', 'beta labs', 'Acme']
  const organizations = names.map((name, index) => ({
    id: `o${index}`,
    name,
    members: [{ user: 'ada' }, { user: 'root' }],
  }))
  const { api } = await start({ organizations })
  const namesAt = async (query) =>
    (await allPages(api, `/organizations?limit=2${query}`)).map(({ name }) => name)
  const inOrder = ['Acme', 'Älplermagronen', 'beta labs', 'Beta Works', 'Zenith']
  expect(await namesAt('')).toEqual(inOrder)
  expect(await namesAt('&userId=u-ada')).toEqual(inOrder)
  expect(await namesAt('&userId=gone')).toEqual([])
  expect(await namesAt('&search=work')).toEqual(['Beta Works'])
  expect(await namesAt('&search=o1')).toEqual(['Älplermagronen'])
  expect(await allPages(api, '/organizations/o0/members?limit=1')).toMatchObject([
    { username: 'ada' },
    { username: 'root' },
  ])
})

test('a domain that the admin adds is verified, and has one holder', async () => {
  const { api } = await start({ organizations: [acme, { id: 'globex', name: 'Globex' }] })
  const add = (id, domain) => api(`POST /organizations/${id}/domains`, { domain })
  expect((await add('acme', 'Acme.Example')).body).toMatchObject({
    domain: 'acme.example',
    verified: true,
    verifiedBy: 'admin',
  })
  expect(refusal(await add('globex', 'acme.example'))).toEqual([409, { domain: ['DomainTaken'] }])
  expect(refusal(await add('globex', '*.example'))).toEqual([400, { domain: ['InvalidDomain'] }])
  expect((await api('GET /organizations/globex/domains')).body.items).toEqual([])
  expect((await api('DELETE /organizations/globex/domains/acme.example')).status).toBe(404)
  expect((await api('DELETE /organizations/acme/domains/acme.example')).status).toBe(204)
  expect((await add('globex', 'acme.example')).status).toBe(201)
})

test("an invitation's link goes only by mail, and another organization cannot touch it", async () => {
  const server = await startMailingServer({
    ...adminConfig,
    organizationRoles,
    organizations: [acme, { id: 'globex', name: 'Globex' }],
  })
  const api = await serviceApi(server)
  const sent = await api('POST /organizations/acme/invitations', {
    email: 'cy@example.com',
    roles: ['billing'],
    data: { seat: 4 },
  })
  expect(sent).toMatchObject({ status: 201, body: { roles: ['billing'], data: { seat: 4 }, expired: false } })
  const token = new URL(/http\S+/.exec((await server.onlyMail()).text)[0]).searchParams.get('token')
  const listed = await api('GET /organizations/acme/invitations')
  expect(listed.body.items).toMatchObject([{ id: sent.body.id }])
  expect(JSON.stringify([sent.body, listed.body])).not.toContain(token)

  const at = (id) => `/organizations/${id}/invitations/${sent.body.id}`
  expect((await api(`DELETE ${at('globex')}`)).status).toBe(404)
  expect((await api(`POST ${at('globex')}/resend`)).status).toBe(404)
  expect((await api(`POST ${at('acme')}/resend`)).body.id).toBe(sent.body.id)
  expect((await api(`DELETE ${at('acme')}`)).status).toBe(204)
  expect((await api('GET /organizations/acme/invitations')).body.items).toEqual([])
})

test('webhooks can subscribe to what happens in organizations', async () => {
  const receiver = await startReceiver(['organization.*', 'member.removed', 'domain.verified'])
  const { server, api } = await start({ organizations: [], webhooks: [receiver.config] })
  await api('POST /organizations', { id: 'acme', name: 'Acme' })
  await api('PUT /organizations/acme/members/u-ada', { roles: ['billing'] })
  await api('DELETE /organizations/acme/members/u-ada')
  await api('POST /organizations/acme/domains', { domain: 'acme.example' })
  await api('DELETE /organizations/acme')
  server.clock.advance(1)

  const bodies = (await receiver.verified(4)).sort((a, b) => a.data.eventId.localeCompare(b.data.eventId))
  expect(bodies).toMatchObject([
    { type: 'organization.created', data: { organizationId: 'acme', details: { name: 'Acme' } } },
    {
      type: 'member.removed',
      data: { organizationId: 'acme', userId: 'u-ada', details: { roles: ['billing'] } },
    },
    { type: 'domain.verified', data: { organizationId: 'acme', target: 'acme.example' } },
    { type: 'organization.deleted', data: { organizationId: 'acme' } },
  ])
})
