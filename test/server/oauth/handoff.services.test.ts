import { expect, test } from 'vitest'
import { newPage } from '../../support/browser.js'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { basic, post } from '../../support/oauth.js'
import { expectSoundPage } from '../../support/page-checks.js'
import { orders, password, startServer, web } from '../../support/server.js'

test.each([
  ['light', 1000, 'en'],
  ['dark', 360, 'de'],
])(
  "a hand-off asks before it ends another user's session, in %s at %i px in %s",
  async (colorScheme, width, locale) => {
    const url = `${await serveOnLoopback((_request, response) => response.end('the app'))}/reports`
    const server = await startServer({
      clients: [web, { ...orders, handoff: { targets: [{ clientId: 'web', url }] } }],
    })
    const page = await newPage({ colorScheme, locale, viewport: { width, height: 680 } })
    await page.goto(`${server.url}/account`)
    await page.fill('#username', 'bo')
    await page.fill('#password', password)
    await Promise.all([page.waitForURL('**/account'), page.keyboard.press('Enter')])

    const { body: link } = await post(server, '/connect/handoff', { username: 'ada' }, basic('orders'))
    await page.goto(link.url)
    await expectSoundPage(page)
    expect(await page.locator('.lead strong').allTextContents()).toEqual(['ada', 'bo'])
    await page.getByRole('link').click()
    await page.waitForURL('**/account')

    await page.goto(link.url)
    await page.getByRole('button').click()
    await page.waitForURL(url)
  },
)
