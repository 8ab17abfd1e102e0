import { expect, test } from 'vitest'
import { onMembers, scimClient, startScim, urns } from './site.js'

// These replay the requests that Entra ID and Okta are documented to send. Neither product was run.

const nothing = { schemas: [urns.list], totalResults: 0, startIndex: 1, itemsPerPage: 0, Resources: [] }

const entraDialects = {
  older: {
    flag: '',
    update: (changes) => Object.entries(changes).map(([path, value]) => ({ op: 'Replace', path, value })),
    active: (value) => ({ op: 'Replace', path: 'active', value: value ? 'True' : 'False' }),
    join: (id) => ({ op: 'Add', path: 'members', value: [{ $ref: null, value: id }] }),
    leave: (id) => ({ op: 'Remove', path: 'members', value: [{ $ref: null, value: id }] }),
  },
  newer: {
    flag: 'aadOptscim062020',
    update: (value) => [{ op: 'replace', value }],
    active: (value) => ({ op: 'replace', path: 'active', value }),
    join: (id) => onMembers('add', id),
    leave: (id) => ({ op: 'remove', path: `members[value eq "${id}"]` }),
  },
}

test.each(Object.entries(entraDialects))('Entra ID provisions in its %s dialect', async (_, dialect) => {
  const { server, tokens, member, map } = await startScim()
  const entra = scimClient(server, tokens.acme.token, dialect.flag)

  // "Test connection" asks for a user and a group that cannot exist.
  expect(await entra.find('/Users', 'userName eq "5d0c7a52-81f3-4c0e-9d4b-6f1f0e3a7b19"')).toEqual(nothing)
  expect(await entra.find('/Groups', 'displayName eq "0b6e4f7d"', '&excludedAttributes=members')).toEqual(
    nothing,
  )

  const attributes = {
    externalId: 'ida.o',
    userName: 'Ida.Oberg@Acme.example',
    active: true,
    emails: [{ primary: true, type: 'work', value: 'ida@acme.example' }],
    phoneNumbers: [{ type: 'work', value: '+46 (0)46-555 01' }],
    name: { formatted: 'Ida Öberg', familyName: 'Öberg', givenName: 'Ida' },
    [urns.enterprise]: { department: 'Sales' },
  }
  const schemas = [urns.user, urns.enterprise]
  const created = await entra('POST /Users', {
    schemas,
    ...attributes,
    meta: { resourceType: 'User' },
    roles: [],
    title: null,
  })
  const { id } = created.body
  const [location, now] = [`${server.issuer}/scim/v2/Users/${id}`, new Date(server.clock.now()).toISOString()]
  expect([created.status, created.headers.get('location')]).toEqual([201, location])
  expect(created.body).toEqual({
    schemas,
    id,
    ...attributes,
    groups: [],
    meta: { resourceType: 'User', created: now, lastModified: now, location },
  })
  expect(await member('ida@acme.example')).toMatchObject({ name: 'Ida Öberg', roles: [] })
  for (const filter of [
    'userName eq "ida.oberg@acme.example"',
    'externalId eq "ida.o"',
    'emails[type eq "work"].value eq "ida@acme.example"',
  ])
    expect((await entra.find('/Users', filter)).Resources, filter).toEqual([created.body])

  const boss = await entra.addUser('boss@acme.example')
  server.clock.advance(60)
  const updated = await entra.patch(
    `/Users/${id}`,
    ...dialect.update({
      'emails[type eq "work"].value': 'ida.lind@acme.example',
      'phoneNumbers[type eq "mobile"].value': '070',
      'name.familyName': 'Lind',
      displayName: 'Ida Lind',
      [`${urns.enterprise}:department`]: 'Ops',
    }),
    { op: 'Add', path: `${urns.enterprise}:manager`, value: boss },
  )
  expect(updated).toMatchObject({
    status: 200,
    body: {
      name: { familyName: 'Lind', givenName: 'Ida' },
      phoneNumbers: [...attributes.phoneNumbers, { type: 'mobile', value: '070' }],
      [urns.enterprise]: { department: 'Ops', manager: { value: boss } },
      meta: { created: now, lastModified: new Date(server.clock.now()).toISOString() },
    },
  })
  expect(await entra.find('/Users', 'emails.value eq "ida@acme.example"')).toEqual(nothing)
  expect(
    (await entra.find('/Users', `id eq "${id}" and manager eq "${boss}"`, '&attributes=id')).Resources,
  ).toEqual([{ schemas, id }])
  const ida = () => member('ida.lind@acme.example')
  expect(await ida()).toMatchObject({ name: 'Ida Lind' })

  const extra = 'http://schemas.microsoft.com/2006/11/ResourceManagement/ADSCIM/2.0/Group'
  const group = await entra('POST /Groups', {
    schemas: [urns.group, extra],
    externalId: 'g-1',
    displayName: 'Finance',
    meta: { resourceType: 'Group' },
  })
  expect(group).toMatchObject({
    status: 201,
    body: { schemas: [urns.group], externalId: 'g-1', members: [] },
  })
  const path = `/Groups/${group.body.id}`
  await map(group.body.id, ['billing'])
  expect((await entra.patch(path, dialect.join(id), dialect.join(boss))).status).toBe(204)
  expect((await entra.patch(path, ...dialect.update({ displayName: 'Accounts' }))).status).toBe(204)
  const read = await entra(`GET ${path}?excludedAttributes=members`)
  expect([read.body.displayName, read.body.members]).toEqual(['Accounts', undefined])
  const holds = async (user) =>
    (await entra.find('/Groups', `id eq "${group.body.id}" and members[value eq "${user}"]`)).totalResults
  expect([await holds(id), (await ida()).roles]).toEqual([1, ['billing']])

  expect((await entra.patch(path, dialect.leave(id))).status).toBe(204)
  expect([await holds(id), await holds(boss), (await ida()).roles]).toEqual([0, 1, []])

  expect((await entra.patch(`/Users/${id}`, dialect.active(false))).body.active).toBe(false)
  expect(await ida()).toBeUndefined()
  expect((await entra.find('/Users', 'externalId eq "ida.o"')).Resources).toMatchObject([{ active: false }])
  await entra.patch(`/Users/${id}`, dialect.active(true))
  expect(await ida()).toBeDefined()

  for (const gone of [`/Users/${id}`, path]) {
    expect((await entra(`DELETE ${gone}`)).status).toBe(204)
    expect([(await entra(`GET ${gone}`)).status, (await entra(`DELETE ${gone}`)).status]).toEqual([404, 404])
  }
  expect(await ida()).toBeUndefined()
  expect(await entra.addUser(attributes.userName)).not.toBe(id)
})

