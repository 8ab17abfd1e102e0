import { expect, test } from 'vitest'
import { deleteOrganization } from '../../../../src/server/identity/organizations/organizations.js'
import { issueKey } from '../../../support/api-keys.js'
import { basic, post, refresh, requestTokens, serviceTokens, userTokens } from '../../../support/oauth.js'
import { orders, password } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { addApp, multiFactor } from '../../identity/factors/factors.js'
import {
  addUser,
  app,
  asAdmin,
  furnish,
  newOrganization,
  newPerson,
  organizationApi,
  scope,
  startOrganizations,
} from './site.js'

const codesOf = ({ status, body }) => [status, body.codes]

test('an owner creates an organization, invites, changes roles, hands over and leaves', async () => {
  const server = await startOrganizations()
  const [ada, bo] = [await newPerson(server, 'ada'), await newPerson(server, 'bo')]

  const created = await ada.api('POST', { name: ' Acme ' })
  expect(created).toMatchObject({
    status: 201,
    body: { name: 'Acme', roles: ['owner'], joinByDomain: false },
  })
  const at = `/${created.body.id}`
  expect((await ada.api(`PATCH ${at}`, { name: 'Acme Ltd' })).body.name).toBe('Acme Ltd')

  const sent = { email: 'BO@example.com', roles: ['billing'], data: { seat: 4 } }
  const invited = await ada.api(`POST ${at}/invitations`, sent, { 'accept-language': 'de' })
  expect(invited).toMatchObject({
    status: 201,
    body: { ...sent, clientId: 'web', inviterId: ada.id, expired: false },
  })
  const { link } = await server.onlyMail()
  expect(link).toContain('ui_locales=de')
  const token = new URL(link).searchParams.get('token')
  for (const path of ['invitations', 'audit'])
    expect(JSON.stringify([invited.body, (await ada.api(`GET ${at}/${path}`)).body])).not.toContain(token)
  const arrived = await (await bo.browser.open(link)).submit()
  expect(arrived.location ?? arrived.text).toContain(`https://app.example/?organization=${created.body.id}`)

  const own = { id: created.body.id, name: 'Acme Ltd', roles: ['billing'], requireSecondFactor: false }
  expect((await bo.api(`GET ${at}`)).body).toEqual(own)
  expect((await bo.api('GET')).body).toEqual({ items: [own], joinable: [], mayCreate: true })
  expect((await ada.api(`GET ${at}/members/u-bo`)).body).toMatchObject({ username: 'bo', data: { seat: 4 } })
  expect(codesOf(await ada.api(`POST ${at}/invitations`, sent))).toEqual([409, { email: ['AlreadyMember'] }])

  expect((await ada.api(`PUT ${at}/members/u-bo`, { roles: [] })).body.roles).toEqual([])
  expect((await ada.api(`POST ${at}/hand-over`, { userId: bo.id })).status).toBe(204)
  // The same tokens now have other powers, because the role is read at each request.
  expect((await ada.api(`GET ${at}/members`)).status).toBe(404)
  expect((await ada.api(`POST ${at}/leave`)).status).toBe(204)
  expect((await bo.api(`GET ${at}/members`)).body.items.map(({ userId }) => userId)).toEqual([bo.id])
  expect((await bo.api(`DELETE ${at}`)).status).toBe(204)
  expect((await bo.api('GET')).body.items).toEqual([])
})

test('an invitation looks the same whether or not its address has an account', async () => {
  const server = await startOrganizations()
  const ada = await newPerson(server)
  await newOrganization(server, { id: 'acme', name: 'Acme' }, { [ada.id]: ['owner'] })
  await addUser(server, 'known')

  const answers = []
  for (const email of ['known@example.com', 'other@example.com'])
    answers.push(await ada.api('POST /acme/invitations', { email }))
  await server.mails()
  const { items } = (await ada.api('GET /acme/invitations')).body
  const anonymous = ({ id: _id, email: _email, ...rest }) => rest
  expect(answers.map(({ status }) => status)).toEqual([201, 201])
  expect(anonymous(answers[0].body)).toEqual(anonymous(answers[1].body))
  expect(anonymous(items[0])).toEqual(anonymous(items[1]))
  for (const { body } of answers)
    expect((await ada.api(`PUT /acme/members/u-known`, { roles: body.roles })).status).toBe(404)
})

