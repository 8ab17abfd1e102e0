import { allOf, secondFactor, signedInWithin } from 'postern/policy'
import { expect, test } from 'vitest'
import { movableClock } from '../../support/clock.js'
import { startTestAuthority } from '../../testing/authority.js'
import { reserveOrigin } from '../site.js'
import { visitor } from '../visitor.js'
import { serveAppAndApi } from './site.js'

const MFA = 'http://schemas.openid.net/pape/policies/2007/06/multi-factor'
const FAILED = { status: 403, text: expect.stringContaining('This needs a stronger sign-in') }
const memberships = [{ org_id: 'acme' }, { org_id: 'globex' }]
const challenging = (demand) => (res) =>
  res.set('www-authenticate', `Bearer error="insufficient_user_authentication", ${demand()}`).sendStatus(401)
const linkOn = (page) => /<a href="([^"]+)"/.exec(page.text)[1].replaceAll('&amp;', '&')
const claimsOn = (page) => JSON.parse(page.text)

/** Ada signed in to the app by password, an hour ago. */
async function start({ user = { stepUp: true }, clock = movableClock(), ...options } = {}) {
  const authority = await startTestAuthority({ clock: clock.now })
  const place = await reserveOrigin()
  const site = await serveAppAndApi(place, { authority: authority.url, clock: clock.now, ...options })
  const ada = {
    sub: 'ada',
    amr: ['pwd'],
    auth_time: Math.floor(clock.now() / 1000) - 3600,
    memberships,
    ...user,
  }
  const browser = visitor(place.url, authority.url)
  authority.signInAs(ada)
  await browser.open('/auth/login?returnUrl=/auth/me')
  return { ...site, url: place.url, authority, clock, browser, ada }
}

test.each(['express', 'fastify', 'hono'])(
  'in %s, a page meets the challenge of its API, and comes back',
  async (framework) => {
    const clock = movableClock()
    const policy = allOf(secondFactor(), signedInWithin(30, { clock: clock.now }))
    const { browser, url, tokens } = await start({ framework, clock, policy })
    const page = await browser.open('/pay?to=bo')
    expect([page.url.href, claimsOn(page).acr, tokens.size]).toEqual([`${url}/pay?to=bo`, MFA, 2])
    // The sign-in has run out again, which is no loop.
    clock.advance(31)
    expect((await browser.open('/pay')).status).toBe(200)
  },
)

test("the app's own policy asks for a step-up too", async () => {
  const { browser } = await start()
  expect(claimsOn(await browser.open('/own')).amr).toEqual(['pwd', 'mfa'])
})

test('without the option the challenge is passed on, and costs no refresh', async () => {
  const { browser, tokens } = await start({ stepUp: undefined })
  expect(claimsOn(await browser.open('/pay'))).toEqual({ acrValues: [MFA] })
  const proxied = await browser.call('/api/transfers')
  expect([proxied.status, proxied.headers.get('www-authenticate')]).toEqual([
    401,
    expect.stringContaining(MFA),
  ])
  expect([(await browser.open('/pay')).status, (await browser.open('/own')).status, tokens.size]).toEqual([
    401, 403, 1,
  ])
})

test.each([
  ['the provider cannot meet it', { user: { stepUp: false } }, 'unmet_authentication_requirements'],
  ['the provider ignores acr_values', { user: {} }, 'a step-up has just ended'],
  ['the provider ignores max_age', { user: {}, policy: signedInWithin(300) }, 'too much time has elapsed'],
  ['the API still refuses', { answer: challenging(() => 'max_age=0') }, 'a step-up has just ended'],
  ['the API asks for nothing', { answer: challenging(() => '') }, 'a step-up has just ended'],
  [
    'the API always asks for more',
    { answer: challenging(() => `acr_values=${Math.random()}`) },
    'a step-up has just ended',
  ],
])('when %s, the user gets a page, and stays signed in', async (_name, options, reason) => {
  const { browser, failures } = await start(options)
  expect(await browser.open('/pay')).toMatchObject(FAILED)
  expect(failures).toEqual([expect.stringContaining(reason)])
  expect(await browser.status()).toBe(200)
})

