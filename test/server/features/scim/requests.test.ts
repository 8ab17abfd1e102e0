import { expect, test } from 'vitest'
import { startServer } from '../../../support/server.js'
import { onMembers, setActive, startScim, urns } from './site.js'

test('there is no SCIM while organizations are off', async () => {
  const server = await startServer()
  expect((await fetch(`${server.url}/scim/v2/Users`)).status).toBe(404)
})

test('discovery describes what is served', async () => {
  const { acme, server } = await startScim()
  expect((await acme('GET /ServiceProviderConfig')).body).toMatchObject({
    patch: { supported: true },
    filter: { supported: true, maxResults: 200 },
    ...Object.fromEntries(
      ['bulk', 'sort', 'etag', 'changePassword'].map((name) => [name, { supported: false }]),
    ),
  })
  const types = (await acme('GET /ResourceTypes')).body.Resources
  expect(types).toMatchObject([
    {
      endpoint: '/Users',
      schema: urns.user,
      schemaExtensions: [{ schema: urns.enterprise, required: false }],
    },
    { endpoint: '/Groups', schema: urns.group },
  ])
  const schemas = (await acme('GET /Schemas')).body.Resources
  expect(schemas.map(({ id }) => id)).toEqual([urns.user, urns.enterprise, urns.group])
  expect(schemas[0].attributes[0]).toEqual({
    ...{ name: 'userName', type: 'string', multiValued: false, required: true, caseExact: false },
    ...{
      mutability: 'readWrite',
      returned: 'default',
      uniqueness: 'server',
      description: expect.any(String),
    },
  })
  for (const document of [...types, ...schemas])
    expect(
      (await acme(`GET ${document.meta.location.replace(`${server.issuer}/scim/v2`, '')}`)).body,
    ).toEqual(document)
})

test('a new resource was last modified when it was created, although time passes', async () => {
  let time = Date.now()
  const { acme } = await startScim({ clock: () => time++ })
  for (const [endpoint, resource] of [
    ['/Users', { userName: 'ida' }],
    ['/Groups', { displayName: 'Staff' }],
  ]) {
    const { meta } = (await acme(`POST ${endpoint}`, resource)).body
    expect(meta.lastModified).toBe(meta.created)
  }
})

