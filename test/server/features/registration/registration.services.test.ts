import { expect, test } from 'vitest'
import { newPage } from '../../../support/browser.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { startMailingServer } from '../../../support/mail.js'
import { authorizeRequest, redeem } from '../../../support/oauth.js'
import { expectSoundPage } from '../../../support/page-checks.js'
import { password, web } from '../../../support/server.js'
import { newPassword } from './visitors.js'

const email = 'mia.stone@example.com'

async function setUp(options = {}) {
  const app = await serveOnLoopback((_request, response) => response.end('the app'))
  const redirect_uri = `${app}/callback`
  const server = await startMailingServer({
    clients: [{ ...web, clientName: 'North Shop', redirectUris: [redirect_uri] }],
    accounts: { registration: 'open', fields: [{ name: 'name', label: 'Full name', autocomplete: 'name' }] },
  })
  const page = await newPage(options)

  /** Fills in fields by their labels, presses Enter in the last, and waits for the next page. */
  async function send(values) {
    for (const [label, value] of Object.entries(values))
      await page.getByLabel(label, { exact: true }).fill(value)
    await Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')])
  }

  const openMail = async () => page.goto((await server.onlyMail()).link)

  async function check(title) {
    expect(await page.locator('h1').textContent()).toBe(title)
    for (const [colorScheme, width] of [
      ['light', 1000],
      ['dark', 360],
    ]) {
      await page.emulateMedia({ colorScheme })
      await page.setViewportSize({ width, height: 680 })
      await expectSoundPage(page)
    }
  }

  return {
    app,
    server,
    page,
    send,
    openMail,
    check,
    request: authorizeRequest(server, { redirect_uri }),
  }
}

test('without scripts, a new user gets from the app through their mail and back to the app', async () => {
  const { app, server, page, send, openMail, request } = await setUp({ javaScriptEnabled: false })
  await page.goto(request.url)
  await page.getByRole('link', { name: 'Create an account' }).click()
  await send({ Email: email, Password: password })
  await openMail()
  await page.getByRole('button', { name: 'Confirm' }).click()
  await page.waitForURL(`${app}/callback?*`)

  const code = new URL(page.url()).searchParams.get('code')
  await expect(redeem(server, { code, request })).resolves.toHaveProperty('id_token')
})

test('the pages of registration and invitation are accessible and fit', { timeout: 120_000 }, async () => {
  const { server, page, send, openMail, check, request } = await setUp()
  await page.goto(request.url)
  await page.getByRole('link', { name: 'Create an account' }).click()
  await send({ Email: 'mia', 'Full name': 'Mia Stone', Password: 'monkey' })
  await check('Create an account')
  await send({ Email: email, Password: password })
  await check('Check your mail')

  await page.context().clearCookies()
  const confirmation = await openMail()
  await check('Confirm your address')
  await send({ Password: password })
  await page.goto(confirmation.url())
  await check('This link no longer works')

  await server.restart({ accounts: { registration: 'invite' } })
  await page.goto(`${server.url}/account/register`)
  await check('Registration is closed')
  await server.instance.users.invite({ email: 'cy@example.com', language: 'de' })
  await openMail()
  await check('Konto erstellen')
  await send({ Passwort: password })
  expect(await page.textContent('main')).toContain('cy@example.com')
})

test('the pages of a reset and a change of address are accessible and fit', {
  timeout: 120_000,
}, async () => {
  const { server, page, send, openMail, check } = await setUp()
  await page.goto(`${server.url}/account/login`)
  await page.getByRole('link', { name: 'Forgot your password?' }).click()
  await check('Forgot your password?')
  await send({ 'Username or email': 'ada' })
  await openMail()
  await check('Choose a new password')
  await send({ 'New password': newPassword })
  await check('Your password is set')
  await server.mails()
  await page.getByRole('link', { name: 'Sign in' }).click()
  await send({ 'Username or email': 'ada', Password: newPassword })

  await page.goto(`${server.url}/account/email`)
  await check('Change your email')
  await send({ 'New email': email })
  await openMail()
  await check('Confirm your address')
  await page.getByRole('button', { name: 'Confirm' }).click()
  await page.waitForURL((url) => url.pathname === '/account' && url.searchParams.get('ui_locales') === 'en')
  expect(await page.textContent('main')).toContain(email)
})