test('Okta provisions', async () => {
  const { server, acme: okta, member, map } = await startScim()
  expect((await okta('GET /Users?startIndex=1&count=2')).body).toEqual(nothing)
  expect((await okta('GET /Groups?startIndex=1&count=100')).body).toEqual(nothing)
  expect(await okta.find('/Users', 'userName eq "noa@acme.example"', '&startIndex=1&count=100')).toEqual(
    nothing,
  )

  const password = 'Pl4ceholder!fromOkta'
  const sent = {
    schemas: [urns.user],
    userName: 'noa@acme.example',
    name: { givenName: 'Noa', familyName: 'Kim' },
    emails: [{ primary: true, value: 'noa@acme.example', type: 'work' }],
    displayName: 'Noa Kim',
    locale: 'en-US',
    externalId: '00u8x2',
    groups: [],
    active: true,
  }
  const { body: noa } = await okta('POST /Users', { ...sent, password })
  expect(noa).toEqual({ ...sent, id: noa.id, meta: expect.anything() })
  expect(JSON.stringify(server.logs)).not.toContain(password)
  expect(await okta('POST /Users', { ...sent, userName: 'NOA@acme.example' })).toMatchObject({
    status: 409,
    body: { scimType: 'uniqueness' },
  })

  // A profile changes by reading the user and sending all of it back.
  const user = `/Users/${noa.id}`
  const { locale: _, ...rest } = (await okta(`GET ${user}`)).body
  const changed = { ...rest, name: { givenName: 'Noa', middleName: 'J', familyName: 'Kim' } }
  expect(await okta(`PUT ${user}`, changed)).toEqual(expect.objectContaining({ status: 200, body: changed }))

  const [lee, max] = [await okta.addUser('lee@acme.example'), await okta.addUser('max@acme.example')]
  const pages = [1, 3].map(async (at) => (await okta(`GET /Users?startIndex=${at}&count=2`)).body)
  expect(await Promise.all(pages)).toMatchObject([
    { totalResults: 3, startIndex: 1, itemsPerPage: 2, Resources: [{ id: noa.id }, { id: lee }] },
    { totalResults: 3, startIndex: 3, itemsPerPage: 1, Resources: [{ id: max }] },
  ])

  const id = await okta.addGroup('Helpdesk')
  const group = `/Groups/${id}`
  await map(id, ['support'])
  const rename = { op: 'replace', value: { id, displayName: 'Support' } }
  await okta.patch(group, rename, {
    op: 'add',
    path: 'members',
    value: [{ value: noa.id, display: 'noa@acme.example' }],
  })
  expect((await okta.find('/Groups', 'displayName eq "Support"')).Resources).toMatchObject([
    { id, members: [{ value: noa.id, display: 'noa@acme.example', type: 'User', $ref: noa.meta.location }] },
  ])
  expect((await okta(`GET ${user}`)).body.groups).toMatchObject([{ value: id, display: 'Support' }])
  await okta.patch(group, { op: 'remove', path: `members[value eq "${noa.id}"]` }, onMembers('add', lee))
  expect(await okta.memberIds(id)).toEqual([lee])
  await okta.patch(group, onMembers('replace', max, noa.id))
  expect(await okta.memberIds(id)).toEqual([max, noa.id].sort())
  const put = await okta(`PUT ${group}`, {
    schemas: [urns.group],
    id,
    displayName: 'Support',
    members: [{ value: noa.id }],
  })
  expect(put).toMatchObject({ status: 200, body: { members: [{ value: noa.id }] } })
  const rolesOf = async (name) => (await member(`${name}@acme.example`))?.roles
  expect([await rolesOf('noa'), await rolesOf('lee'), await rolesOf('max')]).toEqual([['support'], [], []])

  // An app from the catalogue deactivates by PATCH, and one from the wizard by PUT.
  await okta.patch(user, { op: 'replace', value: { active: false } })
  expect(await rolesOf('noa')).toBeUndefined()
  await okta(`PUT ${user}`, changed)
  expect(await rolesOf('noa')).toEqual(['support'])
  await okta(`PUT ${user}`, { ...changed, active: false })
  expect(await rolesOf('noa')).toBeUndefined()
})
