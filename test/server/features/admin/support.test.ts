import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { operations } from '../../../../src/server/features/admin/api/operations.js'
import { consolePages } from '../../../../src/server/features/admin/console/routes/serve.js'
import { withConnection } from '../../../../src/server/store/engine/connect.js'
import { buildSchema } from '../../../../src/server/store/maintenance/migrate.js'
import { adminApi, adminConfig, usersWithPasswords } from '../../../support/admin-api.js'
import { openRegistration } from '../../../support/client-registration.js'
import { freshDatabase } from '../../../support/database.js'
import { startMailingServer } from '../../../support/mail.js'
import { serviceTokens, signIn, userTokens } from '../../../support/oauth.js'
import { password, standardConfig, startServer } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { query } from '../../store/raw-database.js'
import { signInTo } from './console/admin.js'

const support = 'postern.support'
const sam = { id: 'u-sam', username: 'sam', password, roles: [support] }
const config = {
  ...adminConfig,
  users: [...usersWithPasswords, sam],
  clientRegistration: openRegistration,
  organizations: [{ id: 'u-ada', name: 'Acme', members: [{ user: 'ada' }, { user: 'root' }] }],
}
const apiAsSam = async (server) =>
  adminApi(server, await userTokens(server, 'sam', { scope: 'openid postern.admin' }))

test('in the API, support helps an ordinary user, and does nothing else', async () => {
  const server = await startServer(config)
  const api = await apiAsSam(server)
  async function openFor(id) {
    const open = []
    for (const { id: name, method, path, trailOf } of operations) {
      const url = path.replace(/\{\w+\}/g, id) + (trailOf ? `?${trailOf}=${id}` : '')
      if ((await api(`${method} ${url}`)).status !== 403) open.push(name)
    }
    return open.filter((name) => operations.find(({ id }) => id === name).path !== '/openapi.json').sort()
  }

  const readsOrganizations = operations
    .filter(({ method, path }) => method === 'GET' && path.startsWith('/organizations'))
    .map(({ id }) => id)
  const readsClients = ['getSelfRegisteredClient', 'listBlockedHosts', 'listSelfRegisteredClients']
  expect(await openFor('u-ada')).toEqual(
    [
      ...readsOrganizations,
      ...readsClients,
      ...['endSession', 'exportAuditEvents', 'getUser', 'liftLockout', 'listAuditEvents', 'listGrants'],
      ...[
        'listSessions',
        'listSignInProblems',
        'listUsers',
        'revokeGrant',
        'sendPasswordReset',
        'signOutUser',
      ],
    ].sort(),
  )
  expect(await openFor('u-root')).toEqual(
    ['getUser', 'listUsers', ...readsOrganizations, ...readsClients].sort(),
  )
  expect((await api('GET /users/u-root')).body).toEqual({ id: 'u-root', username: 'root' })
  for (const filter of ['', '?userId=deleted', '?userId=u-ada&userId=u-root', '?clientId=web'])
    expect((await api(`GET /audit-events${filter}`)).status, filter).toBe(403)

  await server.instance.users.revokeRole('sam', support)
  expect((await api('GET /users')).status).toBe(403)
})

test('in the console, support opens only the pages of an ordinary user, and is shown no other link', async () => {
  const server = await startServer(config)
  await server.instance.users.grantRole('ada', 'Clerk')
  await signIn(server, 'root')
  await signIn(server, 'ada')
  const { open } = await signInTo(server, 'sam')
  const links = new Set()
  async function openFor(id) {
    const opened = []
    for (const path of Object.keys(consolePages)) {
      const { status, text } = await open(`${path}?id=${id}&user=${id}`)
      if (status === 403) continue
      opened.push(path)
      for (const [, href] of text.matchAll(/<a [^>]*?href="(\/admin[^"]*)"/g))
        links.add(href.replaceAll('&amp;', '&'))
    }
    return opened.sort()
  }

  const tabs = [
    '',
    '/connection',
    '/connections',
    '/domains',
    '/edit',
    '/invitations',
    '/managed-accounts',
    '/members',
    '/scim',
  ].map((tab) => `/organizations${tab}`)
  const clients = ['', '/hosts', '/show'].map((page) => `/self-registered${page}`)
  const lists = ['', '/console.css', ...tabs, ...clients, '/sessions', '/users']
  expect(await openFor('u-root')).toEqual(lists)
  expect((await openFor('u-ada')).filter((path) => !lists.includes(path))).toEqual([
    ...[
      '/audit',
      '/audit/export',
      '/organizations/of-user',
      '/sessions/end',
      '/sessions/end-all',
      '/sessions/revoke',
      '/sessions/user',
    ],
    ...['/users/edit', '/users/send-reset', '/users/unlock'],
  ])
  for (const link of links) expect((await open(link)).status, link).toBe(200)
  for (const path of ['/audit', '/audit?id=u-ada', '/audit?user=%20ROOT', '/audit/export?user=+'])
    expect((await open(path)).status, path).toBe(403)
  expect((await open('/roles')).words).toMatch(/You do not have access.*Sign in as someone else/s)
  expect((await open('/sessions')).words).not.toContain('root')

  const { csrf } = (await open('/users/unlock?id=u-ada')).values
  const post = (path) =>
    open(path, { method: 'POST', body: new URLSearchParams({ csrf, roles: 'postern.admin' }) })
  expect((await post('/users/edit?id=u-sam')).status).toBe(403)
  expect((await post('/organizations/edit?id=u-ada')).status).toBe(403)
  expect((await post('/sessions/end-all?id=u-root')).status).toBe(403)
  expect((await post('/sessions/end-all?id=u-ada')).words).toContain('Signed out.')
})

