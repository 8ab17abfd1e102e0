import { expect, test } from 'vitest'
import { checkConfig } from '../../../../src/server/config/check.js'
import { groupsField } from '../../../../src/server/identity/connections/forms.js'
import { examineInstallation } from '../../../../src/server/ops/doctor/examine-installation.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { queuedMail, tickUntil } from '../../../support/mail.js'
import { answerIn, authorizeRequest, userTokens } from '../../../support/oauth.js'
import { callbackFrom } from '../../../support/providers/journey.js'
import {
  answerAsProvider,
  metadataXml,
  otherKey,
  providerKey,
  rsaCertificate,
} from '../../../support/providers/saml.js'
import { clientSecret } from '../../../support/providers/stand-in.js'
import { userAgent } from '../../../support/user-agent.js'
import { dump } from '../../store/raw-database.js'
import {
  call,
  mia,
  olga,
  press,
  scope,
  signedInBrowser,
  singleSignOn,
  startConnected,
  startSite,
  tokensOf,
  viaProvider,
} from './site.js'

const list = '/account/organizations/acme/connections'
const day = 86_400

/** The tables that hold accounts, memberships and sessions, by their sizes. */
async function people({ config }) {
  const { users, memberships, logins, sessions } = await dump(config.database)
  return [users, memberships, logins, sessions].map(({ length }) => length)
}

test('an owner sets up SAML, tests it without making an account, goes live and requires it', async () => {
  const site = await startSite()
  const { server } = site
  const browser = await signedInBrowser(site, 'olga')
  const draft = await press(await browser.open(list), 'type', 'saml')
  const { pathname } = draft.url
  const id = pathname.split('/').at(-1)
  expect(draft.text).toContain(`/saml/${id}/acs`)
  expect((await browser.open(`/saml/${id}/metadata`)).text).toContain('SPSSODescriptor')

  const form = await browser.open(`${pathname}/provider`)
  const refused = await form.submit({ metadata: '<html>' })
  expect([refused.status, refused.text]).toEqual([400, expect.stringContaining('&lt;html>')])
  // AD FS's metadata is longer than other forms may be.
  await form.submit({ metadata: metadataXml() + ' '.repeat(70_000) })
  const saved = await (await browser.open(`${pathname}/people`)).submit({
    [groupsField('billing')]: 'Staff\r\nOthers',
  })
  expect((await saved.submitAnew({ action: 'live' })).text).toContain('A test sign-in must succeed first.')
  expect((await userAgent(server).open(`/account/login/${id}`)).text).toContain('is turned off')

  const before = await people(server)
  const testWith = async (options) =>
    answerAsProvider(server, browser, await press(await browser.open(pathname), 'action', 'test'), options)
  expect((await testWith({ key: otherKey })).text).toMatch(/failed:.*signature/)
  const tested = await testWith({})
  expect(tested.text).toMatch(
    /succeeded.*ida-7731.*ida@acme\.example.*Ida Roe.*Staff, Writers.*billing.*firstName/,
  )
  expect(await people(server)).toEqual(before)

  const required = await press(await press(tested, 'action', 'live'), 'action', 'require')
  expect(required.text).toContain('Live and required')
  async function signInWith(options) {
    const visitor = userAgent(server)
    return answerAsProvider(
      server,
      visitor,
      await visitor.open(authorizeRequest(server, { organization: 'acme' }).url),
      options,
    )
  }
  expect(answerIn(await signInWith({}))).toHaveProperty('code')
  expect((await signInWith({ key: otherKey })).text).not.toContain('signature')
  expect((await browser.open(pathname)).text).toMatch(/Latest refused sign-ins.*signature/)

  const another = await form.submitAnew({ metadata: metadataXml().replace('/entity"', '/other"') })
  expect(another.text).toContain('its provider and its user IDs cannot change')
  await form.submitAnew({ metadata: metadataXml({ keys: [otherKey] }) })
  expect(answerIn(await signInWith({ key: otherKey }))).toHaveProperty('code')
  expect((await browser.open('/account/organizations/acme/audit')).text).toContain('connection changed')
})

test("going Back to the provider undoes no test, and adds nothing to the owner's refusals", async () => {
  const site = await startSite()
  const { server, api } = site
  const connections = '/organizations/acme/connections'
  const { id } = (await api(`POST ${connections}`, { type: 'saml', metadata: metadataXml() })).body
  const owner = await signedInBrowser(site, 'olga')
  const testing = await press(await owner.open(`${list}/${id}`), 'action', 'test')
  await answerAsProvider(server, owner, testing)
  const again = await answerAsProvider(server, owner, testing, { key: otherKey })
  expect(again.text).toContain('succeeded')
  expect(again.text).not.toContain('took too long')
  await press(again, 'action', 'live')

  const visitor = userAgent(server)
  const away = await visitor.open(`/account/login/${id}`)
  await answerAsProvider(server, visitor, away)
  expect((await answerAsProvider(server, visitor, away, { key: otherKey })).text).toContain(
    'already finished',
  )
  expect((await api(`GET ${connections}/${id}`)).body).toMatchObject({ state: 'live', refusals: [] })
})

