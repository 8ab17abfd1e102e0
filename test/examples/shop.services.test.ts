import { expect, test } from 'vitest'
import { shop as example } from '../../build/examples/shop/index.js'
import { newPage } from '../support/browser.js'
import { watchUsability } from '../support/page-checks.js'
import { sharedExample } from './shared-example.js'
import { confirmSignOut } from './visitors.js'

const shop = sharedExample(example)

test('a person signs in, orders and changes account, on pages that everybody can use', async () => {
  const page = await newPage()
  const expectUsable = watchUsability(page)

  const welcome = await page.goto(shop.url)
  expect(welcome.headers()['content-security-policy']).toContain("default-src 'none'")
  await expectUsable()

  await page.getByRole('link', { name: 'Sign in' }).click()
  await shop.signIn(page, 'bo')
  expect(await page.locator('dd').allTextContents()).toEqual(
    expect.arrayContaining(['bo@example.com', 'Customer']),
  )
  expect(await page.evaluate(() => document.cookie)).not.toContain('postern.web')
  await page.getByRole('button', { name: 'Order Door bell' }).click()
  await page.getByText('Door bell for Bo Lindqvist').waitFor()
  await expectUsable()

  await page.getByRole('button', { name: 'Sign out' }).click()
  await confirmSignOut(page, shop.url)
  await page.getByRole('link', { name: 'Use another account' }).click()
  await shop.signIn(page, 'ada')
  expect(await page.locator('h1').textContent()).toBe('Hello, Ada Marsh')
})
