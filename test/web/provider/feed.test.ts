import { memoryStore, webLogin } from 'postern/web'
import { describe, expect, test } from 'vitest'
import { adminConfig, overwrite, serviceApi, usersWithPasswords } from '../../support/admin-api.js'
import { patiently } from '../../support/administer.js'
import { basic, post } from '../../support/oauth.js'
import { orders, password, standardConfig } from '../../support/server.js'
import { faults } from '../../support/stand-in-authority.js'
import { clientAt, reserveOrigin, serveApp, startProvider } from '../site.js'
import { visitor } from '../visitor.js'

const FEED = '/connect/revocations'
const TOKEN = '/connect/token'
const withoutRefresh = { scope: 'profile roles products.read' }

/** The app has no back channel, and the clock stands still. So only the feed can tell it anything. */
async function start({ client, config, ...options } = {}) {
  const place = await reserveOrigin()
  const web = clientAt(place.url)
  const clients = [
    { ...web, allowedScopes: [...web.allowedScopes, 'IdentityServerApi'], ...client },
    adminConfig.clients[2],
    { ...orders, handoff: { targets: [{ clientId: 'web', url: `${place.url}/` }] } },
  ]
  const provider = await startProvider(clients, { users: usersWithPasswords, ...config })
  const failures = []
  const settings = {
    authority: provider.url,
    clientId: 'web',
    clientSecret: 'web-secret',
    baseUrl: place.url,
    scope: 'profile roles products.read offline_access',
    apis: { '/id': provider.url },
    store: memoryStore(),
    clock: provider.clock.now,
    onFailure: (failure) => failures.push(failure),
    ...options,
  }
  const serve = (at) => serveApp(at, [webLogin(settings)])
  async function signIn(username = 'ada') {
    const browser = visitor(place.url, provider.url)
    await browser.signIn('/', { username })
    return browser
  }
  async function anotherInstance() {
    const other = await reserveOrigin()
    await serve(other)
    return `${other.url}/auth/me`
  }
  const guard = await serve(place)
  const api = await serviceApi(provider.server)
  const edit = async (change) => expect((await api('PATCH /users/u-ada', change, overwrite)).status).toBe(200)
  const browser = await signIn()
  return { provider, clock: provider.clock, guard, api, edit, browser, signIn, anotherInstance, failures }
}

const statusOf = (browser) => expect.poll(() => browser.status(), patiently)
const rolesOf = (browser) => expect.poll(async () => (await browser.me()).roles, patiently)
const breakFeed = (provider, fault) => {
  provider.intercept = (request, response, pass) => (request.url === FEED ? fault(request, response) : pass())
}

async function signOutAtProvider({ browser, provider }) {
  await (await browser.open(`${provider.url}/account/logout`)).submit({})
}

const endings = {
  'its user is disabled': ({ edit }) => edit({ disabled: true }),
  'its user is deleted': ({ api }) => api('DELETE /users/u-ada', undefined, overwrite),
  'its user signs out at the provider': signOutAtProvider,
  async 'its consent is withdrawn'({ browser, provider }) {
    const page = await browser.step(`${provider.url}/account`)
    await page.submit({ withdraw: 'web' }, { ...page.forms[0], action: '/account' })
  },
  async 'the password is changed'({ browser, provider }) {
    const page = await browser.signIn(`${provider.url}/account/password`)
    await page.submit({ currentPassword: password, newPassword: 'another long password' })
  },
}

describe.each([
  ['a refresh token', {}],
  ['a reference token alone', { ...withoutRefresh, client: { accessTokenType: 'reference' } }],
])('a session with %s', (_, options) => {
  test.each(Object.entries(endings))("ends when %s, and another user's goes on", async (_, end) => {
    const site = await start(options)
    const bystander = await site.signIn('root')
    // The code has expired by now, so the grant is kept for its tokens alone.
    site.clock.advance(1000)
    expect([await site.browser.status(), await bystander.status()]).toEqual([200, 200])

    await end(site)
    await statusOf(site.browser).toBe(401)
    expect((await site.browser.step('/orders')).location).toContain('/auth/login')
    expect(await bystander.status()).toBe(200)
  })

  test("ends when all of the client's grants are revoked, and a new one goes on", async () => {
    const { api, browser, signIn } = await start(options)
    await api('DELETE /clients/web/grants')
    await statusOf(browser).toBe(401)
    expect(await (await signIn()).status()).toBe(200)
  })

  test('gains and loses a role at once, and reads its claims once for each change', async () => {
    const { browser, edit, provider, anotherInstance } = await start(options)
    await edit({ roles: ['Admin'] })
    await rolesOf(browser).toEqual(['Admin'])
    await edit({ roles: [] })
    await rolesOf(browser).toEqual([])

    expect(await browser.status(await anotherInstance())).toBe(200)
    expect(provider.count('/connect/userinfo')).toBe(3)
  })
})