test('a failed test is not blamed on new settings, and a test without an address says what follows', async () => {
  const site = await startSite()
  const { server, api } = site
  const connections = '/organizations/acme/connections'
  const { id } = (await api(`POST ${connections}`, { type: 'saml', metadata: metadataXml() })).body
  const owner = await signedInBrowser(site, 'olga')
  const page = () => owner.open(`${list}/${id}`)
  const runTest = async () =>
    answerAsProvider(server, owner, await press(await page(), 'action', 'test'), { key: otherKey })
  expect((await runTest()).text).toContain('failed:')

  const mended = { metadata: metadataXml({ keys: [otherKey] }), attributes: { email: 'absent' } }
  await api(`PATCH ${connections}/${id}`, mended)
  const { text } = await page()
  expect([text.includes('failed:'), text.includes('settings have changed')]).toEqual([false, true])
  expect((await runTest()).text).toMatch(/succeeded.*No usable address arrived/)
})

test('a test counts only in the session that began it, and only for the settings that it tested', async () => {
  const site = await startSite()
  const { server, provider } = site
  const tokens = await userTokens(server, 'olga', { scope })
  const api = (request, body) =>
    call(site, tokens, request.replace(' ', ' /api/organizations/acme/connections'), body)
  const { id } = (await api('POST ', provider.settings)).body
  const browser = await signedInBrowser(site, 'olga')
  const begin = async () => press(await browser.open(`${list}/${id}`), 'action', 'test')
  const goLive = async () => (await api(`PATCH /${id}`, { live: true })).body

  const lured = await signedInBrowser(site, 'ada')
  await lured.open(await callbackFrom(await begin()))
  expect((await api(`GET /${id}`)).body.lastTest).toBeUndefined()

  const away = await begin()
  await api(`PATCH /${id}`, { scopes: ['groups'] })
  await viaProvider(site, browser, away)
  expect((await goLive()).codes).toEqual({ live: ['ConnectionUntested'] })

  await viaProvider(site, browser, await begin())
  expect(await goLive()).toMatchObject({
    state: 'live',
    hasClientSecret: true,
    lastTest: { mapped: { id: mia.sub } },
  })
  expect((await api('POST ', { ...provider.settings, live: true })).status).toBe(400)
  expect((await api('GET ')).body.items).toHaveLength(1)
  const everything = [await dump(server.config.database), server.logs, await api(`GET /${id}`)]
  expect(JSON.stringify(everything)).not.toContain(clientSecret)
})

test('an owner who came through a connection cannot break it, end it or delete it', async () => {
  const site = await startConnected()
  await site.api('PUT /organizations/acme/managed-accounts/u-olga')
  const tokens = await tokensOf(site, olga)
  const path = `/api${site.path}`
  for (const [method, body] of [['PATCH', { live: false }], ['PATCH', { clientId: 'other' }], ['DELETE']])
    expect((await call(site, tokens, `${method} ${path}`, body)).body.codes).toEqual({
      connection: ['ConnectionInUse'],
    })
  expect((await call(site, tokens, `PATCH ${path}`, { groupRoles: [] })).status).toBe(200)
})

test('bad settings are refused by their field, and a secret never follows a new issuer', async () => {
  const { api, provider } = await startSite()
  const add = (given) => api('POST /organizations/acme/connections', given)
  const cases = [
    [{ type: 'saml', clientId: 'x' }, 'clientId'],
    [{ type: 'saml', metadata: `<!DOCTYPE x>${metadataXml()}` }, 'metadata'],
    [{ type: 'saml', metadata: metadataXml(), metadataUrl: `${provider.url}/metadata` }, 'metadata'],
    [{ type: 'saml', metadataUrl: `${provider.url}/missing` }, 'metadataUrl'],
    [{ type: 'saml', live: true }, 'live'],
    [{ ...provider.settings, required: true }, 'required'],
    [{ ...provider.settings, claims: { tenant: 'tid' } }, 'claims'],
    [{ ...provider.settings, groupRoles: [{ group: 'x', grants: ['postern.admin'] }] }, 'groupRoles'],
    [{ ...provider.settings, authority: `${provider.url}/.well-known/openid-configuration` }, 'authority'],
  ]
  for (const [given, field] of cases)
    expect(Object.keys((await add(given)).body.errors), field).toEqual([field])

  const { id } = (await add(provider.settings)).body
  const moved = await api(`PATCH /organizations/acme/connections/${id}`, {
    authority: `${provider.url}/other`,
  })
  expect(moved.body.hasClientSecret).toBe(false)
  expect((await api(`GET /organizations/globex/connections/${id}`)).status).toBe(404)
  expect((await add({ ...provider.settings, live: true })).status).toBe(201)
  expect((await add({ ...provider.settings, live: true })).body.codes).toEqual({
    live: ['AnotherConnectionLive'],
  })
  for (const _ of [3, 4, 5]) await add({ type: 'saml' })
  expect((await add({ type: 'saml' })).body.codes).toEqual({ type: ['TooManyConnections'] })
})

