import { text } from 'node:stream/consumers'
import { expect, test } from 'vitest'
import { newPage } from '../../support/browser.js'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { authorizeRequest, redeem, refresh } from '../../support/oauth.js'
import { expectSoundPage } from '../../support/page-checks.js'
import { password, standardConfig, startServer, web } from '../../support/server.js'

const logo =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2"><circle cx="1" cy="1" r="1" fill="#c60"/></svg>'

/** The app is on `localhost`, which to a browser is another site than the server's 127.0.0.1. */
async function openConsent(options = {}) {
  const posts = []
  const origin = await serveOnLoopback(async (request, response) => {
    if (request.url === '/logo.svg') return response.setHeader('content-type', 'image/svg+xml').end(logo)
    if (request.method === 'POST') posts.push(Object.fromEntries(new URLSearchParams(await text(request))))
    response.setHeader('content-type', 'text/html').end('<p>the app')
  })
  const app = origin.replace('127.0.0.1', 'localhost')
  const redirect_uri = `${app}/callback`
  const shop = {
    clientName: 'North Shop',
    clientUri: app,
    logoUri: `${app}/logo.svg`,
    description: 'Lamps and lanterns.',
  }
  const server = await startServer({
    clients: [{ ...web, ...shop, redirectUris: [redirect_uri], requireConsent: true }],
    apiScopes: [
      { name: 'products.read', displayName: 'See products', description: 'The catalogue and its prices.' },
      ...standardConfig.apiScopes.slice(1),
    ],
  })
  const page = await newPage(options)
  const violations = []
  page.on(
    'console',
    (message) => /Content.Security.Policy/.test(message.text()) && violations.push(message.text()),
  )

  const requestWith = (changes) =>
    authorizeRequest(server, { redirect_uri, response_mode: 'form_post', ...changes })
  const press = (name) => page.getByRole('button', { name, exact: true }).click()
  const request = requestWith()
  await page.goto(request.url)
  await page.getByLabel('Username or email').fill('ada')
  await page.getByLabel('Password').fill(password)
  await press('Sign in')
  await page.waitForURL('**/consent?*')
  return { server, page, posts, violations, redirect_uri, request, requestWith, press }
}

test.each([true, false])(
  'with scripts %s, a user consents in part, returns, and withdraws',
  async (javaScriptEnabled) => {
    const { server, page, posts, violations, redirect_uri, request, press } = await openConsent({
      javaScriptEnabled,
    })
    expect(await page.getByLabel('Your user identifier').isDisabled()).toBe(true)
    await page.getByLabel('Your name and profile').uncheck()
    await press('Allow')
    if (!javaScriptEnabled) await press('Continue')
    await page.waitForURL(redirect_uri)
    expect(posts).toMatchObject([{ scope: 'openid products.read offline_access', state: 'the state' }])
    const tokens = await redeem(server, { ...posts[0], request })

    await page.goto(`${server.url}/account`)
    await press('Withdraw access from North Shop')
    await page.getByText('No app has access to your account.').waitFor()
    await expect(refresh(server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
    expect(violations).toEqual([])
  },
)

test('an answer by redirect leaves the consent page, and a post from the app finds the session', async () => {
  const { server, page, posts, violations, redirect_uri, requestWith, press } = await openConsent()
  await page.goto(requestWith({ response_mode: 'query', scope: 'openid' }).url)
  await press('Allow')
  await page.waitForURL(`${redirect_uri}?code=*`)

  const inputs = Object.entries(requestWith({ scope: 'openid', prompt: 'none' }).params).map(
    ([name, value]) => `<input name="${name}" value="${value}">`,
  )
  await page.setContent(
    `<form method="post" action="${server.url}/connect/authorize">${inputs.join('')}<button>Go</button></form>`,
  )
  const posted = page.waitForRequest(`${server.url}/connect/authorize`)
  await press('Go')
  expect(await (await posted).allHeaders()).toMatchObject({ 'sec-fetch-site': 'cross-site' })
  await page.waitForURL(redirect_uri)
  expect(posts).toMatchObject([{ code: expect.any(String) }])
  expect(violations).toEqual([])
})

test.each([
  ['light', 1000],
  ['dark', 1000],
  ['light', 360],
])(
  'the consent, form post and account pages are accessible and fit, in %s at %i px',
  async (colorScheme, width) => {
    const { server, page, violations, press } = await openConsent({
      colorScheme,
      viewport: { width, height: 680 },
    })
    async function check(label) {
      await expectSoundPage(page)
      expect.soft(violations, label).toEqual([])
    }
    await check('consent')
    expect(await page.locator('img').evaluate((image) => image.naturalWidth)).toBeGreaterThan(0)
    // Holds the form post page still. Without scripts at all, axe could not run.
    await page.addInitScript('HTMLFormElement.prototype.submit = () => {}')
    await press('Allow')
    await page.getByRole('button', { name: 'Continue' }).waitFor()
    await check('form-post')
    await page.goto(`${server.url}/account`)
    await check('account')
  },
)
