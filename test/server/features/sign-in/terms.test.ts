import { expect, test } from 'vitest'
import { authorizeRequest, basic, isLoginPage, post, refresh, signIn } from '../../../support/oauth.js'
import { orders, password, startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { claimsFrom, follow, nextCode, pathOf, userWithApp } from '../../identity/factors/factors.js'
import { query } from '../../store/raw-database.js'

const withTerms = (version) => ({ accounts: { terms: { version, url: 'https://app.example/terms' } } })

test('terms are accepted once for each version, and a new version ends no refresh', async () => {
  const server = await startServer(withTerms('1'))
  const { browser, page, request } = await signIn(server, 'ada', { scope: 'openid offline_access' })
  expect(page.text).toContain('href="https://app.example/terms"')
  expect(browser.cookies.has('postern.session')).toBe(false)
  const { tokens } = await claimsFrom(server, request, await page.submit())
  expect(await signIn(server)).toHaveProperty('code')
  expect(pathOf((await signIn(server, 'bo')).page)).toBe('/account/terms')

  await server.restart(withTerms('2'))
  expect(await refresh(server, tokens)).toHaveProperty('access_token')
  expect((await signIn(server, 'ada', { prompt: 'none' }, browser)).error).toBe('interaction_required')
  const again = await browser.open('/account/data')
  expect(again.text).toContain('The terms have changed')
  server.clock.advance(1)
  const data = JSON.parse((await (await again.submit()).submit()).text)
  expect(data.terms.map(({ version }) => version)).toEqual(['1', '2'])

  const events = await query(
    server.config.database,
    "select * from audit_events where type = 'terms.accepted'",
  )
  expect(events).toHaveLength(2)
  await server.instance.users.delete('ada')
  expect(await query(server.config.database, 'select * from accepted_terms')).toEqual([])
})

test('nobody accepts a version that they were not shown, and declining returns to the app', async () => {
  const server = await startServer(withTerms('1'))
  const { browser, page } = await signIn(server)
  await server.restart(withTerms('2'))
  const changed = await page.submit()
  expect([changed.status, changed.text.includes('Version 2')]).toEqual([409, true])
  expect((await follow(browser, changed, 'Back to web')).location).toContain('error=login_required')
  expect(await query(server.config.database, 'select * from accepted_terms')).toEqual([])
})

test.each([
  ['declining', (browser, terms) => follow(browser, terms, 'Back to web')],
  ['a sign-out', (browser) => browser.open('/connect/endsession')],
])('after %s, the next person at the browser cannot go Back and accept', async (_, leave) => {
  const server = await startServer(withTerms('1'))
  const browser = userAgent(server)
  const login = await browser.open(authorizeRequest(server).url)
  const terms = await login.submit({ username: 'ada', password })
  expect(pathOf(terms)).toBe('/account/terms')
  await leave(browser, terms)

  expect((await login.submit({ username: 'ada', password })).text).toContain('This is already done')
  expect(isLoginPage(await terms.submit())).toBe(true)
  expect(browser.cookies.has('postern.session')).toBe(false)
})

test('terms come after the second factor, and a password alone cannot accept them', async () => {
  const server = await startServer()
  const { key } = await userWithApp(server)
  expect((await userAgent(server).open('/account/terms')).status).toBe(404)
  await server.restart(withTerms('1'))
  const { browser, page, request } = await signIn(server, 'ada', { prompt: 'login' })
  expect(pathOf(await page.submit({ version: '1' }, { ...page.forms[0], action: '/account/terms' }))).toBe(
    pathOf(page),
  )

  const terms = await page.submit({ code: nextCode(server, key) })
  expect([pathOf(terms), browser.cookies.has('postern.session')]).toEqual(['/account/terms', false])
  server.clock.advance(600)
  expect((await claimsFrom(server, request, await terms.submit())).id.amr).toEqual(['pwd', 'otp', 'mfa'])
})

test('a handed-off user accepts before the app gets a code', async () => {
  const handoff = { targets: [{ clientId: 'web', url: 'https://app.example/' }] }
  const server = await startServer({ ...withTerms('1'), clients: [web, { ...orders, handoff }] })
  const browser = userAgent(server)
  await browser.open((await post(server, '/connect/handoff', { sub: 'u-ada' }, basic('orders'))).body.url)
  const page = await browser.open(authorizeRequest(server).url)
  expect(pathOf(page)).toBe('/account/terms')
  expect((await page.submit()).location).toContain('code=')
})

test('the pages call a user whom a hand-off created by their name, and not by their id', async () => {
  const handoff = { targets: [{ clientId: 'web', url: 'https://app.example/' }], createUsers: true }
  const server = await startServer({ ...withTerms('1'), clients: [web, { ...orders, handoff }] })
  const browser = userAgent(server)
  const link = await post(server, '/connect/handoff', { external_id: '7', name: 'Hank' }, basic('orders'))
  await browser.open(link.body.url)
  const terms = await browser.open(authorizeRequest(server).url)
  expect(terms.text).toContain('<strong>Hank</strong>')
  await terms.submit()
  const consent = await browser.open(authorizeRequest(server, { prompt: 'consent' }).url)
  expect(consent.text).toContain('<strong>Hank</strong>')
  expect((await browser.open('/account/logout')).text).toContain('Hank')
  expect((await browser.open('/account/login')).text).not.toContain(link.body.sub)
})
