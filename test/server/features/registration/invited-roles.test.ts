import { expect, test } from 'vitest'
import { startMailingServer } from '../../../support/mail.js'
import { password } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { fillIn, register, signedInBrowser } from './visitors.js'

const email = 'mia@example.com'

async function invited(roles, accounts = {}) {
  const server = await startMailingServer({
    accounts: { registration: 'open', defaultRoles: ['Member'], ...accounts },
  })
  const { url } = await server.instance.users.invite({ email: 'Mia@example.com', roles, lifetime: 7200 })
  await server.mails()
  const rolesNow = async () => (await server.instance.users.find(email)).roles.toSorted()
  return { server, url, rolesNow, browser: userAgent(server) }
}

async function registerAndConfirm(server, browser) {
  await register(browser)
  await fillIn(browser, (await server.onlyMail()).link)
}

test('someone who was invited but registers gets the roles at confirmation, which spends the invitation', async () => {
  const { server, url, rolesNow, browser } = await invited(['Editor', 'Member'])
  await registerAndConfirm(server, browser)
  expect(await rolesNow()).toEqual(['Editor', 'Member'])
  expect((await browser.open(url)).text).toContain('no longer works')
})

test('an expired invitation gives nothing', async () => {
  const { server, rolesNow, browser } = await invited(['Editor'])
  server.clock.advance(7200)
  await registerAndConfirm(server, browser)
  expect(await rolesNow()).toEqual(['Member'])
})

test("admin and support come only through the invitation's own link, which needs the invitee's sign-in", async () => {
  const { server, url, rolesNow, browser } = await invited(['Editor', 'postern.admin', 'postern.support'])
  await registerAndConfirm(server, browser)
  expect(await rolesNow()).toEqual(['Editor', 'Member'])
  await server.instance.users.revokeRole(email, 'Editor')

  const other = await signedInBrowser(server, 'bo')
  const token = new URL(url).searchParams.get('token')
  const refused = await fillIn(other, '/account/register', { token })
  expect(refused.text).toContain('already has an account')
  expect(await rolesNow()).toEqual(['Member'])

  const loginUrl = /href="(\/account\/login[^"]*)"/.exec(refused.text)[1]
  const offer = await fillIn(other, loginUrl, { username: email, password })
  expect((await offer.submit()).url.pathname).toBe('/account')
  expect(await rolesNow()).toEqual(['Member', 'postern.admin', 'postern.support'])
  expect((await other.open(url)).text).toContain('no longer works')
})

test.each([
  ['the invitation', async (_server, _browser, url) => url],
  [
    'a confirmation',
    async (server, browser) => {
      await fillIn(browser, '/account/email', { email })
      return (await server.onlyMail()).link
    },
  ],
])('with confirmation off, the roles wait for the link of %s', async (_name, linkFor) => {
  const { server, url, rolesNow, browser } = await invited(['Editor'], { requireConfirmedEmail: false })
  await register(browser)
  const page = await browser.open(await linkFor(server, browser, url))
  expect(await rolesNow()).toEqual(['Member'])

  await page.submit()
  expect(await rolesNow()).toEqual(['Editor', 'Member'])
  expect(await server.instance.users.find(email)).toMatchObject({ emailConfirmed: true })
  expect((await browser.open(url)).status).toBe(400)
})
