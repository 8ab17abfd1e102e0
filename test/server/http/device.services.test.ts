import { AxeBuilder } from '@axe-core/playwright'
import { afterAll, expect, onTestFinished, test } from 'vitest'
import { launchChromium } from '../../support/browser.js'
import { basic, post, requestTokens } from '../../support/oauth.js'
import { password, startServer } from '../../support/server.js'
import { app } from '../protocol/back-channel.js'

const browser = await launchChromium()
afterAll(() => browser.close())

test('a device is connected from a phone, through accessible pages that fit', async () => {
  const server = await startServer({
    clients: [{ ...app, clientName: 'Living-room TV', allowedGrantTypes: ['device_code'] }],
  })
  const scope = 'openid profile products.read offline_access'
  const { body: device } = await post(server, '/connect/deviceauthorization', { scope }, basic('app'))
  const context = await browser.newContext({ viewport: { width: 360, height: 680 } })
  onTestFinished(() => context.close())
  const page = await context.newPage()
  async function arriveAt(text) {
    await page.getByText(text).first().waitFor()
    await page.waitForLoadState()
    await page.screenshot({ path: `/tmp/shots/device-${text.split(' ')[0]}.png`, fullPage: true }) // SHOT
    expect
      .soft((await new AxeBuilder({ page }).options({ preload: false }).analyze()).violations, text)
      .toEqual([])
    expect.soft(await page.evaluate('document.documentElement.scrollWidth'), text).toBeLessThanOrEqual(360)
  }
  async function enter(label, value) {
    await page.getByLabel(label).fill(value)
    await page.keyboard.press('Enter')
  }

  await page.goto(device.verification_uri)
  await page.getByLabel('Username or email').fill('ada')
  await enter('Password', password)
  await arriveAt('Enter the code')
  await enter('Code', '123')
  await arriveAt('That code is wrong')
  await enter('Code', device.user_code)
  await arriveAt('Allow access?')
  await page.getByRole('button', { name: 'Allow' }).click()
  await arriveAt('Your device is connected')

  const grant_type = 'urn:ietf:params:oauth:grant-type:device_code'
  const tokens = await requestTokens(server, 'app', { grant_type, device_code: device.device_code })
  expect(tokens.scope).toBe('offline_access openid products.read profile')
})