test('requests are read generously, and refused exactly', async () => {
  const { acme, tokens } = await startScim()
  const id = await acme.addUser('ida')
  const json = { 'content-type': 'application/json; charset=UTF-8' }
  const cases = [
    [200, 'GET /users/'],
    [200, 'GET //Users?sortBy=userName'],
    [200, 'GET /Users', undefined, { authorization: tokens.acme.token }],
    [200, 'GET /Users', undefined, { authorization: `bearer ${tokens.acme.token}`, accept: 'text/html' }],
    [201, 'POST /Users/', '\ufeff{"USERNAME":"a","shoeSize":9,"emails":null}', json],
    [200, `PATCH /Users/${id}`, { operations: { OP: 'ADD', PATH: 'Title', VALUE: 'Clerk' } }],
    [200, 'POST /Users/.search', { filter: 'title pr', attributes: ['title'], count: 1 }],
    [401, 'GET /Users', undefined, { authorization: '' }],
    [401, 'GET /Schemas', undefined, { authorization: `Bearer ${tokens.acme.token}x` }],
    [403, 'GET /Schemas?filter=id pr'],
    [404, 'GET /Schemas/x'],
    [404, 'GET /Devices'],
    [404, 'GET /Users/%00'],
    [404, 'PUT /Users/nobody', { userName: 'b' }],
    [404, `GET /Groups/${id}`],
    [405, 'DELETE /Users'],
    [405, 'PUT /ServiceProviderConfig', {}],
    [413, 'POST /Users', { userName: 'b', x: 'x'.repeat(1_048_576) }],
    [415, 'POST /Users', '<user/>', { 'content-type': 'text/xml' }],
    [501, 'POST /Bulk', {}],
    [501, 'GET /Me'],
    [501, 'PATCH /Me', {}],
    ['tooMany', 'POST /.search', {}],
    ['invalidSyntax', 'POST /Users', '{"password":"a secret'],
    ['invalidSyntax', 'POST /Users', '[]'],
    ['invalidSyntax', 'POST /Users', `{"a":${'['.repeat(5000)}${']'.repeat(5000)}}`],
    ['invalidSyntax', `PATCH /Users/${id}`, {}],
    ['invalidValue', 'POST /Users', {}],
    ['invalidValue', 'POST /Users', { userName: 'a\nb' }],
    [
      'invalidValue',
      'POST /Users',
      { userName: 'b', ims: Array.from({ length: 9 }, () => 'x'.repeat(4000)) },
    ],
    ['invalidValue', 'POST /Groups', { members: [] }],
    ['invalidValue', 'POST /Groups', { displayName: 'g', members: [{ value: 'nobody' }] }],
    ['invalidValue', 'GET /Users?count=many'],
    ['invalidFilter', 'GET /Users?filter=userName'],
    ['invalidFilter', 'GET /Groups?filter=members.display co "a"'],
    ['uniqueness', `PUT /Users/${id}`, { userName: 'A' }],
    [200, `PUT /Users/${id}`, { userName: 'IDA' }],
    [
      200,
      'GET /Users?filter=userName eq "\\u0000" or id eq "\\u0000" or groups eq "\\u0000" or emails eq "\\ud800"',
    ],
  ]
  for (const [expected, request, ...rest] of cases) {
    const { status, body } = await acme(request, ...rest)
    expect(body.scimType ?? status, `${request}: ${body.detail}`).toBe(expected)
    expect(body.detail ?? '').not.toContain('a secret')
  }
  expect((await acme('GET /Groups')).body.totalResults).toBe(0)
})

test('filters find the same with an index and without, in pages', async () => {
  const { acme } = await startScim()
  const ids = []
  for (const name of ['e', 'd', 'c', 'b', 'a'])
    ids.push(
      await acme.addUser(name, {
        externalId: name < 'd' ? 'low' : name,
        emails: [`${name}@x.example`, 'all@x.example'],
      }),
    )
  const [one, two] = [await acme.addGroup('one', ids[0], ids[3]), await acme.addGroup('two', ids[3])]
  const names = ({ Resources }) =>
    Resources.map(({ userName, displayName }) => userName ?? displayName).join()

  for (const [endpoint, filter, expected] of [
    ['/Users', 'userName eq "A" or userName eq "e" or externalId eq "low"', 'e,c,b,a'],
    ['/Users', 'externalId eq "LOW"', ''],
    ['/Users', 'emails eq "ALL@x.example" and userName lt "c"', 'b,a'],
    ['/Users', `groups.value eq "${one}" and not (groups[value eq "${two}"])`, 'e'],
    ['/Groups', `members eq "${ids[3]}"`, 'one,two'],
    ['/Groups', `members.value eq "${ids[0]}" and displayName eq "ONE"`, 'one'],
  ]) {
    expect(names(await acme.find(endpoint, filter)), filter).toBe(expected)
    expect(names(await acme.find(endpoint, `not (not (${filter}))`)), filter).toBe(expected)
  }
  const page = await acme.find('/Users', 'userName ne "d"', '&startIndex=2&count=2')
  expect([names(page), page.totalResults, page.itemsPerPage]).toEqual(['c,b', 4, 2])
  expect((await acme('GET /Users?count=0')).body).toMatchObject({ totalResults: 5, Resources: [] })
  expect((await acme(`GET /Groups/${two}?attributes=members.value`)).body).toEqual({
    schemas: [urns.group],
    id: two,
    members: [{ value: ids[3] }],
  })
})

