import { setImmediate as nextTurn } from 'node:timers/promises'
import { memoryStore } from 'postern/web'
import { expect, test, vi } from 'vitest'
import { sessionCookieIn } from '../site.js'
import { keepsConcurrentGrants } from './concurrent-tabs.js'
import { ada, inBoth, many, memberOf, naming, startSite } from './site.js'

const statusesIn = ({ servedIn }, init) =>
  Promise.all(['/orgs/acme', '/orgs/globex', '/'].map((path) => servedIn(path, init)))

test('a removed member loses that grant alone, and gets a page with a way on', async () => {
  const site = await inBoth()
  const { authority, browser, url, proxiedIn } = site
  authority.signInAs({ ...ada, memberships: ada.memberships.slice(1) })
  await authority.revoke({ sub: 'ada', org_id: 'acme' })

  const refused = await browser.call('/orgs/acme')
  expect([refused.status, refused.headers.getSetCookie()]).toEqual([401, []])
  const page = await browser.open('/orgs/acme/projects')
  expect([page.status, page.text]).toEqual([403, expect.stringContaining(`href="${url}/auth/login"`)])
  expect(await statusesIn(site)).toEqual([401, 'globex', undefined])
  expect([await proxiedIn(naming('acme')), await proxiedIn(naming('globex'))]).toEqual([401, 'globex'])
})

test('after a role is lowered, a script is told where to go, and a page gets new tokens silently', async () => {
  const { authority, browser, url, servedIn } = await inBoth()
  const cookie = sessionCookieIn(browser)
  authority.signInAs({ ...ada, memberships: [{ org_id: 'acme' }] })
  await authority.revoke({ sub: 'ada', org_id: 'acme' })

  const loginUrl = `${url}/auth/login?organization=acme`
  expect(await browser.me('/auth/me?organization=acme')).toMatchObject({ status: 401, loginUrl })
  const page = await browser.open('/orgs/acme/projects')
  expect([page.url.pathname, JSON.parse(page.text).organization.roles]).toEqual(['/orgs/acme/projects', []])
  expect([sessionCookieIn(browser), await servedIn('/orgs/globex')]).toEqual([cookie, 'globex'])
})

test.for([
  ['another organization', 'globex'],
  ['no organization', undefined],
])('a sign-in that comes back with %s is refused', async ([, given]) => {
  const { browser, failures, servedIn } = await startSite()
  const started = await browser.call('/auth/login?organization=acme')
  for (const line of started.headers.getSetCookie()) browser.cookies.set(...line.split(';')[0].split('='))
  const changed = new URL(started.headers.get('location'))
  changed.searchParams.set('organization', given ?? '')
  const page = await browser.open(changed)
  expect([page.status, page.text]).toEqual([400, expect.stringContaining('/auth/login?organization=acme')])
  expect(failures).toEqual([expect.stringContaining('should be "acme"')])
  expect([await servedIn('/orgs/acme'), await servedIn('/orgs/globex')]).toEqual([401, 401])
})

test('a grant ends if userinfo later names another organization', async () => {
  const site = await inBoth()
  const realFetch = fetch
  const spy = vi.spyOn(globalThis, 'fetch').mockImplementation(async (url, init) => {
    const response = await realFetch(url, init)
    return String(url).endsWith('/userinfo')
      ? Response.json({ ...(await response.json()), org_id: 'globex' })
      : response
  })
  site.clock.advance(301)
  const statuses = await statusesIn(site).finally(() => spy.mockRestore())
  expect(statuses).toEqual([401, 'globex', undefined])
})

test('addClaims cannot give a principal an organization that its grant lacks', async () => {
  const { browser } = await startSite({ addClaims: () => ({ org_id: 'acme' }) })
  expect((await browser.open('/profile')).status).toBe(400)
})

test('signing out ends every grant, and revokes each refresh token', async () => {
  const site = await inBoth()
  const { browser, login, authority } = site
  const headers = { cookie: browser.cookie() }
  const sessions = await Promise.all(
    ['acme', 'globex'].map((id) => login.session({ url: `/orgs/${id}`, headers })),
  )
  await browser.call('/auth/logout', { method: 'POST' })
  expect(await statusesIn(site, { headers })).toEqual([401, 401, 401])
  expect(await (await browser.call('/auth/me?organization=acme', { headers })).json()).not.toHaveProperty(
    'loginUrl',
  )
  for (const { accessToken } of sessions) {
    const userinfo = await fetch(`${authority.url}/connect/userinfo`, {
      headers: { authorization: `Bearer ${accessToken}` },
    })
    expect(userinfo.status).toBe(401)
  }
})

