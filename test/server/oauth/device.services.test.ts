import { expect, test } from 'vitest'
import { newPage } from '../../support/browser.js'
import { basic, post, requestTokens } from '../../support/oauth.js'
import { expectSoundPage } from '../../support/page-checks.js'
import { password, startServer } from '../../support/server.js'
import { app } from './requests.js'

test('a device is connected from a phone, through accessible pages that fit', async () => {
  const server = await startServer({
    clients: [{ ...app, clientName: 'Living-room TV', allowedGrantTypes: ['device_code'] }],
  })
  const scope = 'openid profile products.read offline_access'
  const { body: device } = await post(server, '/connect/deviceauthorization', { scope }, basic('app'))
  const page = await newPage({ viewport: { width: 360, height: 680 } })
  async function enter(label, value) {
    await page.getByLabel(label).fill(value)
    await page.keyboard.press('Enter')
  }

  await page.goto(device.verification_uri)
  await page.getByLabel('Username or email').fill('ada')
  await enter('Password', password)
  await expectSoundPage(page, 'Enter the code')
  await enter('Code', '123')
  await expectSoundPage(page, 'That code is wrong')
  await enter('Code', device.user_code)
  await expectSoundPage(page, 'Allow access?')
  await page.getByRole('button', { name: 'Allow' }).click()
  await expectSoundPage(page, 'Your device is connected')

  const grant_type = 'urn:ietf:params:oauth:grant-type:device_code'
  const tokens = await requestTokens(server, 'app', { grant_type, device_code: device.device_code })
  expect(tokens.scope).toBe('offline_access openid products.read profile')
})