test("neither an owner's URLs nor those that their provider lists reach a private address", async () => {
  const reached = []
  const inner = await serveOnLoopback((request, response) => response.end(String(reached.push(request.url))))
  const byName = `https://inner.test:${new URL(inner).port}`
  const site = await startConnected()
  const { api, provider, server } = site
  provider.instead['/moved'] = () => Response.redirect(inner)
  for (const metadataUrl of [inner, byName, `${provider.url}/moved`]) {
    const { body } = await api('POST /organizations/acme/connections', { type: 'saml', metadataUrl })
    expect(body.errors.metadataUrl[0]).toContain('public address')
  }
  const named = await api('POST /organizations/acme/connections', { ...provider.settings, authority: inner })
  expect(named.body.errors.authority[0]).toContain('public address')

  for (const endpoint of ['token_endpoint', 'jwks_uri', 'userinfo_endpoint']) {
    for (const url of [inner, byName]) {
      provider.discovery = { [endpoint]: `${url}/${endpoint}` }
      // A change makes the server forget what the provider has listed.
      await api(`PATCH ${site.path}`, { label: `${endpoint} ${url}` })
      expect((await singleSignOn(site, mia)).problem).toMatch(/failed|unavailable/)
      expect(server.lastReason()).toMatch(new RegExp(`${endpoint} .*public address`))
    }
  }
  expect(reached).toEqual([])
})

test('an expiring certificate is shown, mailed once and reported, until the metadata at its URL has a new one', async () => {
  const site = await startSite()
  const { server, api, provider, smtp } = site
  const certificate = (days) =>
    rsaCertificate('idp', { keys: providerKey.keys, notAfter: server.clock.now() + days * day * 1000 })
  const keys = [await certificate(20)]
  provider.instead['/metadata'] = () => new Response(metadataXml({ keys }))
  await api('POST /organizations/acme/connections', {
    type: 'saml',
    metadataUrl: `${provider.url}/metadata`,
    live: true,
  })
  const findings = async () =>
    (await examineInstallation(checkConfig(server.config), {})).filter(({ code }) =>
      code.startsWith('connection-'),
    )
  const shown = async () => (await (await signedInBrowser(site, 'olga')).open(list)).text
  async function nextCheck() {
    const fetches = provider.callsTo('/metadata').length
    server.clock.advance(day)
    await tickUntil(server, async () => {
      const [{ checked_at }] = (await dump(server.config.database)).connections
      expect(checked_at).toBeGreaterThan(server.clock.now() - 3600_000)
      expect(provider.callsTo('/metadata').length).toBeGreaterThan(fetches)
    })
  }

  await nextCheck()
  await tickUntil(server, () => expect(smtp.received).toHaveLength(1))
  await nextCheck()
  expect(await shown()).toContain('certificate expires on')
  expect(await findings()).toMatchObject([{ subject: 'organization "acme"' }])

  keys.push(await certificate(400))
  await nextCheck()
  expect(await shown()).not.toContain('certificate expires on')
  expect(await findings()).toEqual([])
  expect(await queuedMail(server)).toEqual([])
  expect(smtp.received).toMatchObject([{ to: ['olga@acme.example'], link: expect.stringContaining(list) }])
})

test('an admin does the same in the console, and assigns and releases accounts', async () => {
  const site = await startSite()
  const browser = await signedInBrowser(site, 'root')
  const at = (page, more = '') => browser.open(`/admin/organizations/${page}?id=acme${more}`)
  const send = (page, fields) => page.submit(fields, page.forms.at(-1))
  const added = await send(await at('add-connection'), { type: 'oidc' })
  const id = added.url.searchParams.get('connection')
  const { type: _, ...settings } = site.provider.settings
  const edit = async (fields) => send(await at('edit-connection', `&connection=${id}`), fields)
  expect((await edit({ ...settings, live: 'on' })).text).toContain('Live')

  expect((await send(await at('assign'), { user: 'root' })).text).toContain('cannot manage this account')
  expect((await send(await at('assign'), { user: 'olga' })).text).toContain('An admin assigned it')
  const tokens = await tokensOf({ ...site, id }, olga)
  expect((await browser.open('/admin/users/edit?id=u-olga')).text).toContain('manages this account')
  expect((await send(await at('release', '&member=u-olga'), {})).text).toContain('It manages no account.')
  expect((await call(site, tokens, 'GET /api/account/me')).status).toBe(401)

  expect((await edit({ live: undefined })).text).toContain('Off')
  expect((await send(await at('delete-connection', `&connection=${id}`), {})).text).toContain(
    'It has no connection.',
  )
})
