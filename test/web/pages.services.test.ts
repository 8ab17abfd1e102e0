import AxeBuilder from '@axe-core/playwright'
import { webLogin } from 'postern/web'
import { expect, test } from 'vitest'
import { newPage } from '../support/browser.js'
import { password } from '../support/server.js'
import { clientAt, reserveOrigin, serveApp, startProvider } from './site.js'

/** The app is at localhost and its provider at 127.0.0.1, which to a browser are two sites. */
async function signIn(allowedGrantTypes, options) {
  const place = await reserveOrigin()
  const baseUrl = place.url.replace('127.0.0.1', 'localhost')
  const provider = await startProvider([{ ...clientAt(baseUrl), allowedGrantTypes }])
  const client = { authority: provider.url, clientId: 'web', clientSecret: 'web-secret' }
  await serveApp(place, [webLogin({ ...client, baseUrl, ...options })])

  const page = await newPage({ viewport: { width: 360, height: 640 } })
  await page.goto(`${baseUrl}/orders`)
  await page.fill('[name=username]', 'ada')
  await page.fill('[name=password]', password)
  await page.keyboard.press('Enter')
  await page.waitForURL(`${baseUrl}/orders`)
  return { page, baseUrl }
}

test('a form post from another site signs the user in, and scripts see no cookie', async () => {
  const { page } = await signIn(['hybrid'], { responseType: 'code id_token' })
  expect(await page.evaluate(async () => (await (await fetch('/auth/me')).json()).name)).toBe('Ada')
  expect(await page.evaluate('document.cookie')).toBe('')
})

test('the pages are styled and accessible, light and dark, and sign-out works by keyboard', async () => {
  const { page, baseUrl } = await signIn(['authorization_code'], { idTokenHint: true })
  for (const [path, colorScheme] of [
    ['/admin', 'dark'],
    ['/auth/logout?returnUrl=/welcome', 'light'],
  ]) {
    await page.emulateMedia({ colorScheme })
    await page.goto(baseUrl + path)
    expect(await page.evaluate('getComputedStyle(document.body).margin')).toBe('0px')
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360)
    expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([])
  }
  await page.getByRole('button', { name: 'Sign out' }).press('Enter')
  await page.waitForURL(`${baseUrl}/welcome`)
  expect(await page.evaluate(async () => (await fetch('/auth/me')).status)).toBe(401)
})

test.each([
  ['code', ['authorization_code']],
  ['code id_token', ['hybrid']],
])(
  'ten tabs with long URLs start signing in at once by %s, and each ends where it began',
  async (responseType, grants) => {
    const { page, baseUrl } = await signIn(grants, { responseType })
    await page.context().clearCookies({ domain: 'localhost' })
    const urls = Array.from({ length: 10 }, (_, tab) => `${baseUrl}/${tab}?q=${'x'.repeat(1900)}`)

    // As when a browser restores its tabs, every sign-in starts before any cookie has arrived.
    const starts = await Promise.all(
      urls.map((url) =>
        fetch(`${baseUrl}/auth/login?returnUrl=${encodeURIComponent(url)}`, { redirect: 'manual' }),
      ),
    )
    for (const { headers } of starts) {
      const answer = { headers: { 'set-cookie': headers.getSetCookie().join('\n') }, body: 'started' }
      await page.route(`${baseUrl}/auth/login`, (route) => route.fulfill(answer), { times: 1 })
      await page.goto(`${baseUrl}/auth/login`)
    }
    for (const [tab, { headers }] of starts.entries()) {
      await page.goto(headers.get('location'), { waitUntil: 'commit' })
      await page.waitForURL(urls[tab])
      expect(await page.textContent('body')).toContain('u-ada')
    }
  },
)
