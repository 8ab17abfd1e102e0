import { expect, test } from 'vitest'
import { newPage } from '../../../support/browser.js'
import { addLatency, clickTwice } from '../../../support/impatience.js'
import { startMailingServer } from '../../../support/mail.js'
import { expectSoundPage, watchUsability } from '../../../support/page-checks.js'
import { password } from '../../../support/server.js'
import { users } from '../../features/admin/console/admin.js'
import { codeAt } from '../../identity/factors/factors.js'
import { startReceiver } from '../../platform/webhooks/receiver.js'
import { query } from '../../store/raw-database.js'

const newPassword = 'another long password'

test.each([
  [100, 0],
  [150, 200],
  [300, 200],
])(
  'clicks %i ms apart, with %i ms of latency, do each thing once and show its result',
  { timeout: 120_000 },
  async (gapMs, latency) => {
    const server = await startMailingServer({ users, webhooks: [(await startReceiver()).config] })
    const page = await newPage()
    await addLatency(page, latency)
    async function send(path, values, button, result) {
      if (path) await page.goto(new URL(path, server.url).href)
      for (const [name, value] of Object.entries(values))
        await page.locator(`[name=${name}]`).first().fill(value)
      await clickTwice(page.getByRole('button', { name: button, exact: true }), gapMs)
      await page.getByText(result).locator('visible=true').first().waitFor()
    }
    const count = async (table) => (await query(server.config.database, `select 1 from ${table}`)).length

    await send('/account/forgot-password', { email: 'ada' }, 'Send link', 'Check your')
    await send(
      (await server.onlyMail()).link,
      { password: newPassword },
      'Set password',
      'Your password is set',
    )

    await send('/account/login', { username: 'root', password }, 'Sign in', 'Sign out')
    await send(
      '/account/password',
      { currentPassword: password, newPassword },
      'Save password',
      'Your password is saved',
    )

    await page.goto(`${server.url}/account/factors/authenticator`)
    const key = /secret=([A-Z2-7]+)/.exec(await page.content())[1]
    await page.reload()
    await send(undefined, { code: codeAt(key, server.clock.now()) }, 'Turn on', 'recovery codes')
    const codes = await page.locator('.codes li').allTextContents()
    await page.reload()
    expect([codes.length, await page.locator('.codes li').allTextContents()]).toEqual([10, codes])

    await page.goto(`${server.url}/admin/api-keys/new`)
    await page.getByLabel('products.read').check()
    await send(undefined, { name: 'reports' }, 'Make the key', 'Copy the key now')
    server.clock.advance(61)
    await page.reload()
    await expectSoundPage(page, 'This is already done')
    expect([await count('api_keys'), await count('sessions')]).toEqual([1, 1])
  },
)

test('the pages of repeats and of webhooks are accessible and fit', async () => {
  const receiver = await startReceiver()
  receiver.answer = [503]
  const server = await startMailingServer({ users, webhooks: [receiver.config] })
  const page = await newPage()
  const expectUsable = watchUsability(page)
  await page.goto(`${server.url}/admin/webhooks`)
  await page.locator('#username').fill('root')
  await page.locator('#password').fill(password)
  await page.keyboard.press('Enter')
  await page.getByRole('heading', { name: 'Endpoints' }).waitFor()
  await expectUsable()
  await page.getByRole('link', { name: 'user.created' }).first().click()
  await page.getByRole('heading', { name: 'Body' }).waitFor()
  await expectUsable()

  await page.goto(`${server.url}/account/forgot-password`)
  await page.locator('#email').fill('ada')
  await page.keyboard.press('Enter')
  await page.getByText('Check your').waitFor()
  server.clock.advance(61)
  await page.reload()
  await page.getByText('This is already done').waitFor()
  await expectUsable()
})
