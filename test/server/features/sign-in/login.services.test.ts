import { expect, test } from 'vitest'
import { newPage } from '../../../support/browser.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { authorizeRequest, redeem } from '../../../support/oauth.js'
import { expectSoundPage } from '../../../support/page-checks.js'
import { password, startServer, web } from '../../../support/server.js'

async function openSignIn(options) {
  const app = await serveOnLoopback((_request, response) => response.end('the app'))
  const redirect_uri = `${app}/callback`
  const server = await startServer({
    clients: [{ ...web, clientName: 'North Shop', redirectUris: [redirect_uri] }],
  })
  const page = await newPage(options)
  const violations = []
  page.on(
    'console',
    (message) => /Content.Security.Policy/.test(message.text()) && violations.push(message.text()),
  )
  const request = authorizeRequest(server, { redirect_uri })
  await page.goto(request.url)
  return { app, server, page, request, violations }
}

test.each([true, false])(
  'with scripts %s, the keyboard alone signs in and reaches the app',
  async (javaScriptEnabled) => {
    const { app, server, page, request, violations } = await openSignIn({ javaScriptEnabled })
    await page.locator('#username:focus').waitFor()
    await page.keyboard.type('ada')
    await page.keyboard.press('Tab')
    await page.keyboard.type(password)
    await page.keyboard.press('Enter')
    await page.waitForURL(`${app}/callback?*`)

    const code = new URL(page.url()).searchParams.get('code')
    await expect(redeem(server, { code, request })).resolves.toHaveProperty('id_token')
    expect(violations).toEqual([])
  },
)

test.each([
  ['light', 1000],
  ['dark', 1000],
  ['light', 360],
])('the sign-in and error pages are accessible and fit, in %s at %i px', async (colorScheme, width) => {
  const { server, page, violations } = await openSignIn({ colorScheme, viewport: { width, height: 680 } })
  await expectSoundPage(page)
  await page.getByLabel('Username or email').fill('ada')
  await page.getByLabel('Password').fill('wrong')
  await page.getByRole('button', { name: 'Sign in', exact: true }).click()
  await page.getByRole('alert').waitFor()
  await page.waitForLoadState()
  await expectSoundPage(page)
  await page.goto(authorizeRequest(server, { client_id: 'nobody' }).url)
  await expectSoundPage(page)
  expect(violations).toEqual([])
})