test('a sign-out ends only its own session, and an old revocation ends no later one', async () => {
  const site = await start()
  await site.edit({ disabled: true })
  await site.edit({ disabled: false })
  const [laptop, phone] = [await site.signIn(), await site.signIn()]
  await signOutAtProvider({ ...site, browser: laptop })
  await statusOf(laptop).toBe(401)

  const refreshes = site.provider.count(TOKEN)
  expect(await phone.status(await site.anotherInstance())).toBe(200)
  expect(site.provider.count(TOKEN)).toBe(refreshes)
})

test("a hand-off after the server's session has expired does not open the first user's account", async () => {
  const config = { users: standardConfig.users, accounts: { sessionLifetime: 25 } }
  const { browser, provider, clock } = await start({ config })
  clock.advance(30)
  const { body } = await post(provider.server, '/connect/handoff', { username: 'bo' }, basic('orders'))
  const landing = await (await browser.open(body.url)).submit({})
  expect(JSON.parse(landing.text).subject).toBe('u-bo')
})

test('an instance that starts after the revocation refuses the very first request', async () => {
  const { browser, edit, guard, anotherInstance } = await start()
  await guard.close()
  await edit({ disabled: true })
  expect(await browser.status(await anotherInstance())).toBe(401)
})

test('a sign-out that has left the feed still ends the session, and its refresh token', async () => {
  const site = await start()
  await site.guard.close()
  await signOutAtProvider(site)
  site.clock.advance(7200)
  expect(await site.browser.status(await site.anotherInstance())).toBe(401)
  expect(site.provider.count('/connect/revocation')).toBe(1)
})

test('the session that changes the password through the API goes on with new tokens', async () => {
  const { browser, signIn } = await start({ scope: 'profile IdentityServerApi offline_access' })
  const other = await signIn()
  const changed = await browser.status('/id/api/account/change-password', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ currentPassword: password, newPassword: 'another long password' }),
  })
  expect(changed).toBe(204)
  await statusOf(other).toBe(401)
  await expect.poll(() => browser.status('/id/api/account/me'), patiently).toBe(200)
})

test('a revoked session is not served while the provider cannot refresh it', async () => {
  const { browser, edit, provider } = await start()
  provider.intercept = (request, response, pass) =>
    request.url === TOKEN ? faults.down(request, response) : pass()
  await edit({ disabled: true })
  await statusOf(browser).toBe(503)
})

test('a hint signs nobody out who cannot read their claims again', async () => {
  const { browser, signIn, edit, anotherInstance } = await start({ ...withoutRefresh, userinfo: false })
  await edit({ roles: [] })
  await signIn('root')
  expect(await browser.status(await anotherInstance())).toBe(200)
})

test('claims that are known to have changed do not outlive their token, and unchanged ones do', async () => {
  const { browser, signIn, edit, clock } = await start({
    ...withoutRefresh,
    client: { accessTokenLifetime: 60 },
  })
  const bystander = await signIn('root')
  clock.advance(61)
  expect(await browser.status()).toBe(200)

  await edit({ roles: [] })
  await statusOf(browser).toBe(401)
  expect(await bystander.status()).toBe(200)
  expect((await (await signIn()).me()).roles).toEqual([])
})

test('without the feed a session goes on until claimsMaxAge, and a long outage is reported once', async () => {
  const { browser, provider, guard, edit, clock, failures, anotherInstance } = await start()
  await guard.close()
  breakFeed(provider, faults.down)
  await edit({ disabled: true })
  const me = await anotherInstance()
  expect(await browser.status(me)).toBe(200)
  expect(failures).toEqual([])

  clock.advance(10)
  const asked = provider.count(FEED)
  await expect.poll(() => provider.count(FEED), patiently).toBeGreaterThan(asked + 2)
  expect(failures).toEqual([
    { during: 'session', reason: expect.stringContaining('cannot follow revocations') },
  ])
  clock.advance(290)
  expect(await browser.status(me)).toBe(401)
})

test.each([
  ['revocation: false', { revocation: false }],
  ['a public client', { clientSecret: undefined, client: { requireClientSecret: false, clientSecrets: [] } }],
])('with %s the feed is never asked', async (_, options) => {
  const { browser, provider } = await start(options)
  expect(await browser.status()).toBe(200)
  expect(provider.count(FEED)).toBe(0)
})