test('bad input is refused by its field, and limits by 429', async () => {
  const limits = { creationsPerUserPerHour: 1, invitationsPerUserPerHour: 1 }
  const server = await startOrganizations({ organizationOptions: { limits } })
  const ada = await newPerson(server)
  const { organization, member } = (await furnish(server, ada.id)).ids
  const at = `/${organization}`

  for (const [request, sent, field, code] of [
    ['POST', {}, 'name', 'InvalidValue'],
    ['POST', { name: ' \u200b' }, 'name', 'Required'],
    ['POST', { name: 'x'.repeat(101) }, 'name', 'TooLong'],
    ['POST', { name: 'Acme', id: 'acme' }, 'id', 'InvalidValue'],
    [`PATCH ${at}`, { name: 'Two\nlines' }, 'name', 'InvalidText'],
    [`PATCH ${at}`, { disabled: true }, 'disabled', 'InvalidValue'],
    [`PUT ${at}/members/${member}`, { roles: ['postern.admin'] }, 'roles', 'UnknownOrganizationRole'],
    [`PUT ${at}/members/${member}`, { roles: 'owner' }, 'roles', 'InvalidValue'],
    [`POST ${at}/hand-over`, { userId: ada.id }, 'userId', 'InvalidValue'],
    [`POST ${at}/invitations`, { email: 'nobody' }, 'email', 'InvalidEmail'],
    [
      `POST ${at}/invitations`,
      { email: 'a@example.com', returnUrl: 'https://other.example/' },
      'returnUrl',
      'UnregisteredUrl',
    ],
    [`POST ${at}/domains`, { domain: 'https://a.example/' }, 'domain', 'InvalidDomain'],
    [`GET ${at}/members?cursor=x`, undefined, 'cursor', 'InvalidValue'],
    [`GET ${at}/audit?limit=201`, undefined, 'limit', 'InvalidValue'],
  ]) {
    const answer = await ada.api(request, sent)
    expect.soft(codesOf(answer), `${request} ${field}`).toEqual([400, { [field]: [code] }])
    expect.soft(answer.headers.get('content-type')).toContain('application/problem+json')
  }

  for (const [request, sent] of [
    ['POST', { name: 'Mine' }],
    [`POST ${at}/invitations`, { email: 'a@example.com' }],
  ]) {
    expect((await ada.api(request, sent)).status).toBe(201)
    const { status, headers } = await ada.api(request, sent)
    expect([status, headers.get('retry-after')]).toEqual([429, '3600'])
  }
})

test("only a token from the user's own sign-in will do", async () => {
  const allowedScopes = ['openid', 'IdentityServerApi', 'products.read']
  const client = (clientId, more) => ({
    clientId,
    clientSecrets: [`${clientId}-secret`],
    allowedScopes,
    ...more,
  })
  const server = await startOrganizations({
    clients: [
      app,
      { ...orders, allowedScopes: ['IdentityServerApi'] },
      client('native', {
        allowedGrantTypes: ['password', 'token_exchange', 'delegation'],
        handoff: { targets: [{ clientId: 'web', url: 'https://app.example/reports' }] },
      }),
    ],
    grants: { delegation: () => ({ subject: 'u-ada' }) },
  })
  const ada = await newPerson(server, 'ada')
  await newOrganization(server, { id: 'acme', name: 'Acme' }, { [ada.id]: ['owner'] })
  const native = (fields) => requestTokens(server, 'native', { scope: 'IdentityServerApi', ...fields })

  const byPassword = await native({ grant_type: 'password', username: 'ada', password })
  const handedOff = userAgent(server)
  const link = await handedOff.open(
    (await post(server, '/connect/handoff', { username: 'ada' }, basic('native'))).body.url,
  )
  if (link.forms.length > 0) await link.submit()
  const tokens = {
    'a password grant': [byPassword, 200],
    'a service': [await serviceTokens(server), 403],
    'an extension grant': [await native({ grant_type: 'delegation' }), 403],
    'an exchange': [
      await native({
        grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
        subject_token: byPassword.access_token,
        subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
      }),
      403,
    ],
    'a hand-off': [await userTokens(server, 'ada', { scope }, handedOff), 401],
    'another scope': [await userTokens(server, 'ada', {}, ada.browser), 401],
    'an API key': [{ access_token: (await issueKey(server, { owner: 'user:ada' })).key }, 401],
    'an ID token': [{ access_token: ada.tokens.id_token }, 401],
  }
  for (const [name, [token, status]] of Object.entries(tokens))
    for (const request of ['GET', 'GET /acme/members'])
      expect.soft((await organizationApi(server, token)(request)).status, name).toBe(status)

  const cookie = [...ada.browser.cookies].map((pair) => pair.join('=')).join('; ')
  expect((await ada.api('GET /acme', undefined, { authorization: '', cookie })).status).toBe(401)
})

