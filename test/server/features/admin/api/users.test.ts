import { describe, expect, test } from 'vitest'
import {
  adminApi,
  allPages,
  overwrite,
  startAdminApi,
  usersWithPasswords,
} from '../../../../support/admin-api.js'
import { refresh, userinfo, userTokens } from '../../../../support/oauth.js'
import { password } from '../../../../support/server.js'
import { userAgent } from '../../../../support/user-agent.js'

describe('search', () => {
  const people = [
    ['an_a', 'x@example.com'],
    ['Anna', 'anna@example.com'],
    ['an-n'],
    ['zed', 'andy@example.com'],
    ['yan', 'an@example.com'],
    ['Änne'],
    ['bo', 'bo@an.example'],
  ]
  const users = people.map(([username, email], place) => ({
    id: `id${place}`,
    username,
    email,
    roles: place % 2 ? ['Odd'] : [],
  }))

  test('finds by the start of a name, of an address and then of a word, each user once, at any page size', async () => {
    const { api } = await startAdminApi({ users })
    const found = async (query) => (await allPages(api, `/users?${query}`)).map(({ username }) => username)
    for (const limit of [1, 2, 3, 50]) {
      expect(await found(`search=AN&limit=${limit}`)).toEqual([
        'an-n',
        'an_a',
        'Anna',
        'yan',
        'zed',
        'bo',
        'Änne',
      ])
      expect(await found(`search=anna&limit=${limit}`)).toEqual(['Anna'])
      expect(await found(`limit=${limit}`)).toHaveLength(users.length)
    }
    expect(await found('search=an&role=Odd&limit=1')).toEqual(['Anna', 'zed', 'Änne'])
    expect(await found('search=id3')).toEqual(['zed'])
    expect(await found('search=änne')).toEqual(['Änne'])
    expect(await found('search=an_')).toEqual(['an_a'])
    for (const search of ['%25', '%00', "'"]) expect(await found(`search=${search}`)).toEqual([])
  })

  test('goes on where it stopped, though that user has been deleted', async () => {
    const { api } = await startAdminApi({ users })
    const { items, nextCursor } = (await api('GET /users?search=an&limit=1')).body
    await api(`DELETE /users/${items[0].id}`)
    const next = await api(`GET /users?search=an&limit=1&cursor=${nextCursor}`)
    expect(next.body.items).toMatchObject([{ username: 'an_a' }])
  })
})

describe('editing', () => {
  test('adds, changes and deletes a user', async () => {
    const { api } = await startAdminApi()
    const cy = { id: 'a/b C', username: 'cy', email: 'cy@example.com', emailConfirmed: true, password }
    const added = await api('POST /users', cy)
    expect(added).toMatchObject({ status: 201, body: { hasPassword: true } })

    const path = `/users/${encodeURIComponent(cy.id)}`
    const edit = { email: 'new@example.com', roles: ['Editor'], claims: { team: ['a', { b: 1 }] } }
    const changed = await api(`PATCH ${path}`, edit, { 'if-match': added.etag })
    expect(changed.body).toMatchObject({ ...edit, username: 'cy', emailConfirmed: false })
    expect((await api(`GET ${path}`)).etag).toBe(changed.etag)

    expect((await api(`DELETE ${path}`, undefined, { 'if-match': added.etag })).status).toBe(412)
    expect((await api(`DELETE ${path}`)).status).toBe(204)
    expect((await api(`GET ${path}`)).status).toBe(404)
  })

  test('of two edits from the same reading, one is refused', async () => {
    const { api } = await startAdminApi()
    const { etag } = await api('GET /users/u-ada')
    const edits = ['A', 'B'].map((role) => api('PATCH /users/u-ada', { roles: [role] }, { 'if-match': etag }))
    expect((await Promise.all(edits)).map(({ status }) => status).sort()).toEqual([200, 412])
    expect((await api('PATCH /users/u-ada', { roles: [] })).status).toBe(428)
  })

  test('names each bad field, and saves none of the good ones', async () => {
    const { api } = await startAdminApi()
    const before = await api('GET /users/u-ada')
    const faultsOf = async (edit) =>
      (await api('PATCH /users/u-ada', { disabled: true, ...edit }, overwrite)).body.codes

    expect(await faultsOf({ email: 'no', roles: ['POSTERN.ADMIN'], claims: { role: 'x' } })).toEqual({
      email: ['InvalidEmail'],
      roles: ['ReservedName'],
      'claims.role': ['ReservedName'],
    })
    expect(await faultsOf({ username: 'ROOT' })).toEqual({ username: ['DuplicateUserName'] })
    expect(await faultsOf({ roles: [1], colour: 'red' })).toEqual({
      'roles[0]': ['InvalidValue'],
      colour: ['InvalidValue'],
    })
    expect((await api('GET /users/u-ada')).body).toEqual(before.body)
  })

  test("leaves a hosted user's name to the host, and does not copy the host's roles", async () => {
    const kim = { id: '7', username: 'kim', roles: ['Buyer'] }
    const userStore = {
      findById: (id) => (id === '7' ? kim : undefined),
      findByName: (name) => (name === 'kim' ? kim : undefined),
      verifyPassword: () => false,
    }
    const { api } = await startAdminApi({ userStore })
    expect((await api('GET /users?search=kim')).body.items).toMatchObject([{ id: '7' }])
    expect((await api('PATCH /users/7', { roles: ['Editor'] }, overwrite)).body).toMatchObject({
      roles: ['Editor'],
      effectiveRoles: ['Editor', 'Buyer'],
    })
    expect((await api('PATCH /users/7', { username: 'k' }, overwrite)).body.codes).toEqual({
      username: ['ManagedElsewhere'],
    })
  })
})

