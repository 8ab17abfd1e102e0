import { expect, test } from 'vitest'
import { newPage } from '../../../support/browser.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { startSmtp, tickUntil } from '../../../support/mail.js'
import { authorizeRequest } from '../../../support/oauth.js'
import { watchUsability } from '../../../support/page-checks.js'
import { web } from '../../../support/server.js'
import { startOnLocalhost } from '../../identity/factors/factors.js'

test('an impatient user gets through a mailed code, the terms and a passkey, and out of each dead end', async () => {
  const app = await serveOnLoopback((_request, response) => response.end('the app'))
  const [redirect_uri, smtp] = [`${app}/callback`, await startSmtp()]
  const server = await startOnLocalhost({
    accounts: { emailCode: true, terms: { version: '2027-01', url: `${app}/terms` } },
    mail: { smtp: smtp.url },
    clients: [{ ...web, clientName: 'North Shop', redirectUris: [redirect_uri], requireSecondFactor: true }],
  })
  const page = await newPage()
  const devtools = await page.context().newCDPSession(page)
  await devtools.send('WebAuthn.enable')
  await devtools.send('WebAuthn.addVirtualAuthenticator', {
    options: {
      protocol: 'ctap2',
      transport: 'internal',
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    },
  })
  const isUsable = watchUsability(page)
  const control = (name) =>
    page.getByRole('button', { name, exact: true }).or(page.getByRole('link', { name, exact: true }))
  async function reach(name) {
    await page.getByRole('heading', { name, exact: true }).waitFor()
    await isUsable()
  }

  await page.goto(authorizeRequest(server, { redirect_uri }).url)
  await reach('Sign in')
  await control('Sign in with a code by mail').click()
  await reach('Sign in with a code by mail')
  await page.getByLabel('Username or email').fill('ada')
  await control('Send the code').dblclick()
  await reach('Enter your code')
  await page.reload()
  await page.goBack()
  await page.goForward()
  await tickUntil(server, () => expect(smtp.received).toHaveLength(1))
  await page.getByLabel('Code from the mail').fill(/\d{8}/.exec(smtp.received[0].text)[0])
  await page.keyboard.press('Enter')
  await reach('Set up a second factor')
  await control('Add a passkey').click()
  await control('Create the passkey').click()
  await control('I have saved them').click()
  await reach('Accept the terms')
  await control('Accept and continue').dblclick()
  await page.waitForURL(`${redirect_uri}?code=*`)

  await page.goto(`${server.url}/account/factors`)
  await control('Remove Passkey').click()
  await reach('Remove your last second factor?')
  await control('Back').click()
  await page.goto(`${server.url}/admin`)
  await reach('You do not have access')
  await control('Sign out').click()
  await page.getByRole('button', { name: 'Sign out' }).click()
  await control('Sign in again').click()

  await page.getByLabel('Keep me signed in').check()
  await control('Sign in with a passkey').click()
  await page.waitForURL('**/account')
  const session = (await page.context().cookies()).find(({ name }) => name === 'postern.session')
  expect(session.expires - Date.now() / 1000).toBeGreaterThan(13 * 86_400)

  // A page that is too old for the server to accept a passkey asks the device for none.
  await page.goto(`${server.url}/account/factors/passkey`)
  server.clock.advance(1800)
  await page.evaluate('{ const now = Date.now(); Date.now = () => now + 1800_000 }')
  await control('Create the passkey').click()
  await page.getByText('was not saved').waitFor()
  await reach('Sign in')

  await page.goto(authorizeRequest(server, { redirect_uri, prompt: 'login' }).url)
  server.clock.advance(86_401)
  await page.reload()
  await reach('This sign-in has expired')
  await control('Back to North Shop').click()
  await page.waitForURL(`${app}/`)
})
