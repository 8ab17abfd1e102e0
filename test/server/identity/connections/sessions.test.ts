import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { allRoutes } from '../../../../src/server/app/routes.js'
import { startNode } from '../../../../src/server/app/start.js'
import { checkConfig } from '../../../../src/server/config/check.js'
import { paths } from '../../../../src/server/core/urls.js'
import { openRegistration } from '../../../support/client-registration.js'
import { tickUntil } from '../../../support/mail.js'
import {
  answerIn,
  authorizeRequest,
  isLoginPage,
  refresh,
  signIn,
  userinfo,
  userTokens,
} from '../../../support/oauth.js'
import { password } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { multiFactor } from '../factors/factors.js'
import { directoryOf } from './provisioning.js'
import {
  ada,
  call,
  mia,
  scope,
  singleSignOn,
  startConnected,
  startSite,
  tokensOf,
  viaProvider,
} from './site.js'

/** Ada has a password, a role and a second organization, and Acme manages her account. */
async function startWithAda(settings = {}, changes = {}) {
  const site = await startConnected(settings, changes)
  await site.api('PUT /organizations/acme/managed-accounts/u-ada')
  return site
}

const open = (site, browser, params) => browser.open(authorizeRequest(site.server, params).url)
const isSignedOut = async ({ browser }) => isLoginPage(await browser.open('/account'))

test("a connection's session gets tokens for its own organization alone, without the account's roles or claims", async () => {
  const site = await startWithAda()
  const { server } = site
  const tokens = await tokensOf(site, ada)
  const seen = [
    decodeJwt(tokens.access_token),
    decodeJwt((await refresh(server, tokens)).access_token),
    (await userinfo(server, tokens)).body,
    (await call(site, tokens, 'GET /api/account/me')).body,
  ]
  expect(seen[0]).toMatchObject({ sub: 'u-ada', org_id: 'acme', idp: site.id })
  expect(JSON.stringify(seen)).not.toMatch(/Editor|everything|documents\.edit/)
  expect(decodeJwt((await userTokens(server, 'ada', { organization: 'acme' })).access_token).role).toBe(
    'Editor',
  )

  for (const params of [{ organization: 'globex' }, { organization: 'unknown' }, { client_id: 'plain' }]) {
    expect(answerIn(await open(site, tokens.browser, { ...params, prompt: 'none' })).error).toBe(
      'login_required',
    )
    expect(isLoginPage(await open(site, tokens.browser, params))).toBe(true)
    expect((await singleSignOn(site, ada, params)).error).toBe('login_required')
  }
  expect(answerIn(await open(site, tokens.browser, { prompt: 'select_account' }))).toHaveProperty('code')
  expect(decodeJwt((await tokensOf(site, mia, { client_id: 'plain' })).access_token).org_id).toBe('acme')
})

test("it opens no page of the account's, and learns nothing of the user's other organizations", async () => {
  const site = await startWithAda(
    {},
    { organizationOptions: { creation: 'open' }, clientRegistration: openRegistration },
  )
  const tokens = await tokensOf(site, ada)
  const node = await startNode(checkConfig(site.server.config))
  const routes = allRoutes(node).filter(({ via, methods }) => via === 'browser' && methods.includes('GET'))
  await node.stop()

  const opened = []
  for (const { name } of routes.filter(({ name }) => !paths[name].includes('{'))) {
    const page = await tokens.browser.open(paths[name])
    expect(page.text, name).not.toMatch(/globex|Editor/i)
    if (page.status === 200 && page.url.pathname === paths[name]) opened.push(name)
  }
  const forAnyone = ['login', 'singleSignOn', 'forgotPassword', 'logout', 'checkSession', 'secondFactor']
  expect(opened.filter((name) => !forAnyone.includes(name)).sort()).toEqual([
    'account',
    'device',
    'organizations',
  ])
  expect((await tokens.browser.open('/account/organizations/globex')).status).toBe(404)
  expect((await tokens.browser.open('/account/organizations/acme')).status).toBe(200)

  expect((await call(site, tokens, 'GET /api/organizations')).body.items).toMatchObject([{ id: 'acme' }])
  expect((await call(site, tokens, 'POST /api/organizations/globex/leave')).status).toBe(404)
  expect((await call(site, tokens, 'POST /api/organizations', { name: 'Mine' })).status).toBe(400)
  const change = { currentPassword: password, newPassword: 'another long password' }
  expect((await call(site, tokens, 'POST /api/account/change-password', change)).status).toBe(403)
  expect((await call(site, tokens, 'GET /api/account/agents')).status).toBe(403)
})