test("a token of one organization manages no other, and an organization's own app sees no other", async () => {
  const ofAcme = { ...app, clientId: 'of-acme', clientSecrets: ['of-acme-secret'], organizationId: 'acme' }
  const server = await startOrganizations({
    clients: [app, ofAcme],
    organizations: [{ id: 'acme', name: 'Acme' }],
  })
  const ada = await newPerson(server, 'ada')
  const admin = await asAdmin(server)
  await server.instance.organizations.setMember('acme', ada.id, ['owner'])
  await newOrganization(server, { id: 'birch', name: 'Birch' }, { [ada.id]: ['owner'] })
  const apiWith = async (params) =>
    organizationApi(server, await userTokens(server, 'ada', { scope, ...params }, ada.browser))
  const [inAcme, ownApp] = [await apiWith({ organization: 'acme' }), await apiWith({ client_id: 'of-acme' })]

  for (const api of [inAcme, ownApp]) {
    expect((await api('GET /acme/members')).status).toBe(200)
    for (const request of ['GET /birch', 'GET /birch/members', 'DELETE /birch', 'POST /birch/leave'])
      expect
        .soft(codesOf(await api(request)), request)
        .toEqual([404, { organization: ['UnknownOrganization'] }])
  }
  const listed = async (api) => (await api('GET')).body.items.map(({ id }) => id)
  expect([await listed(inAcme), await listed(ownApp)]).toEqual([['acme', 'birch'], ['acme']])
  expect((await ownApp('POST', { name: 'Third' })).status).toBe(400)
  expect(await admin.store.organizations.find('birch')).toBeDefined()
})

test('a dangerous change needs a recent sign-in, which a refresh does not give', async () => {
  const server = await startOrganizations()
  const ada = await newPerson(server, 'ada')
  const { organization, member, domainName } = (await furnish(server, ada.id)).ids
  const at = `/${organization}`
  const first = await userTokens(server, 'ada', { scope: `${scope} offline_access` }, ada.browser)
  const asOwner = await ada.api(`POST ${at}/invitations`, { email: 'heir@example.com', roles: ['owner'] })
  server.clock.advance(601)
  const api = organizationApi(server, await refresh(server, first))

  for (const [request, sent] of [
    [`PATCH ${at}`, { requireSecondFactor: true }],
    [`PUT ${at}/members/${member}`, { roles: ['owner'] }],
    [`DELETE ${at}/members/${member}`],
    [`POST ${at}/hand-over`, { userId: member }],
    [`POST ${at}/invitations`, { email: 'new@example.com', roles: ['owner'] }],
    [`POST ${at}/invitations/${asOwner.body.id}/resend`],
    [`DELETE ${at}/domains/${domainName}`],
    [`POST ${at}/leave`],
    [`DELETE ${at}`],
  ]) {
    const { status, headers } = await api(request, sent)
    const challenge = 'Bearer error="insufficient_user_authentication", max_age="600"'
    expect.soft([status, headers.get('www-authenticate')], request).toEqual([401, challenge])
  }
  expect((await api(`PATCH ${at}`, { name: 'Renamed', requireSecondFactor: false })).status).toBe(200)
  expect((await api(`POST ${at}/invitations`, { email: 'new@example.com', roles: ['billing'] })).status).toBe(
    201,
  )

  const again = await userTokens(server, 'ada', { scope, max_age: 600 }, ada.browser)
  expect((await organizationApi(server, again)(`DELETE ${at}`)).status).toBe(204)
})

test('an owner must use a second factor to require one, and then everyone needs it except to leave', async () => {
  const server = await startOrganizations()
  const [ada, bo] = [await newPerson(server, 'ada'), await newPerson(server, 'bo')]
  await newOrganization(server, { id: 'acme', name: 'Acme' }, { [ada.id]: ['owner'], [bo.id]: ['owner'] })
  const challengeOf = ({ status, headers }) => [status, headers.get('www-authenticate')]
  const stepUp = [401, `Bearer error="insufficient_user_authentication", acr_values="${multiFactor}"`]

  expect(challengeOf(await ada.api('PATCH /acme', { requireSecondFactor: true }))).toEqual(stepUp)
  await addApp(server, ada.browser)
  const withFactor = organizationApi(server, await userTokens(server, 'ada', { scope }, ada.browser))
  expect((await withFactor('PATCH /acme', { requireSecondFactor: true })).body.requireSecondFactor).toBe(true)

  for (const request of ['GET /acme', 'GET /acme/members', 'DELETE /acme'])
    expect.soft(challengeOf(await bo.api(request)), request).toEqual(stepUp)
  expect(challengeOf(await bo.api('PATCH /acme', { requireSecondFactor: false }))).toEqual(stepUp)
  expect((await bo.api('POST /acme/leave')).status).toBe(204)
})

