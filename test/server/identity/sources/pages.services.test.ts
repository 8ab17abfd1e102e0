import { expect, test } from 'vitest'
import { newPage } from '../../../support/browser.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { authorizeRequest } from '../../../support/oauth.js'
import { expectSoundPage } from '../../../support/page-checks.js'
import { startApple } from '../../../support/providers/apple.js'
import { startFacebook } from '../../../support/providers/facebook.js'
import { startGitHub } from '../../../support/providers/github.js'
import { startGoogle } from '../../../support/providers/google.js'
import { startWith } from '../../../support/providers/journey.js'

/** Under another host name, so that the way back is a cross-site one, as it is for real. */
async function startGitHubElsewhere() {
  const github = await startGitHub()
  const { endpoints } = github.config
  github.url = github.url.replace('127.0.0.1', 'localhost')
  endpoints.authorization = `${github.url}/login/oauth/authorize`
  return github
}

test.each([
  ['light', 1000],
  ['dark', 360],
])(
  'cancelling, signing in, linking and unlinking work and are accessible, in %s at %i px',
  async (colorScheme, width) => {
    const app = await serveOnLoopback((_request, response) => response.end('the app'))
    const redirect_uri = `${app}/callback`
    const client = { clientName: 'North Shop', redirectUris: [redirect_uri] }
    const [server, github] = await startWith([startGitHubElsewhere, startGoogle, startFacebook], { client })
    const page = await newPage({ colorScheme, viewport: { width, height: 760 } })

    const press = (role, name) => page.getByRole(role, { name, exact: true }).click()

    github.cancels = true
    await page.goto(authorizeRequest(server, { redirect_uri, scope: 'openid' }).url)
    await expectSoundPage(page, 'Continue with Google')
    await press('link', 'Continue with GitHub')
    await expectSoundPage(page, 'was cancelled')
    await press('button', 'Back to North Shop')
    await page.waitForURL(`${redirect_uri}?error=access_denied*`)

    github.cancels = false
    await page.goBack()
    await press('link', 'Try GitHub again')
    await page.waitForURL(`${redirect_uri}?code=*`)

    await page.goto(`${server.url}/account`)
    await press('link', 'Linked logins')
    await press('button', 'Unlink GitHub')
    await expectSoundPage(page, 'your only way to sign in')
    await press('button', 'Link Facebook')
    await expectSoundPage(page, 'The login is linked.')
    await press('button', 'Unlink GitHub')
    await press('button', 'Link GitHub')
    await page.getByRole('button', { name: 'Unlink GitHub' }).waitFor()
  },
)

test('ten sign-ins with long states wait at once, add no cookie to other requests, and all finish', async () => {
  const app = await serveOnLoopback((_request, response) => response.end('the app'))
  const redirect_uri = `${app}/callback`
  const [server] = await startWith([startGitHubElsewhere], { client: { redirectUris: [redirect_uri] } })
  const page = await newPage()

  const waiting = []
  for (const state of Array.from({ length: 10 }, (_, index) => String(index).repeat(2000))) {
    let { url } = authorizeRequest(server, { redirect_uri, state, scope: 'openid', acr_values: 'idp:github' })
    // These requests share the browser's cookies, and stop short of the provider.
    while (String(url).startsWith(server.url)) {
      url = (await page.request.get(String(url), { maxRedirects: 0 })).headers().location
    }
    waiting.push({ state, url })
  }
  const sent = await page
    .context()
    .cookies([`${server.url}/signin-github`, `${server.url}/account/login/github`])
  expect(sent.map(({ name }) => name)).toEqual(['postern.form'])

  for (const { state, url } of waiting) {
    await page.goto(url)
    expect(Object.fromEntries(new URL(page.url()).searchParams)).toMatchObject({
      state,
      code: expect.any(String),
    })
  }
})

test("Apple's POST from another site signs the user in", async () => {
  const [server] = await startWith([(clock) => startApple(clock, 'localhost')])
  const page = await newPage()
  const posted = page.waitForRequest(/\/signin-apple$/)
  await page.goto(`${server.url}/account`)
  await page.getByRole('link', { name: 'Continue with Apple' }).click()
  await page.getByRole('button', { name: 'Continue' }).click()
  await page.waitForURL(`${server.url}/account`)
  expect(await (await posted).headerValue('cookie')).toBeNull()
})
