import { webLogin } from 'postern/web'
import { expect, test } from 'vitest'
import { newPage } from '../support/browser.js'
import { reserveOrigin, serveApp } from '../web/site.js'
import { startTestAuthority } from './authority.js'

/** The app is at `localhost`, which to a browser is another site than the authority's `127.0.0.1`. */
async function startShop(options = {}) {
  const [authority, place] = [await startTestAuthority(), await reserveOrigin()]
  const baseUrl = place.url.replace('127.0.0.1', 'localhost')
  await serveApp(place, [webLogin({ authority: authority.url, clientId: 'shop', baseUrl, ...options })])
  return { authority, baseUrl, page: await newPage() }
}

test("a browser that is given a session's cookies is signed in", async () => {
  const { authority, baseUrl, page } = await startShop()
  await page.context().addCookies((await authority.signIn(baseUrl, { sub: 'ada' })).cookies)
  expect(await (await page.goto(baseUrl)).json()).toMatchObject({ subject: 'ada' })
})

test.for(['query', 'form_post'])(
  'a browser goes through sign-in by %s, and sign-out',
  async (responseMode) => {
    const { authority, baseUrl, page } = await startShop({ responseMode })
    await page.goto(`${baseUrl}/orders`)
    expect(await page.textContent('h1')).toBe('Nobody is signed in')

    authority.signInAs({ sub: 'ada' })
    await page.reload({ waitUntil: 'commit' })
    await page.waitForURL(`${baseUrl}/orders`)
    expect(await page.textContent('body')).toContain('"subject":"ada"')

    await page.goto(`${baseUrl}/auth/logout`)
    await page.getByRole('button').click()
    await page.getByText('Nobody is signed in').waitFor()
  },
)
