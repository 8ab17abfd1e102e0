import { expect, test } from 'vitest'
import { startMailingServer } from '../../../support/mail.js'
import { answerIn, authorizeRequest } from '../../../support/oauth.js'
import { password, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { fillIn, newPassword, signedInBrowser } from './visitors.js'

const [shop, outlet] = ['https://shop.example', 'https://outlet.example']
const phoneCallback = 'com.example.phone:/callback'
const clients = [
  { ...web, clientName: 'North Shop', redirectUris: [`${shop}/callback`, `${outlet}/callback`] },
  { ...web, clientId: 'phone', clientName: 'North Phone', redirectUris: [phoneCallback] },
]

const setUp = (changes = {}) =>
  startMailingServer({ clients, accounts: { registration: 'open' }, ...changes })

/** Begins in an app, sends the form of a page that the sign-in page links to, and returns the mailed link. */
async function linkFrom(server, browser, page, email, request = {}) {
  const login = await browser.open(
    authorizeRequest(server, { redirect_uri: `${outlet}/callback`, ...request }).url,
  )
  await fillIn(browser, `/account/${page}${login.url.search}`, { email, password })
  return (await server.onlyMail()).link
}

async function resetAndSignIn(browser, link) {
  const done = await fillIn(browser, link, { password: newPassword })
  const [, loginUrl] = /href="(\/account\/login[^"]*)"/.exec(done.text)
  return fillIn(browser, loginUrl, { username: 'ada', password: newPassword })
}

test('a confirmation resumes a request that the app still waits for, and later enters the same site afresh', async () => {
  const server = await setUp()
  const [early, late] = [userAgent(server), userAgent(server)]
  const earlyLink = await linkFrom(server, early, 'register', 'mia@example.com')
  const lateLink = await linkFrom(server, late, 'register', 'cy@example.com')

  server.clock.advance(12 * 60)
  expect(answerIn(await fillIn(early, earlyLink))).toHaveProperty('code')
  server.clock.advance(3 * 60)
  expect((await fillIn(late, lateLink)).location).toBe(`${outlet}/`)
})

test('a reset leads to the app in another browser, also for someone who tried to register again', async () => {
  const server = await setUp()
  const link = await linkFrom(server, userAgent(server), 'forgot-password', 'ada')
  expect((await resetAndSignIn(userAgent(server), link)).location).toBe(`${outlet}/`)
  await server.mails()

  const taken = await linkFrom(server, userAgent(server), 'register', 'ada@example.com')
  await fillIn(userAgent(server), taken, { email: 'ada' })
  const again = (await server.onlyMail()).link
  expect((await resetAndSignIn(userAgent(server), again)).location).toBe(`${outlet}/`)
})

test("a native app's request is resumed late, and another browser is told to open the app", async () => {
  const server = await setUp()
  const [browser, request] = [userAgent(server), { client_id: 'phone', redirect_uri: phoneCallback }]
  const own = await linkFrom(server, browser, 'register', 'mia@example.com', request)
  const other = await linkFrom(server, browser, 'register', 'cy@example.com', request)
  server.clock.advance(3600)

  expect((await fillIn(browser, own)).location).toContain(`${phoneCallback}?code=`)
  expect((await fillIn(userAgent(server), other, { password })).text).toContain('Open <strong>North Phone')
})

test("the way into an app comes from its client's settings alone", async () => {
  const entries = {
    login: { initiateLoginUri: `${shop}/auth/login?returnUrl=/start`, clientUri: `${shop}/home` },
    home: { clientUri: `${outlet}/home` },
    brochure: { clientUri: 'https://about.example/' },
    off: { enabled: false },
  }
  const server = await setUp({
    clients: Object.entries(entries).map(([clientId, entry]) => ({ ...clients[0], clientId, ...entry })),
  })
  const browser = await signedInBrowser(server)
  const entryOf = async (query) => {
    const { location, status } = await browser.open(`/account?${query}`)
    return location ?? status
  }

  expect(await entryOf('app=login')).toBe(
    `${shop}/auth/login?returnUrl=/start&iss=${encodeURIComponent(server.url)}`,
  )
  expect(await entryOf('app=home')).toBe(`${outlet}/home`)
  expect(await entryOf('app=brochure')).toBe(`${shop}/`)
  for (const query of ['app=home&origin=https://else.example', 'app=off', 'app=nobody', 'app=%00'])
    expect(await entryOf(query), query).toBe(200)
})

test('an invitation that names an app leads there, and still works if the app is gone', async () => {
  const server = await setUp()
  const invite = (email, clientId) => server.instance.users.invite({ email, clientId })
  const [mia, cy] = [await invite('mia@example.com', 'web'), await invite('cy@example.com', 'web')]
  await expect(invite('di@example.com', 'nobody')).rejects.toThrow('clientId: There is no such client')

  const form = await userAgent(server).open(mia.url)
  expect(form.text).toContain('North Shop')
  expect((await form.submit({ password })).location).toBe(`${shop}/`)
  await server.restart({ clients: [] })
  expect((await fillIn(userAgent(server), cy.url, { password })).text).toContain('Your account')
})

test('a link that has expired offers a new one, which still leads to the app', async () => {
  const server = await setUp()
  const browser = userAgent(server)
  const form = await browser.open(await linkFrom(server, browser, 'forgot-password', 'ada'))
  server.clock.advance(3600)
  const expired = await form.submit({ password: newPassword })
  expect(expired.text).toBe((await browser.open(form.url)).text)

  await fillIn(browser, /href="([^"]*)">Get a new link/.exec(expired.text)[1], { email: 'ada' })
  expect((await resetAndSignIn(browser, (await server.onlyMail()).link)).location).toBe(`${outlet}/`)
})

test('with confirmation off, a form that was filled in slowly enters the app afresh', async () => {
  const server = await setUp({ accounts: { registration: 'open', requireConfirmedEmail: false } })
  const request = authorizeRequest(server, { redirect_uri: `${shop}/callback`, prompt: 'create' })
  const form = await userAgent(server).open(request.url)
  server.clock.advance(15 * 60)
  expect((await form.submit({ email: 'mia@example.com', password })).location).toBe(`${shop}/`)
})

test('no text that a visitor puts in the return URL reaches a mail', async () => {
  const server = await setUp()
  for (const returnUrl of ['/account?app=call-me', '/account?app=web&origin=https://call-me.example']) {
    await fillIn(userAgent(server), '/account/forgot-password', { email: 'ada', returnUrl })
    expect((await server.onlyMail()).text).not.toContain('call-me')
  }
})
