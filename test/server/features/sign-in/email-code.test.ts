import { expect, test } from 'vitest'
import { startMailingServer } from '../../../support/mail.js'
import { authorizeRequest } from '../../../support/oauth.js'
import { standardConfig, startServer } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { claimsFrom, follow, nextCode, pathOf, userWithApp } from '../../identity/factors/factors.js'
import { dump } from '../../store/raw-database.js'

const start = (more = {}) => startMailingServer({ accounts: { emailCode: true }, ...more })
const codeIn = ({ text }) => /\b\d{8}\b/.exec(text)[0]
const wordsOn = ({ text }) => text.replace(/<strong>.*?<\/strong>|<[^>]*>/g, '')

async function ask(server, email = 'ada', browser = userAgent(server)) {
  const request = authorizeRequest(server)
  const form = await follow(browser, await browser.open(request.url), 'Sign in with a code by mail')
  return { browser, request, page: await form.submit({ email }) }
}

test('it is off until it is configured', async () => {
  const browser = userAgent(await startServer())
  expect((await browser.open('/account/login')).text).not.toContain('email-code')
  expect((await browser.open('/account/email-code')).status).toBe(404)
})

test('a mailed code signs in once, in the browser that asked, and is neither stored nor logged', async () => {
  const server = await start()
  const { page, request } = await ask(server, 'ADA@example.com')
  const mail = await server.onlyMail()
  const code = codeIn(mail)
  expect(mail.to).toEqual(['ada@example.com'])
  expect(JSON.stringify([await dump(server.config.database), server.logs])).not.toContain(code)

  expect((await (await userAgent(server).open(page.url)).submit({ code })).status).toBe(400)
  const { id } = await claimsFrom(server, request, await page.submit({ code: code.replace(/..../, '$& ') }))
  expect([id.sub, id.amr, id.acr]).toEqual(['u-ada', ['email'], undefined])
  expect((await page.submitAnew({ code })).status).toBe(400)
})

test('an unknown, unconfirmed or disabled account gets no mail, and the same pages as a real one', async () => {
  const user = (username, emailConfirmed) => ({ username, email: `${username}@example.com`, emailConfirmed })
  const server = await start({ users: [standardConfig.users[0], user('cy', false), user('di', true)] })
  await server.instance.users.disable('di')
  async function journey(name) {
    const pages = [(await ask(server, name)).page]
    for (let tries = 0; tries < 6; tries++) pages.push(await pages[0].submitAnew({ code: '1' }))
    server.clock.advance(60)
    return pages.map((page) => [page.status, wordsOn(page)])
  }
  const real = await journey('ada')
  expect(real.map(([status]) => status)).toEqual([200, 400, 400, 400, 400, 400, 200])
  expect((await server.onlyMail()).to).toEqual(['ada@example.com'])
  for (const name of ['nobody', 'cy', 'di']) expect(await journey(name), name).toEqual(real)
  expect(await server.mails()).toEqual([])
})

test.each([
  [
    'five wrong tries at once',
    (_, page) => Promise.all([1, 2, 3, 4, 5].map((code) => page.submit({ code }))),
  ],
  ['ten minutes', (server) => server.clock.advance(600)],
])('a code ends after %s, and the page offers a new one', async (_, end) => {
  const server = await start()
  const { page } = await ask(server)
  const code = codeIn(await server.onlyMail())
  await end(server, page)
  const ended = await page.submit({ code })
  expect(ended.text).toContain('That code no longer works')
  const again = await ended.submit()
  expect((await again.submit({ code: codeIn(await server.onlyMail()) })).location).toContain('code=')
})

test('a code ends when its user is signed out everywhere', async () => {
  const server = await start()
  const { page } = await ask(server)
  const code = codeIn(await server.onlyMail())
  await server.instance.users.signOut('u-ada')
  expect((await page.submit({ code })).status).toBe(400)
})

test('mails are limited by recipient and by network, and wrong codes count as failed sign-ins', async () => {
  const mail = { requestsPerHour: { recipient: 1, network: 2 } }
  const server = await start({ mail, limits: { failedSignInsPerMinute: 1 } })
  const [first, second, third] = [await ask(server), await ask(server), await ask(server)]
  expect([second.page.status, third.page.status]).toEqual([200, 429])
  const code = codeIn(await server.onlyMail())
  await second.page.submit({ code })
  expect((await first.page.submit({ code })).status).toBe(429)
})

test('a mailed code is no second factor', async () => {
  const server = await start()
  const { key } = await userWithApp(server)
  await server.mails()
  const { browser, page, request } = await ask(server)
  const second = await page.submit({ code: codeIn(await server.onlyMail()) })
  expect([pathOf(second), browser.cookies.has('postern.session')]).toEqual(['/account/second-factor', false])
  const { id } = await claimsFrom(server, request, await second.submit({ code: nextCode(server, key) }))
  expect(id.amr).toEqual(['email', 'otp', 'mfa'])
})