test.for(['endSessions', 'revoking the user', 'front-channel logout'])('%s ends every grant', async (how) => {
  const site = await inBoth()
  const { login, authority, browser } = site
  const { sid, iss } = (await browser.me()).claims
  if (how === 'endSessions') await login.endSessions('ada')
  else if (how === 'revoking the user') await authority.revoke({ sub: 'ada' })
  else await fetch(`${site.url}/signout-oidc?${new URLSearchParams({ sid, iss })}`)
  expect(await statusesIn(site)).toEqual([401, 401, 401])
})

test("another user's sign-in ends every grant, and gets another cookie", async () => {
  const site = await inBoth()
  const headers = { cookie: site.browser.cookie() }
  site.authority.signInAs({
    sub: 'bo',
    sid: (await site.browser.me()).claims.sid,
    memberships: [{ org_id: 'acme' }],
  })
  await site.browser.open('/auth/login?organization=acme')
  expect(await statusesIn(site)).toEqual(['acme', 401, undefined])
  expect((await site.browser.me()).subject).toBe('bo')
  expect(await statusesIn(site, { headers })).toEqual([401, 401, 401])
})

test('signing in again changes the cookie, and keeps the other grants', async () => {
  const site = await inBoth()
  const headers = { cookie: site.browser.cookie() }
  site.clock.advance(10)
  await site.browser.open('/auth/login?organization=acme&max_age=0')
  expect(await statusesIn(site)).toEqual(['acme', 'globex', undefined])
  expect(await statusesIn(site, { headers })).toEqual([401, 401, 401])
})

test('a cookie whose grants have all ended does not come back to life', async () => {
  const site = await inBoth()
  const headers = { cookie: site.browser.cookie() }
  await site.login.endSessions('ada')
  await site.browser.open('/orgs/acme')
  expect([await site.servedIn('/orgs/acme'), await site.servedIn('/orgs/acme', { headers })]).toEqual([
    'acme',
    401,
  ])
})

/** Each call lets others run first, as over a network. */
function slowStore() {
  const store = memoryStore()
  const slow =
    (name) =>
    async (...args) => {
      await nextTurn()
      return store[name](...args).finally(nextTurn)
    }
  return { get: slow('get'), set: slow('set'), delete: slow('delete') }
}

keepsConcurrentGrants(slowStore)

test('a session keeps twenty grants, and drops the one that was used least recently', async () => {
  const { browser, authority, clock, servedIn } = await startSite()
  const ids = many(21)
  authority.signInAs(memberOf(ids))
  for (const id of ids.slice(0, 20)) await browser.open(`/orgs/${id}`)
  clock.advance(61)
  await servedIn('/orgs/org-0')
  await browser.open('/orgs/org-20')
  expect(await Promise.all(ids.map((id) => servedIn(`/orgs/${id}`)))).toEqual(ids.with(1, 401))
})

test('a session from before the app had organizations goes on, and serves none of them', async () => {
  const site = await startSite({ organizations: undefined })
  await site.browser.open('/profile')
  const headers = { cookie: site.browser.cookie() }
  await site.restart({ organizations: { path: '/orgs' } })
  expect([...(await statusesIn(site)), await site.proxiedIn()]).toEqual([401, 401, undefined, undefined])
  await site.browser.open('/orgs/acme')
  expect([await site.servedIn('/orgs/acme'), await site.servedIn('/', { headers })]).toEqual(['acme', 401])
})

test('without the option nothing is asked for, and a request costs three reads of the store', async () => {
  const store = memoryStore()
  const reads = vi.spyOn(store, 'get')
  const { browser, failures } = await startSite({ organizations: undefined, store })
  await browser.open('/auth/login?organization=acme')
  expect(failures).toEqual([expect.stringContaining('lacks the option "organizations"')])
  reads.mockClear()
  const response = await browser.call('/orgs/acme', naming('globex'))
  expect([response.status, response.headers.get('vary'), reads.mock.calls.length]).toEqual([200, null, 3])
  expect(await response.json()).not.toHaveProperty('organization')
})

test("the test authority's sessions sign in to several organizations, and say what is missing", async () => {
  const { authority, url, restart } = await startSite()
  const session = await authority.signIn(url, ada, { organization: 'acme' })
  await session.signInTo('globex')
  await authority.revoke({ sub: 'ada', org_id: 'acme' })
  const statusOf = async (path) => (await session.fetch(path)).status
  expect([await statusOf('/orgs/acme'), await statusOf('/orgs/globex')]).toEqual([401, 200])
  await session.signInTo('acme', { ...ada, memberships: [{ org_id: 'acme', org_roles: ['billing'] }] })
  expect((await (await session.fetch('/orgs/acme')).json()).organization.roles).toEqual(['billing'])

  await expect(session.signInTo('initech')).rejects.toThrow('"initech" is not in the user\'s "memberships"')
  await expect(authority.signIn(url, { sub: 'bo', memberships: ['acme'] })).rejects.toThrow(
    '"memberships" must be',
  )
  await restart({ organizations: undefined })
  await expect(session.signInTo('acme')).rejects.toThrow('needs the option "organizations"')
})