test('a request changes all or nothing, and one that changes nothing leaves no trace', async () => {
  const { server, api, acme, member, map } = await startScim()
  const [ida, bo] = [await acme.addUser('ida@acme.example'), await acme.addUser('bo')]
  const [group] = [await acme.addGroup('Finance', ida), await acme.addGroup('Taken')]
  await map(group, ['billing'])
  const state = async () => [
    (await acme('GET /Users')).body,
    (await acme('GET /Groups')).body,
    await member('ida@acme.example'),
    (await api('GET /audit-events?organizationId=acme')).body.items,
  ]
  const before = await state()
  server.clock.advance(5)

  const set = (path, value) => ({ op: 'replace', path, value })
  const statuses = []
  for (const [path, ...operations] of [
    [`/Users/${ida}`, setActive(false), set('userName', 'bo')],
    [`/Users/${ida}`, set('title', 'a'), setActive(false), { op: 'remove' }],
    [`/Groups/${group}`, onMembers('remove', ida), onMembers('add', bo, 'nobody')],
    [`/Groups/${group}`, onMembers('replace', bo), set('displayName', 'taken')],
    [`/Users/${ida}`, setActive(true)],
    [`/Groups/${group}`, onMembers('add', ida), onMembers('remove', bo), set('displayName', 'Finance')],
  ])
    statuses.push((await acme.patch(path, ...operations)).status)
  expect(statuses).toEqual([409, 400, 400, 409, 200, 204])
  expect(await state()).toEqual(before)
})

test('requests at once lose no update, and one of two equal names wins', async () => {
  const { acme, member } = await startScim()
  const twins = await Promise.all([1, 2, 3].map(() => acme('POST /Users', { userName: 'ida@acme.example' })))
  expect(twins.map(({ status }) => status).sort()).toEqual([201, 409, 409])
  const user = `/Users/${twins.find(({ status }) => status === 201).body.id}`

  const numbers = ['1', '2', '3', '4', '5', '6']
  const group = await acme.addGroup('All')
  const ids = await Promise.all(numbers.map((number) => acme.addUser(number)))
  await Promise.all([
    ...numbers.map((value) => acme.patch(user, { op: 'add', path: 'phoneNumbers', value: [{ value }] })),
    acme.patch(user, { op: 'add', path: 'name.givenName', value: 'Ida' }),
    acme.patch(user, { op: 'add', path: 'name.familyName', value: 'Lind' }),
    acme.patch(user, { op: 'add', path: 'emails', value: 'lind@acme.example' }),
    ...ids.map((id) => acme.patch(`/Groups/${group}`, onMembers('add', id))),
  ])
  expect((await acme(`GET ${user}`)).body.phoneNumbers.map(({ value }) => value).sort()).toEqual(numbers)
  expect(await member('lind@acme.example')).toMatchObject({ name: 'Ida Lind' })
  expect(await acme.memberIds(group)).toEqual(ids.sort())
})

test('each organization has its own limits', async () => {
  const { server, acme, globex } = await startScim({
    organizationOptions: { limits: { scimUsers: 1, scimRequestsPerMinute: 4 } },
  })
  const id = await acme.addUser('a')
  expect((await acme('POST /Users', { userName: 'b' })).body).toMatchObject({
    scimType: 'tooMany',
    detail: expect.stringContaining('at most 1'),
  })
  await acme(`DELETE /Users/${id}`)
  await acme.addUser('b')

  const refused = await acme('GET /Users')
  expect([refused.status, refused.headers.get('retry-after')]).toEqual([429, '60'])
  await globex.addUser('a')
  server.clock.advance(60)
  expect((await acme('GET /Users')).status).toBe(200)
})

test('beforeRegistration can refuse a person, and the reason reaches the provider', async () => {
  const ways = []
  const { acme } = await startScim({
    beforeRegistration({ way, user }) {
      ways.push(way)
      return user.email.startsWith('temp') ? { message: 'No temporary staff.' } : undefined
    },
  })
  await acme.addUser('ida@acme.example')
  expect(await acme('POST /Users', { userName: 'temp@acme.example' })).toMatchObject({
    status: 400,
    body: { detail: 'No temporary staff.' },
  })
  expect(ways).toEqual(['scim', 'scim'])
})