describe('access', () => {
  const firstOf = async (api, list) => (await api(`GET /users/u-ada/${list}`)).body.items[0]

  test.each([
    [
      'ending the session',
      async (api) => api(`DELETE /users/u-ada/sessions/${(await firstOf(api, 'sessions')).id}`),
    ],
    [
      'revoking the grant',
      async (api) => api(`DELETE /users/u-ada/grants/${(await firstOf(api, 'grants')).id}`),
    ],
    ['signing out everywhere', (api) => api('DELETE /users/u-ada/sessions')],
    ['a new password', (api) => api('PUT /users/u-ada/password', { password: `another ${password}` })],
    ['resetting the factors', (api) => api('DELETE /users/u-ada/factors')],
    ['disabling', (api) => api('PATCH /users/u-ada', { disabled: true }, overwrite)],
  ])("%s ends the user's tokens", async (_, act) => {
    const { server, api } = await startAdminApi({ users: usersWithPasswords.slice(0, 1) })
    const tokens = await userTokens(server)
    expect(await firstOf(api, 'grants')).toMatchObject({ clientId: 'web', offline: true })

    expect((await act(api)).status).toBeLessThan(300)
    expect((await userinfo(server, tokens)).status).toBe(401)
    await expect(refresh(server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
    expect(await firstOf(api, 'grants')).toBeUndefined()
  })

  test("one user's session is not found under another", async () => {
    const { server, api } = await startAdminApi({ users: usersWithPasswords })
    await userTokens(server)
    for (const list of ['sessions', 'grants'])
      expect((await api(`DELETE /users/u-root/${list}/${(await firstOf(api, list)).id}`)).status).toBe(404)
  })

  test('a lockout is shown and lifted', async () => {
    const { server, api } = await startAdminApi({ accounts: { lockout: { attempts: 1 } } })
    await (await userAgent(server).open('/account/login')).submit({ username: 'ada', password: 'wrong' })
    expect((await api('GET /users/u-ada')).body).toHaveProperty('lockedUntil')
    await api('DELETE /users/u-ada/lockout')
    expect((await api('GET /users/u-ada')).body).not.toHaveProperty('lockedUntil')
  })
})

describe('the last admin', () => {
  const removals = {
    demote: (api, id) => api(`PATCH /users/${id}`, { roles: [] }, overwrite),
    disable: (api, id) => api(`PATCH /users/${id}`, { disabled: true }, overwrite),
    delete: (api, id) => api(`DELETE /users/${id}`),
  }

  test('stays through the API, through server.users and on their own page', async () => {
    const { server, api } = await startAdminApi({ users: usersWithPasswords })
    await api('PATCH /users/u-ada', { roles: ['postern.admin'], disabled: true }, overwrite)
    const browser = userAgent(server)
    const root = adminApi(
      server,
      await userTokens(server, 'root', { scope: 'openid postern.admin' }, browser),
    )

    for (const remove of Object.values(removals))
      expect(await remove(api, 'u-root')).toMatchObject({
        status: 409,
        body: { codes: { user: ['LastAdmin'] } },
      })
    const { users } = server.instance
    await expect(users.revokeRole('root', 'postern.admin')).rejects.toThrow('last admin')
    await expect(users.disable('root')).rejects.toThrow('last admin')
    await expect(users.delete('root')).rejects.toThrow('last admin')
    const page = await (await browser.open('/account/delete')).submit({ confirmation: 'root' })
    expect(page).toMatchObject({ status: 400, text: expect.stringContaining('last admin') })

    expect((await root('DELETE /users/u-ada')).status).toBe(204)
  })

  test('stays when all admins are removed at once, on two nodes', async () => {
    const names = ['a', 'b', 'c', 'd', 'e', 'f']
    const { server, api } = await startAdminApi({
      users: names.map((username) => ({ username, roles: ['postern.admin'] })),
    })
    const nodes = [server, await server.anotherNode()].map(({ instance }) => instance.users)
    const ways = ['revokeRole', 'disable', 'delete']
    const results = await Promise.allSettled(
      names.map((name, place) => nodes[place % 2][ways[place % 3]](name, 'postern.admin')),
    )

    expect(results.filter(({ status }) => status === 'rejected')).toMatchObject([
      { reason: { faults: [{ code: 'LastAdmin' }] } },
    ])
    const { items } = (await api('GET /users?role=postern.admin')).body
    expect(items.filter(({ disabled }) => !disabled)).toHaveLength(1)
  })
})

test('an invitation is listed without its link, and withdrawn', async () => {
  const { server, api } = await startAdminApi()
  const { url } = (await api('POST /invitations', { email: 'mia@example.com', roles: ['Editor'] })).body
  expect((await api('POST /invitations', { email: 'noa@example.com', clientId: 'nobody' })).status).toBe(400)
  await api('POST /invitations', { email: 'noa@example.com', clientId: 'web' })
  expect((await api('GET /invitations?search=noa')).body.items).toMatchObject([{ clientId: 'web' }])
  expect(await allPages(api, '/invitations?limit=1')).toHaveLength(2)
  expect((await api('GET /invitations?search=MIA')).body.items).toEqual([
    { email: 'mia@example.com', roles: ['Editor'], expiresAt: expect.any(String), mail: expect.any(Object) },
  ])

  expect((await userAgent(server).open(url)).status).toBe(200)
  expect((await api('DELETE /invitations/Mia@example.com')).status).toBe(204)
  expect((await userAgent(server).open(url)).status).toBeGreaterThanOrEqual(400)
  expect((await api('DELETE /invitations/mia@example.com')).status).toBe(404)
})

test('a role that differs from a defined or held one only by case is granted as written, with a warning', async () => {
  const users = [{ id: 'u-bo', username: 'bo', roles: ['EDITOR'] }]
  const { api, server } = await startAdminApi({ users, roles: [{ name: 'Editor' }] })
  const warning = (given, known) => `The role "${given}" is not "${known}": names are case-sensitive.`
  expect(server.logs).toContainEqual(
    expect.objectContaining({ place: 'user "bo"', msg: warning('EDITOR', 'Editor') }),
  )
  expect(await server.instance.users.add({ username: 'cy', roles: ['Editor', 'Ärztin'] })).not.toHaveProperty(
    'warnings',
  )

  const roles = ['editor', 'ärztin', 'New']
  const warnings = [warning('editor', 'Editor'), warning('ärztin', 'Ärztin')]
  const added = await api('POST /users', { username: 'di', roles })
  expect(added.body.effectiveRoles.sort()).toEqual(roles.toSorted())
  expect(added.body.warnings).toEqual(warnings)
  expect((await api('PATCH /users/u-bo', { roles }, overwrite)).body.warnings).toEqual(warnings)
  expect((await api('POST /invitations', { email: 'e@example.com', roles })).body.warnings).toEqual(warnings)

  expect((await server.instance.users.grantRole('cy', 'Editor\u200b')).warnings).toEqual([
    expect.stringContaining('is not "Editor": they differ in a character that is hard to see'),
  ])

  const chief = (await api('POST /roles', { name: 'Chief', includes: ['editor'] })).body
  expect(chief.warnings).toEqual([warnings[0]])
  const mended = await api('PUT /roles/Chief', { ...chief, includes: ['Editor'] }, overwrite)
  expect([mended.status, mended.body.warnings]).toEqual([200, undefined])
})
