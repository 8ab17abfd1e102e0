import { describe, expect, test } from 'vitest'
import {
  adminApi,
  adminConfig,
  allPages,
  overwrite,
  serviceApi,
  startAdminApi,
  usersWithPasswords,
} from '../../../../support/admin-api.js'
import { requestTokens, serviceTokens, userTokens } from '../../../../support/oauth.js'

const asAdmin = { scope: 'openid postern.admin' }
const clientWith = (clientId, more) => ({
  clientId,
  clientSecrets: [`${clientId}-secret`],
  allowedScopes: ['postern.admin'],
  ...more,
})
const outcome = async (api) => {
  const { status, body } = await api('GET /clients')
  return status === 200 ? 'open' : `${status} ${body.detail}`
}

describe('a person', () => {
  test('needs the scope and the role, which is read at each request', async () => {
    const { server } = await startAdminApi({ users: usersWithPasswords })
    const { users } = server.instance
    const ada = adminApi(server, await userTokens(server, 'ada', asAdmin))
    expect(await outcome(ada)).toBe('403 this needs the role postern.admin')

    await users.grantRole('ada', 'postern.admin')
    expect(await outcome(ada)).toBe('open')
    await users.revokeRole('ada', 'postern.admin')
    expect(await outcome(ada)).toBe('403 this needs the role postern.admin')

    const root = adminApi(server, await userTokens(server, 'root', { scope: 'openid postern.users.read' }))
    expect(await outcome(root)).toBe('403 this needs the scope postern.admin')
  })

  test('is shut out once their role demands a second factor that they did not use', async () => {
    const { server, api } = await startAdminApi({ users: usersWithPasswords })
    const root = adminApi(server, await userTokens(server, 'root', asAdmin))
    expect(await outcome(root)).toBe('open')
    await api('POST /roles', { name: 'postern.admin', requireSecondFactor: true })
    expect(await outcome(root)).toBe('403 this needs a sign-in with a second factor')
  })

  test('cannot be acted for with an exchanged token', async () => {
    const relay = clientWith('relay', { allowedGrantTypes: ['token_exchange'] })
    const { server } = await startAdminApi({
      users: usersWithPasswords,
      clients: [...adminConfig.clients, relay],
    })
    const exchanged = await requestTokens(server, 'relay', {
      grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
      subject_token: (await userTokens(server, 'root', asAdmin)).access_token,
      subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
    })
    expect(await outcome(adminApi(server, exchanged))).toMatch(/^403 an exchanged token/)
  })

  test("cannot be acted for by a client that trades providers' tokens", async () => {
    const { server } = await startAdminApi({
      users: usersWithPasswords,
      providers: [{ type: 'discord', clientId: 'id', clientSecret: 'secret' }],
      clients: adminConfig.clients.map((client) => ({ ...client, allowedProviderExchange: ['discord'] })),
    })
    const root = adminApi(server, await userTokens(server, 'root', asAdmin))
    expect(await outcome(root)).toMatch(/^403 a client with allowedProviderExchange/)
  })
})

test("a hand-off's token, and a userless one of a client that cannot act as itself, are refused", async () => {
  const { server } = await startAdminApi({
    clients: [...adminConfig.clients, clientWith('kiosk', { allowedGrantTypes: ['badge'] })],
    grants: { badge: ({ params }) => ({ subject: params.user ?? null, amr: ['handoff'] }) },
  })
  const apiFor = async (user) =>
    adminApi(server, await requestTokens(server, 'kiosk', { grant_type: 'badge', user }))
  expect(await outcome(await apiFor('u-root'))).toMatch(/^401/)
  expect(await outcome(await apiFor(undefined))).toMatch(/^403 a token without a user/)
})

test('a client loses the API with the scope, while its token still lasts', async () => {
  const { server, api } = await startAdminApi()
  await api('POST /clients', clientWith('bot', { allowedGrantTypes: ['client_credentials'] }))
  const bot = adminApi(server, await serviceTokens(server, {}, 'bot'))
  expect(await outcome(bot)).toBe('open')
  await api('PATCH /clients/bot', { allowedScopes: ['products.read'] }, overwrite)
  expect(await outcome(bot)).toMatch(/^403 this client is no longer allowed/)
})

test("neither an API key nor another API's token opens it", async () => {
  const { server, api } = await startAdminApi()
  const { key } = (await api('POST /api-keys', { name: 'k', scopes: ['products.read'], owner: 'root' })).body
  expect(await outcome(adminApi(server, { access_token: key }))).toMatch(/^401/)
  expect((await api('GET /users', undefined, { authorization: '', 'x-api-key': key })).status).toBe(401)
  expect(await outcome(adminApi(server, await serviceTokens(server)))).toMatch(/^401/)
})

describe('postern.users.read', () => {
  const ada = { id: 'u-ada', username: 'ada', name: 'Ada' }

  test('searches and resolves ids, and shows names only', async () => {
    const reader = await serviceApi((await startAdminApi()).server, 'postern.users.read')
    expect((await reader('GET /users?search=AD')).body).toEqual({ items: [ada] })
    expect((await reader('GET /users/u-ada')).body).toEqual(ada)
    expect((await reader('GET /users?id=u-root&id=gone&id=u-ada')).body.items).toEqual([
      { id: 'u-root', username: 'root' },
      ada,
    ])
  })

  test('treats a name that is an email address as an address', async () => {
    const users = [
      { id: 'u-2', username: 'al@example.com', claims: { name: 'al@example.com' } },
      { id: 'u-1', username: 'zed@example.com', claims: { name: 'Zed' } },
      { id: 'u-3', username: 'alma' },
    ]
    const { server, api } = await startAdminApi({ users })
    const reader = await serviceApi(server, 'postern.users.read')
    const [al, zed, alma] = [
      { id: 'u-2', username: 'u-2' },
      { id: 'u-1', username: 'u-1', name: 'Zed' },
      { id: 'u-3', username: 'alma' },
    ]
    expect((await reader('GET /users?search=al')).body.items).toEqual([alma])
    expect((await reader('GET /users?search=AL@example.com')).body.items).toEqual([al])
    expect((await reader('GET /users/u-2')).body).toEqual(al)
    expect((await reader('GET /users?id=u-1')).body.items).toEqual([zed])

    // Neither the order nor a cursor depends on an address.
    expect(await allPages(reader, '/users?limit=1')).toEqual([alma, zed, al])
    const { nextCursor } = (await reader('GET /users?limit=2')).body
    expect(Buffer.from(nextCursor, 'base64url').toString()).not.toContain('@')
    expect((await api('GET /users?search=al')).body.items).toHaveLength(2)
  })

  test('can neither spell out an address nor list the admins', async () => {
    const reader = await serviceApi((await startAdminApi()).server, 'postern.users.read')
    expect((await reader('GET /users?search=ada@example.com')).body.items).toEqual([ada])
    expect((await reader('GET /users?search=ada@exam')).body.items).toEqual([])
    expect((await reader('GET /users?role=postern.admin')).status).toBe(403)
  })
})
