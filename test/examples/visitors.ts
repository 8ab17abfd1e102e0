import { AxeBuilder } from '@axe-core/playwright'
import type { Browser } from 'playwright-core'
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest'
import { launchChromium } from '../support/browser.js'

/** One Chromium for the file. Gives the function that opens a page with no cookies, until the test ends. */
export function sharedChromium() {
  let browser: Browser
  beforeAll(async () => {
    browser = await launchChromium()
  })
  afterAll(() => browser?.close())

  return async (options = {}) => {
    const context = await browser.newContext(options)
    onTestFinished(() => context.close())
    return context.newPage()
  }
}

/** Fills in the identity server's page, and waits until the browser has left it. */
export async function signInAs(page, username, password) {
  await page.locator('[name=username]').fill(username)
  const { origin } = new URL(page.url())
  await page.locator('[name=password]').fill(password)
  await page.locator('[name=password]').press('Enter')
  await page.waitForURL((url) => url.origin !== origin)
}

/** Answers the identity server's question, and waits until the browser is back at the app. */
export async function confirmSignOut(page, appUrl) {
  await page.waitForURL((url) => url.origin !== appUrl)
  await page.getByRole('button', { name: 'Sign out' }).click()
  await page.waitForURL((url) => url.origin === appUrl)
}

const looks = [
  { colorScheme: 'light', viewport: { width: 1100, height: 800 } },
  { colorScheme: 'dark', viewport: { width: 360, height: 800 } },
]

/** Gives the check that the page fits, passes axe and has had nothing blocked, in each of the `looks`. */
export function watchUsability(page) {
  const blocked = []
  page.on('console', (line) => /Content.Security.Policy/i.test(line.text()) && blocked.push(line.text()))

  return async () => {
    await page.waitForLoadState()
    for (const { colorScheme, viewport } of looks) {
      await page.emulateMedia({ colorScheme })
      await page.setViewportSize(viewport)
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(
        viewport.width,
      )
      // Its preloading fetches the stylesheet by script, which the page's policy forbids.
      const { violations } = await new AxeBuilder({ page })
        .options({ preload: false })
        .setLegacyMode()
        .analyze()
      expect(violations.map(({ id }) => id)).toEqual([])
    }
    expect(blocked).toEqual([])
  }
}