test('a reset link goes only to the user, within the limit, and is in the trail', async () => {
  const server = await startMailingServer({ ...config, mail: { requestsPerHour: { recipient: 1 } } })
  const { open, send } = await signInTo(server, 'sam')
  const sent = await send((await open('/users/edit?id=u-ada')).links['Mail a reset link'])
  const [link] = /http\S+/.exec((await server.onlyMail()).text)
  expect(sent.text).not.toContain(new URL(link).searchParams.get('token'))
  expect((await open('/audit?user=ada')).words).toContain('password-reset.sent ada sam')

  const api = await apiAsSam(server)
  expect((await api('POST /users/u-ada/password-reset')).body.detail).toContain('as many links')
  expect((await api('POST /users/u-sam/password-reset')).body.detail).toContain('no email address')

  const chosen = 'a password of her own'
  await (await userAgent(server).open(link)).submit({ password: chosen })
  const login = await userAgent(server).open('/account/login')
  expect((await login.submit({ username: 'ada', password: chosen })).url.pathname).toBe('/account')
})

test("a reset mail is in the user's language, and holds none of the text of their locale", async () => {
  const claims = { locale: 'de-Call.evil.example' }
  const eve = { id: 'u-eve', username: 'eve', email: 'eve@example.com', emailConfirmed: true, claims }
  const server = await startMailingServer({ ...config, users: [sam, eve], organizations: [] })
  const { send } = await signInTo(server, 'sam')
  await send('/users/send-reset?id=u-eve')
  const { text } = await server.onlyMail()
  expect(text).toMatch(/ui_locales=de\s/)
  expect(text).not.toContain('evil')
})

test('no default role, role, scope, hook or user table grants support, and the config still starts', async () => {
  const kim = { id: '7', username: 'kim', roles: [support] }
  const server = await startServer({
    accounts: { registration: 'open', requireConfirmedEmail: false, defaultRoles: [support, 'Member'] },
    roles: [{ name: 'Member', includes: [support] }],
    apiScopes: standardConfig.apiScopes.map((scope) => ({ ...scope, roles: [support, 'Member'] })),
    profile: () => ({ claims: { role: ['Member', 'Postern.Support'] } }),
    userStore: {
      findById: (id) => (id === '7' ? kim : undefined),
      findByName: () => undefined,
      verifyPassword: () => false,
    },
  })
  const { users } = server.instance
  const form = await userAgent(server).open('/account/register')
  await form.submit({ email: 'cy@example.com', password })

  expect((await users.find('cy@example.com')).effectiveRoles).toEqual(['Member'])
  expect((await users.find('7')).effectiveRoles).toEqual([])
  expect(decodeJwt((await serviceTokens(server)).access_token).role).toBe('Member')
  expect(decodeJwt((await userTokens(server, 'cy@example.com')).access_token).role).toBe('Member')
  await expect(users.grantRole('ada', 'Postern.Support')).rejects.toThrow()
  expect(server.logs.flatMap(({ place }) => place ?? [])).toEqual(['accounts.defaultRoles', 'role "Member"'])
})

test('the role as an earlier release stored it gives no power until it is granted again', async () => {
  const database = await freshDatabase()
  await withConnection(database, { clock: Date.now }, (sql) =>
    sql.transaction((inside) => buildSchema(inside, 11)),
  )
  const [{ password_hash }] = await query(
    (await startServer()).config.database,
    'select password_hash from users',
  )
  for (const statement of [
    `insert into users (id, username, normalized_username, email_confirmed, password_hash, claims, from_providers,
       is_hosted, disabled, version, created_at) values ('u-sam', 'sam', 'sam', 0, '${password_hash}', '{}', '{}', 0, 0, 1, 0)`,
    `insert into user_roles values ('u-sam', '${support}'), ('u-sam', 'Editor')`,
    `insert into links (hash, purpose, terms, expires_at)
       values ('h', 'invitation', '{"email":"mia@example.com","roles":["${support}"]}', 9000000000000)`,
  ])
    await query(database, statement)

  const server = await startServer({ database, users: [] })
  const { open } = await signInTo(server, 'sam')
  expect((await open('/users')).status).toBe(403)
  expect((await server.instance.users.find('sam')).roles).toEqual(['Editor', 'former.postern.support'])
  const [{ terms }] = await query(database, 'select terms from links')
  expect(JSON.parse(terms).roles).toEqual(['former.postern.support'])

  await server.instance.users.grantRole('sam', support)
  expect((await open('/users')).status).toBe(200)
})
