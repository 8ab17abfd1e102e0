import { expect, test } from 'vitest'
import { importInto, user } from '../../../../importer/write/source.js'
import { allPages, overwrite, serviceApi, startAdminApi } from '../../../../support/admin-api.js'
import { query } from '../../../store/raw-database.js'
import { openConsole } from '../console/admin.js'

const users = [
  { id: '1', username: 'jg', email: 'j.garcia@north.example', claims: { name: 'José García-Núñez' } },
  {
    id: '2',
    username: 'soren_k',
    email: 'sk@xn--bcher-kva.example',
    claims: { given_name: 'Søren', family_name: 'Straße' },
  },
  {
    id: '3',
    username: 'north',
    email: 'boss@south.example',
    claims: { name: 'Nora O’Norris' },
    roles: ['Boss'],
  },
  { id: '4', username: 'lei', claims: { name: '王 磊', department: 'north' } },
]

const finder =
  (api) =>
  async (search, more = 'limit=50') =>
    (await allPages(api, `/users?search=${encodeURIComponent(search)}&${more}`)).map(({ id }) => id).join('')

test('a person is found by any word, in any order, with or without accents', async () => {
  const { api } = await startAdminApi({ users })
  const found = finder(api)
  for (const [ids, ...searches] of [
    [
      '1',
      'garcia',
      'NÚÑ',
      'nunez jose',
      'García, José',
      'garcia-nu',
      '@north.example',
      'north.ex',
      'jos north',
    ],
    ['2', 'strasse', 'Søren', 'k', 'bucher', 'bücher.example', 'xn--bcher-kva.example', 'sk@bücher.ex'],
    ['3', "o'norris", 'norris', 'south'],
    ['4', '磊'],
    ['', 'arcia', 'jose south', 'example.north', '@', '"', '%', 'a '.repeat(100)],
  ])
    for (const search of searches) expect.soft(await found(search), search).toBe(ids)

  for (const limit of ['limit=1', 'limit=2']) {
    expect(await found('nor', limit)).toBe('31')
    expect(await found('example', limit)).toBe('123')
    expect(await found('s example', limit)).toMatch(/^(23|32)$/)
  }
  expect(await found('example', 'role=Boss')).toBe('3')
  expect((await api('GET /users?search=strasse')).body.items[0].otherName).toBe('Søren Straße')
})

test('a name claim with several values is found by each, and shown', async () => {
  const claims = { given_name: ['Mary', 'Ann', 7], family_name: 'Lee' }
  const { api } = await startAdminApi({ users: [{ id: '6', username: 'ml', claims }] })
  expect((await api('GET /users?search=ann+lee')).body.items).toMatchObject([
    { id: '6', otherName: 'Mary Ann Lee' },
  ])
})

test('the index follows an import, a change and a deletion, and keeps nothing of a deleted user', async () => {
  const { server, api } = await startAdminApi({ users: [] })
  const found = finder(api)
  await importInto(server, { users: [user('mia', { id: '5', claims: { name: 'Mia Stone' } })] })
  expect(await found('stone')).toBe('5')

  await api('PATCH /users/5', { claims: { name: 'Mia Rivers' }, email: 'm@west.example' }, overwrite)
  expect([await found('stone'), await found('rivers mia west')]).toEqual(['', '5'])
  await api('DELETE /users/5')
  expect(await query(server.config.database, 'select * from user_words')).toEqual([])
})

test('postern.users.read finds nobody by a word, and sees no invitation', async () => {
  const { server, api } = await startAdminApi({ users })
  await api('POST /invitations', { email: 'garcia@north.example' })
  const { nextCursor, invitations } = (await api('GET /users?search=example&limit=1')).body
  expect(invitations).toEqual([{ email: 'garcia@north.example', roles: [], expiresAt: expect.any(String) }])

  const reader = await serviceApi(server, 'postern.users.read')
  for (const search of ['garcia', 'example', `example&cursor=${nextCursor}`])
    expect((await reader(`GET /users?search=${search}`)).body, search).toEqual({ items: [] })
  expect((await reader('GET /users?search=soren')).body.items).toEqual([{ id: '2', username: 'soren_k' }])
})

test('the console shows a matching invitation until it is withdrawn or expires', async () => {
  const { server, open, send } = await openConsole()
  await server.instance.users.invite({ email: 'zoë.park@west.example' })
  await server.instance.users.invite({ email: 'max@west.example', lifetime: 5 })
  expect((await open('/users?search=zoe+west')).words).toMatch(
    /no account yet.* zoë.park@west.example.*No user was/,
  )
  expect((await open('/users?search=west')).words).toContain('max@west.example')

  server.clock.advance(5)
  await send('/invitations/withdraw?email=zoë.park@west.example')
  expect((await open('/users?search=west')).words).not.toContain('west.example')
})