test('members come in pages and can be searched, within the organization', async () => {
  const server = await startOrganizations()
  const ada = await newPerson(server, 'ada')
  const people = ['bo', 'cy', 'dee', 'eve']
  for (const name of [...people, 'dee-elsewhere']) await addUser(server, name)
  const members = Object.fromEntries(people.map((name) => [`u-${name}`, []]))
  await newOrganization(server, { id: 'acme', name: 'Acme' }, { [ada.id]: ['owner'], ...members })

  const pages = []
  for (let cursor = ''; cursor !== undefined; ) {
    const { body } = await ada.api(`GET /acme/members?limit=2&cursor=${cursor}`)
    pages.push(body.items.map(({ username }) => username))
    cursor = body.nextCursor
  }
  expect(pages).toEqual([['ada', 'bo'], ['cy', 'dee'], ['eve']])
  expect((await ada.api('GET /acme/members?search=DE')).body.items).toMatchObject([{ username: 'dee' }])
})

test("the trail has this organization's changes alone, with no IP address, admin's name or later news of anyone", async () => {
  const server = await startOrganizations()
  const admin = await asAdmin(server)
  const [ada, bo] = [await newPerson(server, 'ada'), await newPerson(server, 'bo')]
  await newOrganization(server, { id: 'acme', name: 'Earlier Holder' }, { [bo.id]: ['owner'] })
  await deleteOrganization(admin, { organizationId: 'acme' })
  server.clock.advance(1)
  await addUser(server, 'cy')
  await newOrganization(
    server,
    { id: 'acme', name: 'Acme' },
    { [ada.id]: ['owner'], [bo.id]: [], 'u-cy': [] },
  )
  await bo.api('POST', { name: 'Side Business' })
  await userTokens(server, 'bo', { scope, organization: 'acme' }, bo.browser)
  await ada.api('DELETE /acme/members/u-bo')
  await server.instance.users.update(bo.id, { email: 'bo@new-employer.example' })
  await server.instance.users.delete('u-cy')

  const { items } = (await ada.api('GET /acme/audit')).body
  const seen = items.map(({ type, actor, user }) => [
    type,
    actor.username ?? actor.kind,
    user?.username ?? user?.userId,
  ])
  expect(seen).toEqual([
    ['member.removed', 'admin', 'u-cy'],
    ['member.removed', 'ada', 'u-bo'],
    ['member.added', 'admin', 'u-cy'],
    ['member.added', 'admin', 'u-bo'],
    ['member.added', 'admin', 'ada'],
    ['organization.created', 'admin', undefined],
  ])
  const page = await ada.browser.open('/account/organizations/acme/audit')
  expect(page.text).toContain('a former member (u-bo)')
  for (const text of [JSON.stringify(items), page.text])
    expect(text).not.toMatch(/127\.0\.0\.1|203\.0\.113|the-admin|Earlier|Side Business|new-employer|deleted/)

  const { nextCursor } = (await ada.api('GET /acme/audit?limit=4')).body
  expect((await ada.api(`GET /acme/audit?cursor=${nextCursor}`)).body).toEqual({ items: items.slice(4) })
})

test("an app's own origin may call the JSON, and read its refusals", async () => {
  const server = await startOrganizations({
    clients: [{ ...app, allowedCorsOrigins: ['https://app.example'] }],
  })
  const { api } = await newPerson(server)
  const allowed = async (request, headers) =>
    (await api(request, undefined, headers)).headers.get('access-control-allow-origin')
  const origin = 'https://app.example'
  expect(
    await allowed('OPTIONS /acme/members/u-bo', { origin, 'access-control-request-method': 'PUT' }),
  ).toBe(origin)
  expect(await allowed('GET /acme', { origin })).toBe(origin)
  expect(await allowed('GET', { origin: 'https://other.example' })).toBeNull()
})
