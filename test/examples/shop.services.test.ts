import { AxeBuilder } from '@axe-core/playwright'
import { expect, onTestFinished, test } from 'vitest'
import { launchChromium } from '../support/browser.js'
import { startDemo } from './demo.js'

test.each([
  ['light', 1100],
  ['dark', 360],
])('a person signs in, orders and changes account, in %s at %i px', async (colorScheme, width) => {
  const [demo, browser] = await Promise.all([startDemo(), launchChromium()])
  onTestFinished(() => browser.close())
  const context = await browser.newContext({ colorScheme, viewport: { width, height: 800 } })
  const page = await context.newPage()
  const blocked = []
  page.on('console', (line) => /Content.Security.Policy/i.test(line.text()) && blocked.push(line.text()))

  async function expectUsable() {
    expect(blocked).toEqual([])
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width)
    // Its preloading fetches the stylesheet by script, which the page's policy forbids.
    const { violations } = await new AxeBuilder({ page }).options({ preload: false }).analyze()
    expect(violations.map(({ id }) => id)).toEqual([])
  }
  async function signIn(link, username) {
    await page.getByRole('link', { name: link }).click()
    await page.getByLabel('Username or email').fill(username)
    await page.getByLabel('Password', { exact: true }).fill(demo.passwordOf(username))
    await page.getByRole('button', { name: 'Sign in' }).click()
    await page.waitForURL(`${demo.shop}/`)
  }

  const welcome = await page.goto(demo.shop)
  expect(welcome.headers()['content-security-policy']).toContain("default-src 'none'")
  await expectUsable()

  await signIn('Sign in', 'bo')
  expect(await page.locator('dd').allTextContents()).toEqual(
    expect.arrayContaining(['bo@example.com', 'Customer']),
  )
  expect(await page.evaluate(() => document.cookie)).toBe('')
  await page.getByRole('button', { name: 'Order Door bell' }).click()
  await page.getByText('Door bell for Bo Lindqvist').waitFor()
  await page.waitForLoadState()
  await expectUsable()

  await page.getByRole('button', { name: 'Sign out' }).click()
  await signIn('Use another account', 'ada')
  expect(await page.locator('h1').textContent()).toBe('Hello, Ada Marsh')
})