test('it adds no second factor, and the provider answers for the one that its organization requires', async () => {
  const site = await startConnected()
  await site.api('PATCH /organizations/acme', { requireSecondFactor: true }, { 'if-match': '*' })
  expect((await site.api('GET /organizations/acme')).body.requireSecondFactor).toBe(true)
  const { browser } = await tokensOf(site, mia)
  expect((await browser.open('/account/organizations/acme')).url.pathname).toBe('/account/organizations/acme')
  expect(isLoginPage(await browser.open('/account/factors/authenticator'))).toBe(true)
  expect((await singleSignOn(site, mia, { acr_values: `idp:${site.id} mfa` })).error).toBe('login_required')
  expect((await singleSignOn(site, mia, { acr_values: `idp:${site.id} ${multiFactor}` })).error).toBe(
    'login_required',
  )
})

test('a role on the server that comes later ends the session, and its token opens no admin API', async () => {
  const site = await startWithAda()
  const tokens = await tokensOf(site, ada, { scope: `${scope} postern.admin` })
  await site.server.instance.users.grantRole('u-ada', 'postern.admin')
  expect((await call(site, tokens, 'GET /admin/api/users')).status).toBe(403)
  expect(isLoginPage(await tokens.browser.open('/admin'))).toBe(true)
  await expect(refresh(site.server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
  expect(decodeJwt((await tokensOf(site, ada)).access_token).sub).not.toBe('u-ada')
})

test.each([
  ['turning the connection off', (site) => site.api(`PATCH ${site.path}`, { live: false })],
  ['deleting the connection', (site) => site.api(`DELETE ${site.path}`)],
  ['releasing the account', (site) => site.api('DELETE /organizations/acme/managed-accounts/u-ada')],
  [
    'deactivating',
    async ({ server }) =>
      directoryOf(server).deactivate(await directoryOf(server).add({ userName: ada.email })),
  ],
])(
  "%s ends its sessions and tokens, and leaves the browser's other organization signed in",
  async (_, end) => {
    const site = await startWithAda()
    const { server } = site
    const browser = userAgent(server)
    const ofGlobex = await userTokens(server, 'ada', { organization: 'globex' }, browser)
    const all = [await tokensOf(site, ada, {}, browser), await tokensOf(site, ada)]

    await end(site)
    await site.api(`PATCH ${site.path}`, { live: true })
    for (const tokens of all) {
      await expect.poll(async () => (await userinfo(server, tokens)).status).toBe(401)
      await expect(refresh(server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
      expect(await isSignedOut(tokens)).toBe(true)
    }
    expect((await userinfo(server, ofGlobex)).status).toBe(200)
  },
)

test('a connection with many people ends them all, on every node, and a new one inherits no login', async () => {
  const site = await startConnected()
  const other = await site.server.anotherNode()
  const startAt = async () => (await userAgent(other).open(`/account/login/${site.id}`)).status
  expect(await startAt()).toBe(302)
  const all = []
  for (let count = 0; count < 27; count++) all.push(await tokensOf(site, { sub: `key-${count}` }))

  await site.api(`DELETE ${site.path}`)
  await expect.poll(startAt).toBe(404)
  await tickUntil(site.server, async () => {
    for (const tokens of all) expect((await userinfo(site.server, tokens)).status).toBe(401)
  })
  const { id } = (
    await site.api('POST /organizations/acme/connections', { ...site.provider.settings, live: true })
  ).body
  const again = await tokensOf({ ...site, id }, { sub: 'key-0' })
  expect(decodeJwt(again.access_token).sub).not.toBe(decodeJwt(all[0].access_token).sub)
})

test('a required connection binds every member but the owners, whatever their domain', async () => {
  const site = await startWithAda()
  const { server, api } = site
  await api('PUT /organizations/acme/members/u-bo', { roles: [] })
  const earlier = await userTokens(server, 'bo', { organization: 'acme' })
  const own = await signIn(server, 'ada', { organization: 'globex' })
  await api(`PATCH ${site.path}`, { required: true })

  await expect(refresh(server, earlier)).rejects.toMatchObject({ error: 'invalid_grant' })
  expect(answerIn(await open(site, own.browser, { organization: 'acme', prompt: 'none' })).error).toBe(
    'interaction_required',
  )
  site.provider.person = ada
  const away = await open(site, own.browser, { organization: 'acme' })
  expect(away.location).toContain(site.provider.url)
  expect(answerIn(await viaProvider(site, own.browser, away))).toHaveProperty('code')
  expect(await signIn(server, 'olga')).toHaveProperty('code')

  await api(`PATCH ${site.path}`, { live: false })
  expect(await signIn(server, 'bo', { organization: 'acme' })).toHaveProperty('code')
})

test('the sign-in page lists no connection, and finds one by a verified domain or by the organization', async () => {
  const site = await startConnected()
  const { server, api, provider } = site
  const pageFor = (params) => open(site, userAgent(server), params)
  const plain = await pageFor({})
  expect(plain.text).not.toMatch(/Acme|sso-/)
  expect((await plain.submit({ username: mia.email, password: '' })).location).toContain(provider.url)

  const asking = await userAgent(server).open('/account/single-sign-on')
  expect((await asking.submit({ email: ' Anyone@ACME.example ' })).location).toContain(provider.url)
  for (const email of ['mia@sub.acme.example', 'mia@globex.example'])
    expect((await asking.submit({ email })).text).toContain('not set up for this domain')

  expect((await pageFor({ login_hint: mia.email })).location).toContain(provider.url)
  expect(isLoginPage(await pageFor({ login_hint: mia.email, organization: 'globex' }))).toBe(true)
  expect((await pageFor({ organization: 'acme' })).text).toContain('Continue with Acme')
  await api(`PATCH ${site.path}`, { required: true })
  expect((await pageFor({ organization: 'acme' })).location).toContain(provider.url)

  provider.cancels = true
  const { page, browser } = await singleSignOn(site, mia, { acr_values: undefined, organization: 'acme' })
  const otherWay = /href="(\/account\/login\?[^"]+)"/.exec(page.text)[1].replaceAll('&amp;', '&')
  expect(isLoginPage(await browser.open(otherWay))).toBe(true)
})

test('a provider in the config can belong to an organization, and its logins do not follow its name', async () => {
  const groupRoles = [{ group: 'Finance', grants: ['billing'] }]
  const configured = (provider, organization) => [
    { ...provider.settings, name: 'Corp', organization, groupRoles },
  ]
  const site = {
    ...(await startSite((provider) => ({ providers: configured(provider, 'acme') }))),
    id: 'Corp',
  }
  const { server, api, provider } = site
  const tokens = await tokensOf(site, mia)
  const claims = decodeJwt(tokens.access_token)
  expect(claims).toMatchObject({ idp: 'Corp', org_id: 'acme', org_roles: ['billing'] })
  expect(claims).not.toHaveProperty('role')
  expect((await userAgent(server).open('/account/login')).text).not.toContain('Corp')
  const [{ id }] = (await api('GET /organizations/acme/connections')).body.items
  const refused = await api(`PATCH /organizations/acme/connections/${id}`, { live: false })
  expect(refused.body.codes).toEqual({ live: ['ConnectionInConfig'] })

  await server.restart({ providers: [] })
  expect(await isSignedOut(tokens)).toBe(true)
  await server.restart({ providers: configured(provider, 'acme') })
  expect(decodeJwt((await tokensOf(site, { sub: mia.sub })).access_token).sub).toBe(claims.sub)
  await server.restart({ providers: configured(provider, 'globex') })
  const moved = decodeJwt((await tokensOf(site, mia)).access_token)
  expect(moved).toMatchObject({ org_id: 'globex', sub: expect.not.stringMatching(claims.sub) })

  const problemsOf =
    (more, client = {}) =>
    () =>
      checkConfig({
        ...server.config,
        providers: [{ ...configured(provider, 'acme')[0], ...more }],
        clients: [{ ...server.config.clients[0], ...client }],
      })
  expect(problemsOf({ claims: { tenant: 'tid' } })).toThrow("does not apply to an organization's provider")
  expect(problemsOf({ groupRoles: [{ group: 'x', grants: ['Editor'] }] })).toThrow(
    'is not in organizationRoles',
  )
  expect(problemsOf({}, { allowedProviderExchange: ['Corp'] })).toThrow('shares no tokens')
})
