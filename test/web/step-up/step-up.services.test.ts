import AxeBuilder from '@axe-core/playwright'
import { allOf, secondFactor, signedInWithin } from 'postern/policy'
import { expect, test } from 'vitest'
import { codeAt, keyOn, nextCode } from '../../server/identity/factors/factors.js'
import { newPage } from '../../support/browser.js'
import { password } from '../../support/server.js'
import { clientAt, reserveOrigin, startProvider } from '../site.js'
import { serveAppAndApi } from './site.js'

async function type(page, fields) {
  for (const [name, value] of Object.entries(fields)) await page.fill(`[name=${name}]`, value)
  await page.keyboard.press('Enter')
}

async function expectSound(page, heading) {
  await page.getByRole('heading', { name: heading }).waitFor()
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360)
  expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([])
}

test('a form waits while its user sets up a second factor, and a later page asks for a new sign-in', async () => {
  const place = await reserveOrigin()
  const baseUrl = place.url.replace('127.0.0.1', 'localhost')
  const { url: authority, clock, server } = await startProvider([clientAt(baseUrl)])
  const policy = allOf(secondFactor(), signedInWithin(300, { clock: clock.now }))
  const { transfers } = await serveAppAndApi(place, { authority, baseUrl, policy, clock: clock.now })

  const page = await newPage({ viewport: { width: 360, height: 640 } })
  await page.goto(`${baseUrl}/form`)
  await type(page, { username: 'ada', password })
  await type(page, { amount: '5000' })
  await expectSound(page, 'Confirm that it is you')

  const [tab] = await Promise.all([
    page.context().waitForEvent('page'),
    page.getByRole('link').press('Enter'),
  ])
  await tab.getByRole('link', { name: 'Set up an authenticator app' }).click()
  await tab.locator('[name=code]').waitFor()
  const key = keyOn({ text: await tab.content() })
  await type(tab, { code: codeAt(key, clock.now()) })
  await tab.getByRole('link', { name: 'I have saved them' }).click()
  await expectSound(tab, 'You have confirmed that it is you')
  expect(transfers).toEqual([])

  await page.reload()
  await page.reload()
  expect([await page.innerText('body'), transfers]).toEqual(['Paid with 200', ['5000']])

  clock.advance(301)
  await page.goto(`${baseUrl}/statement?month=3`)
  await type(page, { username: 'ada', password })
  await type(page, { code: nextCode(server, key) })
  await page.waitForURL(`${baseUrl}/statement?month=3`)
  expect(await page.innerText('pre')).toContain(`"auth_time":${Math.floor(clock.now() / 1000)}`)
})