test('"Try again" asks for the same, and returns to the same page', async () => {
  const { browser, authority, ada, url } = await start({ user: { stepUp: false } })
  const refused = await browser.open('/pay?to=bo')
  authority.signInAs({ ...ada, stepUp: undefined })
  const ignored = await browser.open(linkOn(refused))
  expect(ignored).toMatchObject(FAILED)
  authority.signInAs({ ...ada, stepUp: true })
  const page = await browser.open(linkOn(ignored))
  expect([page.url.href, page.status]).toEqual([`${url}/pay?to=bo`, 200])
})

test('a script is told where to send the user, but not again if that did not help', async () => {
  const { authority, url, ada, transfers, browser } = await start({ user: {} })
  const headers = { referer: `${url}/app?draft=1`, 'content-type': 'application/json' }
  const pay = { method: 'POST', headers, body: '{"amount":5}' }

  const session = await authority.signIn(url, ada)
  const refused = await session.fetch('/api/transfers', pay)
  expect([refused.status, refused.headers.get('www-authenticate')]).toEqual([
    401,
    expect.stringContaining(MFA),
  ])
  const { error, loginUrl } = await refused.json()
  expect([error, new URL(loginUrl).searchParams.get('returnUrl')]).toEqual([
    'insufficient_user_authentication',
    '/app?draft=1',
  ])
  expect((await (await session.fetch('/pay', { headers })).json()).loginUrl).toBe(loginUrl)
  await session.stepUp(loginUrl)
  expect([(await session.fetch('/api/transfers', pay)).status, transfers]).toEqual([200, [5]])

  await browser.open(loginUrl)
  const again = await browser.call('/api/transfers', pay)
  expect([again.status, (await again.json()).loginUrl]).toEqual([403, undefined])
})

test('two tabs step up at once, and both arrive', async () => {
  const { browser } = await start()
  const tabs = [
    await browser.open('/one', {}, '/signin-oidc'),
    await browser.open('/two', {}, '/signin-oidc'),
  ]
  const late = await browser.step('/three')
  const pages = [
    await browser.open(tabs[1].location),
    await browser.open(tabs[0].location),
    await browser.open(late.location),
  ]
  expect(pages.map(({ url, status }) => `${status} ${url.pathname}`)).toEqual([
    '200 /two',
    '200 /one',
    '200 /three',
  ])
})

test("each organization's grant steps up by itself, and a cookie from before gains nothing", async () => {
  const { browser, tokens } = await start({ organizations: { path: '/orgs' } })
  for (const id of ['acme', 'globex']) await browser.open(`/auth/login?organization=${id}`, {}, `/orgs/${id}`)
  const cookie = browser.cookie()
  const globex = { headers: { 'x-organization': 'globex' } }

  expect(claimsOn(await browser.open('/orgs/acme/pay'))).toMatchObject({ org_id: 'acme', acr: MFA })
  expect(await browser.status('/auth/me?organization=acme', { headers: { cookie } })).toBe(401)
  expect(await browser.status('/auth/me', globex)).toBe(200)
  const { loginUrl } = await (await browser.call('/api/transfers', globex)).json()
  expect(claimsOn(await browser.open(loginUrl))).toMatchObject({ org_id: 'globex', acr: MFA })
  expect([(await browser.open('/orgs/acme/pay')).status, tokens.size]).toEqual([200, 4])
})

test.each([
  [{ acr_values: 'tenant:north', max_age: '600' }, 'tenant:north gold', '300'],
  [{ acr_values: 'platinum', max_age: '60' }, 'platinum', '60'],
])('a step-up adds to %o, and never weakens it', async (authorizationParams, ...expected) => {
  const { browser } = await start({ authorizationParams })
  const link = '/auth/login?step_up=page&max_age=300&acr_values=gold+tenant:south'
  const asked = new URL((await browser.call(link)).headers.get('location')).searchParams
  expect([asked.get('acr_values'), asked.get('max_age')]).toEqual(expected)
})

test('a write that the API has accepted is not offered again, if only the page after it is challenged', async () => {
  const demand = challenging(() => 'max_age=0')
  const answer = (res) => (res.req.method === 'POST' ? res.redirect(303, '/transfers/1') : demand(res))
  const { browser } = await start({ answer })
  const headers = { 'content-type': 'application/x-www-form-urlencoded' }
  const response = await browser.call('/form', {
    method: 'POST',
    headers,
    body: `key=${'k'.repeat(32)}&amount=5`,
  })
  expect(await response.text()).toBe('Paid with 401')
})
