import { expect, test } from 'vitest'
import { administer } from '../../../support/administer.js'
import { startMailingServer } from '../../../support/mail.js'
import { answerIn, authorizeRequest, basic, isLoginPage, post, redeem } from '../../../support/oauth.js'
import { password, startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { openConsole } from '../../features/admin/console/admin.js'
import { codeAt, keyOn, openAs, recoveryCodesOn, userWithApp } from '../../identity/factors/factors.js'
import { dump, query } from '../../store/raw-database.js'

const isAlreadyDone = ({ text }) => text.includes('This is already done')
const newKey = { name: 'reports', scope: 'products.read' }

test('a secret is shown again for a minute on any node, is stored sealed, and is then erased', async () => {
  const { server, browser, open } = await openConsole()
  const form = await open('/api-keys/new')
  const { secret } = await form.send(newKey)
  expect(JSON.stringify(await dump(server.config.database))).not.toContain(secret.slice(-64))

  const other = userAgent(await server.anotherNode())
  for (const [name, value] of browser.cookies) other.cookies.set(name, value)
  const body = new URLSearchParams([
    ...form.forms.at(-1).fields.filter(([name]) => !(name in newKey)),
    ...Object.entries(newKey),
  ])
  expect((await other.open('/admin/api-keys/new', { method: 'POST', body })).text).toContain(secret)

  server.clock.advance(61)
  const late = await form.send(newKey)
  expect(late.words).toContain('You sent the form “New API key” before')
  expect([late.secret, late.links.Continue]).toEqual([undefined, '/admin/api-keys'])
  await administer(server, ({ store }) => store.deleteExpired(500))
  expect(
    await query(server.config.database, 'select id from form_submissions where answer is not null'),
  ).toEqual([])
  expect(await query(server.config.database, 'select id from api_keys')).toHaveLength(1)
})

test('opening a form again is no repeat', async () => {
  const { send } = await openConsole()
  const [first, second] = [await send('/api-keys/new', newKey), await send('/api-keys/new', newKey)]
  expect(second.secret).toMatch(/^postern_/)
  expect(second.secret).not.toBe(first.secret)
})

test.each([
  ['in this browser', async (_, browser) => (await browser.open('/account/logout')).submit()],
  ['by an admin', (server) => server.instance.users.signOut('u-ada')],
])('a sign-out %s ends the kept answers', async (_, signOut) => {
  const server = await startServer()
  const { browser, offer, key } = await userWithApp(server)
  const repeat = () => offer.submit({ code: codeAt(key, server.clock.now()) })
  expect(recoveryCodesOn(await repeat())).toHaveLength(10)

  await signOut(server, browser)
  const page = await repeat()
  expect([isAlreadyDone(page), recoveryCodesOn(page)]).toEqual([true, []])
})

test('sending the sign-in form again after a sign-out signs nobody in, and neither does another browser', async () => {
  const server = await startServer()
  const browser = userAgent(server)
  const login = await browser.open('/account/login')
  await login.submit({ username: 'ada', password })

  const other = userAgent(server)
  await other.open('/account/login')
  const body = new URLSearchParams([
    ...login.forms[0].fields.filter(([name]) => !['username', 'password'].includes(name)),
    ['username', 'ada'],
    ['password', password],
  ])
  expect((await other.open('/account/login', { method: 'POST', body })).status).toBe(403)

  await (await browser.open('/account/logout')).submit()
  expect(isAlreadyDone(await login.submit({ username: 'ada', password }))).toBe(true)
  expect(isLoginPage(await browser.open('/account'))).toBe(true)
})

test('a kept answer never undoes a later sign-in', async () => {
  const server = await startServer()
  const { browser, page } = await openAs(server, 'ada', '/account/delete')
  await page.submit({ confirmation: 'ada' })
  await openAs(server, 'bo', '/account', browser)

  expect((await page.submit({ confirmation: 'ada' })).text).toContain('Your account was deleted.')
  expect(isLoginPage(await browser.open('/account'))).toBe(false)
})

test('a wrong password that is sent twice counts once', async () => {
  const server = await startServer({ accounts: { lockout: { attempts: 2 } } })
  const login = await userAgent(server).open('/account/login')
  const wrong = () => login.submit({ username: 'ada', password: 'a wrong guess' })
  expect([...(await Promise.all([wrong(), wrong()])), await wrong()].map(({ status }) => status)).toEqual([
    400, 400, 400,
  ])
  expect((await login.submit({ username: 'ada', password })).url.pathname).toBe('/account')
})

test('so does a wrong password beside a confirmation link', async () => {
  const server = await startMailingServer({
    accounts: { registration: 'open' },
    limits: { failedSignInsPerMinute: 2 },
  })
  await (await userAgent(server).open('/account/register')).submit({ email: 'mia@example.com', password })
  const page = await userAgent(server).open((await server.onlyMail()).link)
  for (const _click of [1, 2, 3]) expect((await page.submit({ password: 'a wrong guess' })).status).toBe(400)
  expect((await page.submit({ password })).url.pathname).toBe('/account')
})

test('a form that failed on our side is handled when it is sent again', async () => {
  let isDown = true
  const server = await startServer({
    profile() {
      if (isDown) throw new Error('down')
      return {}
    },
  })
  const login = await userAgent(server).open('/account/login')
  expect((await login.submit({ username: 'ada', password })).status).toBe(503)
  isDown = false
  expect((await login.submit({ username: 'ada', password })).url.pathname).toBe('/account')
})

test.each([
  ['a request', (server) => authorizeRequest(server)],
  [
    'a pushed request',
    async (server) => {
      const request = authorizeRequest(server)
      const { request_uri } = (await post(server, '/connect/par', request.params, basic('web'))).body
      return {
        ...request,
        url: `/connect/authorize?${new URLSearchParams({ client_id: 'web', request_uri })}`,
      }
    },
  ],
])(
  'a second click on Allow gives the app a code that works, after it has redeemed the first, for %s',
  async (_, begin) => {
    const server = await startServer({ clients: [{ ...web, requireConsent: true }] })
    const request = await begin(server)
    const { page: consent } = await openAs(server, 'ada', request.url)
    expect(/<button[^>]* value="(\w+)"/.exec(consent.text)[1], 'the button that Enter presses').toBe('allow')

    for (const _click of [1, 2]) {
      const { code } = answerIn(await consent.submit({ decision: 'allow' }))
      expect(await redeem(server, { code, request })).toHaveProperty('access_token')
    }
    const events = await query(
      server.config.database,
      "select id from audit_events where type = 'consent.granted'",
    )
    expect(events).toHaveLength(1)
  },
)

test('a reload or a second tab shows the authenticator key that was scanned, to its user alone', async () => {
  const server = await startServer()
  const { browser, page } = await openAs(server, 'ada', '/account/factors/authenticator')
  const shownKey = async () => keyOn(await browser.open('/account/factors/authenticator'))
  const scanned = keyOn(page)
  expect(await shownKey()).toBe(scanned)

  await (await browser.open('/account/logout')).submit()
  await openAs(server, 'bo', '/account', browser)
  expect(await shownKey()).not.toBe(scanned)
})
