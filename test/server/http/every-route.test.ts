import { expect, test } from 'vitest'
import { allRoutes } from '../../../src/server/app/routes.js'
import { startNode } from '../../../src/server/app/start.js'
import { checkConfig } from '../../../src/server/config/check.js'
import { paths } from '../../../src/server/core/urls.js'
import { operations } from '../../../src/server/features/admin/api/operations.js'
import { consolePages } from '../../../src/server/features/admin/console/routes/serve.js'
import { adminApi, adminConfig, serviceApi, usersWithPasswords } from '../../support/admin-api.js'
import { userTokens } from '../../support/oauth.js'
import { startServer } from '../../support/server.js'
import { ownConnection, userAgent } from '../../support/user-agent.js'
import { isSelfService } from '../features/organizations/site.js'
import { logo } from '../ui/files.js'

// A new route is closed to everyone but admins and clients, until somebody writes here why it is not.

const deliberatelyPublic = {
  'what clients need to know': ['discovery', 'jwks', 'metadata'],
  'what a browser passes before it is signed in': [
    ...[
      'home',
      'stylesheet',
      'logo',
      'authorize',
      'authorizeCallback',
      'login',
      'secondFactor',
      'passkeySignIn',
    ],
    ...[
      'providerStart',
      'providerCallback',
      'samlMetadata',
      'samlAcs',
      'singleSignOn',
      'register',
      'forgotPassword',
      'terms',
    ],
  ],
  'a step of authorizing, where the sealed request decides whose sign-in will do': [
    'consent',
    'chooseOrganization',
  ],
  'signing out, which must work with no session': ['endSession', 'checkSession', 'logout'],
  'pages whose link holds a single-use secret': [
    'confirmEmail',
    'resetPassword',
    'handoffLink',
    'joinOrganization',
  ],
  'signing in by a mailed code': ['emailCode', 'enterEmailCode'],
  probes: ['live', 'ready'],
}

/** Any user may open these, and sees only what is their own. */
const ownAccount = [
  ...['account', 'profile', 'changePassword', 'changeEmail', 'confirmNewEmail', 'devices', 'personalData'],
  ...['deleteAccount', 'factors', 'authenticator', 'addPasskey', 'logins', 'device', 'managedAccount'],
  ...['userinfo', 'apiMe', 'apiChangePassword', 'apiProviderToken', 'agents', 'apiAgents', 'apiAgent'],
  // features/organizations/isolation.test.ts tries each of these as a stranger.
  ...Object.keys(paths).filter((name) => isSelfService(paths[name])),
]

const ownScopes = ['IdentityServerApi', 'postern.admin']

const everythingOn = {
  users: usersWithPasswords,
  clients: adminConfig.clients.map((client) => ({
    ...client,
    allowedScopes: [...client.allowedScopes, 'IdentityServerApi'],
  })),
  branding: { logo },
  accounts: { registration: 'open' },
  organizationRoles: [],
  clientRegistration: { dynamic: 'token', allowedScopes: ['openid'] },
  providers: [{ type: 'discord', clientId: 'id', clientSecret: 'secret' }],
  gateway: { proxy: 'nginx', routes: [] },
  metrics: { token: 'a-token-that-only-the-scraper-has' },
  mutualTls: { header: 'x-client-cert' },
  trustProxy: ['10.0.0.1'],
}

const filled = (template) => template.replace(/\{\w+\}/g, 'u-ada')
const apiRequests = operations.map(({ method, path }) => `${method} ${filled(path)}`)

/** Lists every method at every path, including each operation of the admin API and each page of the console. */
async function registeredRequests({ config }) {
  const node = await startNode(checkConfig(config))
  const routes = allRoutes(node)
  await node.stop()

  return routes.flatMap(({ name, alias, methods }) => {
    const path = node.services.urls.path(name, { provider: 'discord' })
    if (name === 'adminApi')
      return operations.map(({ method, path: below }) => ({ name, method, path: path + filled(below) }))
    const urls = name === 'console' ? Object.keys(consolePages).map((page) => path + page) : [path, alias]
    return urls.filter(Boolean).flatMap((each) => methods.map((method) => ({ name, method, path: each })))
  })
}

async function isRefused(server, { method, path }, { csrf, ...headers }) {
  const body = method === 'POST' ? new URLSearchParams({ csrf }) : undefined
  const init = { method, headers: { ...ownConnection, ...headers }, body, redirect: 'manual' }
  const response = await fetch(server.url + path, init)
  const text = await response.text()
  return (
    [401, 403].includes(response.status) ||
    response.headers.get('location')?.startsWith(`${server.url}/account/login?`) === true ||
    (response.status === 400 && text.includes('"invalid_client"'))
  )
}

/** Collects every credential that a user can get: a session, a CSRF token, and an access token with the admin scope. */
async function credentialsOf(server, username) {
  const browser = userAgent(server)
  const { access_token } = await userTokens(
    server,
    username,
    { scope: `openid ${ownScopes.join(' ')}` },
    browser,
  )
  const { csrf } = Object.fromEntries((await browser.open('/account/profile')).forms[0].fields)
  const cookie = [...browser.cookies].map((pair) => pair.join('=')).join('; ')
  return { csrf, cookie, authorization: `Bearer ${access_token}` }
}

test('every route is deliberately public, or refuses both an anonymous caller and an ordinary user', async () => {
  // Passkeys need a host name.
  const server = await startServer((origin) => ({
    ...everythingOn,
    issuer: origin.replace('127.0.0.1', 'localhost'),
  }))
  server.url = server.issuer
  const requests = await registeredRequests(server)
  expect(new Set(requests.map(({ name }) => name))).toEqual(new Set(Object.keys(paths)))
  const publicNames = Object.values(deliberatelyPublic).flat()
  expect(Object.keys(paths)).toEqual(expect.arrayContaining([...publicNames, ...ownAccount]))

  async function openTo(credentials, candidates) {
    const open = []
    for (const request of candidates)
      if (!(await isRefused(server, request, credentials))) open.push(`${request.method} ${request.path}`)
    return open
  }
  const closed = requests.filter(({ name }) => !publicNames.includes(name))
  const privileged = closed.filter(({ name }) => !ownAccount.includes(name))
  expect(await openTo({ csrf: '' }, closed)).toEqual([])
  expect(await openTo(await credentialsOf(server, 'ada'), privileged)).toEqual([])

  // The same credentials work for an admin, so it was the missing role that caused the refusals.
  const forAdmins = privileged.filter(({ path }) => ['/admin/users', '/admin/api/users'].includes(path))
  expect(await openTo(await credentialsOf(server, 'root'), forAdmins)).toHaveLength(forAdmins.length)
})

test('postern.users.read opens the reading of users, and no more', async () => {
  const server = await startServer(everythingOn)
  const asPerson = adminApi(server, await userTokens(server, 'root', { scope: 'openid postern.users.read' }))
  for (const api of [asPerson, await serviceApi(server, 'postern.users.read')]) {
    const open = []
    for (const request of apiRequests) if ((await api(request)).status !== 403) open.push(request)
    expect(open).toEqual(['GET /users', 'GET /users/u-ada', 'GET /openapi.json'])
  }
})
