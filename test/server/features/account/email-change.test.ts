import { expect, test } from 'vitest'
import { startMailingServer } from '../../../support/mail.js'
import { isLoginPage, userinfo, userTokens } from '../../../support/oauth.js'
import { password } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { askForReset, canSignIn, fillIn, signedInBrowser } from '../registration/visitors.js'

const askFor = (browser, email) => fillIn(browser, '/account/email', { email })

async function changeTo(server, browser, email) {
  await askFor(browser, email)
  return (await server.onlyMail()).link
}

test('the address changes once the new one confirms; the old one is told, and keeps no way in', async () => {
  const old = 'mia@example.com'
  const server = await startMailingServer({ users: [{ username: old, email: old, password }] })
  const browser = await signedInBrowser(server, old)
  await askForReset(server, old)
  const reset = await server.onlyMail()
  await askFor(browser, 'Mia.Stone@example.com')
  const { to, link } = await server.onlyMail()
  const page = await browser.open(link)
  expect(to).toEqual(['Mia.Stone@example.com'])
  expect(await canSignIn(server, 'mia.stone@example.com')).toBe(false)

  expect((await page.submit()).text).toContain('Your email address is confirmed.')
  expect([await canSignIn(server, 'mia.stone@example.com'), await canSignIn(server, old)]).toEqual([
    true,
    false,
  ])
  expect(await server.onlyMail()).toMatchObject({
    to: [old],
    text: expect.stringContaining('new email address'),
  })
  for (const spent of [reset.link, link]) expect((await browser.open(spent)).status).toBe(400)
})

test('asking for the present address confirms it', async () => {
  const server = await startMailingServer({
    users: [{ username: 'ada', email: 'ada@example.com', password }],
  })
  const browser = await signedInBrowser(server)
  await fillIn(browser, await changeTo(server, browser, 'ada@example.com'))

  const tokens = await userTokens(server, 'ada', { scope: 'openid email' }, browser)
  expect((await userinfo(server, tokens)).body).toMatchObject({ email_verified: true })
  expect(await server.mails()).toEqual([])
})

test('asking needs a recent sign-in and a real address', async () => {
  const server = await startMailingServer()
  const form = await (await signedInBrowser(server)).open('/account/email')
  expect((await form.submit({ email: 'ada@' })).text).toContain('id="email-error"')
  server.clock.advance(601)

  expect(isLoginPage(await form.submit({ email: 'new@example.com' }))).toBe(true)
  expect(await server.mails()).toEqual([])
})

test('only a link to the latest address works, and only for the user who asked, in any browser', async () => {
  const server = await startMailingServer()
  const browser = await signedInBrowser(server)
  const mistyped = await changeTo(server, browser, 'nwe@example.com')
  const link = await changeTo(server, browser, 'new@example.com')
  expect((await browser.open(mistyped)).status).toBe(400)
  expect((await (await signedInBrowser(server, 'bo')).open(link)).status).toBe(400)

  await (await fillIn(userAgent(server), link, { username: 'ada', password })).submit()
  expect([await canSignIn(server, 'new@example.com'), await canSignIn(server, 'ada')]).toEqual([true, true])
})

test("another's address gets the same page as a free one, and no link", async () => {
  const server = await startMailingServer()
  const browser = await signedInBrowser(server, 'bo')
  const taken = await askFor(browser, 'ada@example.com')
  expect((await server.onlyMail()).text).not.toContain('token=')
  expect((await askFor(browser, 'mia@example.com')).text.replace('mia@', 'ada@')).toBe(taken.text)
})

test('of two who ask for the same address, the second to confirm is refused', async () => {
  const server = await startMailingServer()
  const [ada, bo] = [await signedInBrowser(server), await signedInBrowser(server, 'bo')]
  const links = [
    await changeTo(server, ada, 'new@example.com'),
    await changeTo(server, bo, 'NEW@example.com'),
  ]
  await fillIn(ada, links[0])
  expect((await fillIn(bo, links[1])).text).toContain('Another account has this address')
})

test('asking twice for one address leaves the first link working, and it says which address signs in', async () => {
  const server = await startMailingServer()
  const browser = await signedInBrowser(server)
  const first = await changeTo(server, browser, 'new@example.com')
  await askFor(browser, 'New@example.com')
  const second = await server.onlyMail()
  expect(second.text).toContain('use your old address')

  const login = await userAgent(server).open(first)
  expect(login.text).toContain('Sign in with your old email address')
  await (await login.submit({ username: 'ada@example.com', password })).submit()
  expect(await canSignIn(server, 'new@example.com')).toBe(true)
  expect((await browser.open(second.link)).status).toBe(400)
})

test("a stored address that breaks today's rules still signs in, and its user may ask to confirm it", async () => {
  const email = 'a..b@example.com'
  const server = await startMailingServer({ users: [{ username: email, email, password }] })
  const browser = await signedInBrowser(server, email)
  expect((await askFor(browser, 'c..d@example.com')).status).toBe(400)
  expect((await askFor(browser, email)).text).toContain('Check your mail')
})
