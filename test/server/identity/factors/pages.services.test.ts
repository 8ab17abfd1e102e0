import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { newPage } from '../../../support/browser.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { authorizeRequest, redeem } from '../../../support/oauth.js'
import { expectSoundPage } from '../../../support/page-checks.js'
import { password, web } from '../../../support/server.js'
import { nextCode, startOnLocalhost } from './factors.js'

/** An app that demands a second factor, and a browser with a virtual authenticator. */
async function setUp(options) {
  const redirect_uri = `${await serveOnLoopback((_request, response) => response.end('the app'))}/callback`
  const server = await startOnLocalhost({
    branding: { name: 'North Shop' },
    clients: [{ ...web, redirectUris: [redirect_uri], requireSecondFactor: true }],
  })
  const page = await newPage(options)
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

  const request = authorizeRequest(server, { redirect_uri })
  const press = (name) =>
    page
      .getByRole('button', { name, exact: true })
      .or(page.getByRole('link', { name, exact: true }))
      .click()
  return {
    server,
    page,
    press,
    async start() {
      await page.context().clearCookies()
      await page.goto(request.url)
    },
    async givePassword() {
      await page.getByLabel('Username or email').fill('ada')
      await page.getByLabel('Password').fill(password)
      await press('Sign in')
    },
    async methodsAtApp() {
      await page.waitForURL(`${redirect_uri}?*`)
      const code = new URL(page.url()).searchParams.get('code')
      return decodeJwt((await redeem(server, { code, request })).id_token).amr
    },
  }
}

test.each([
  ['light', 1000],
  ['dark', 360],
])(
  'every page works, is accessible and fits, in %s at %i px',
  { timeout: 180_000 },
  async (colorScheme, width) => {
    const { server, page, press, start, givePassword, methodsAtApp } = await setUp({
      colorScheme,
      viewport: { width, height: 680 },
    })

    await start()
    await press('Sign in with a passkey')
    await expectSoundPage(page, 'No passkey was used')
    await givePassword()
    await expectSoundPage(page, 'Set up a second factor')
    await press('Add a passkey')
    await page.getByLabel('Name').fill('Work laptop')
    await expectSoundPage(page, 'Create the passkey')
    await press('Create the passkey')
    await expectSoundPage(page, 'Save your recovery codes')
    const recoveryCode = await page.locator('.codes code').first().innerText()
    await press('I have saved them')
    expect(await methodsAtApp()).toEqual(['pwd', 'hwk', 'mfa'])

    await start()
    await press('Sign in with a passkey')
    expect(await methodsAtApp()).toEqual(['hwk', 'mfa'])

    await page.goto(`${server.url}/account/factors`)
    await press('Set up an authenticator app')
    await expectSoundPage(page, 'Scan this')
    const key = (await page.locator('code').innerText()).replaceAll(' ', '')
    await page.getByLabel('Code from').fill(nextCode(server, key))
    await press('Turn on')
    await expectSoundPage(page, 'Your factors')

    await start()
    await givePassword()
    await page.getByLabel('Code from').fill('12345')
    await press('Continue')
    await expectSoundPage(page, 'That code is wrong')
    await press('Use a passkey')
    expect(await methodsAtApp()).toEqual(['pwd', 'hwk', 'mfa'])

    await page.goto(`${server.url}/account/factors`)
    await press('Remove Work laptop')
    await page.getByText('Work laptop').waitFor({ state: 'detached' })
    await start()
    await press('Sign in with a passkey')
    await expectSoundPage(page, 'That passkey was not accepted')
    await press('Sign in another way')
    await givePassword()
    await press('Use a recovery code')
    await page.getByLabel('Recovery code').fill(recoveryCode)
    await expectSoundPage(page, 'Recovery code')
    await press('Continue')
    expect(await methodsAtApp()).toEqual(['pwd', 'recovery', 'mfa'])
  },
)

test('without scripts, passkeys are out of the way and an authenticator app works', async () => {
  const { server, page, press, start, givePassword, methodsAtApp } = await setUp({ javaScriptEnabled: false })
  await start()
  expect(await page.getByText('Sign in with a passkey').isVisible()).toBe(false)
  await givePassword()
  await press('Add a passkey')
  await page.getByText('Passkeys need a browser').waitFor()
  await press('Back')
  await press('Set up an authenticator app')
  const key = (await page.locator('code').innerText()).replaceAll(' ', '')
  await page.getByLabel('Code from').fill(nextCode(server, key))
  await press('Turn on')
  await press('I have saved them')
  expect(await methodsAtApp()).toEqual(['pwd', 'otp', 'mfa'])
})
