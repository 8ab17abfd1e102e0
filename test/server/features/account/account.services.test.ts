import { AxeBuilder } from '@axe-core/playwright'
import { expect, test } from 'vitest'
import { newPage } from '../../../support/browser.js'
import { userTokens } from '../../../support/oauth.js'
import { expectSoundPage } from '../../../support/page-checks.js'
import { password, startServer, web } from '../../../support/server.js'

const fields = [
  {
    name: 'given_name',
    label: { en: 'First name', de: 'Vorname' },
    required: true,
    autocomplete: 'given-name',
  },
]

async function openSignIn(branding, options) {
  const server = await startServer({
    clients: [{ ...web, clientName: 'North Shop' }],
    accounts: { fields },
    branding,
  })
  const page = await newPage(options)
  await page.goto(`${server.url}/account`)
  return { server, page }
}

test.each([
  ['light', 1000, 'en', {}],
  ['dark', 360, 'de', { name: 'North Shop', color: '#14213d' }],
])(
  'every account page works, is accessible and fits, in %s at %i px in %s',
  { timeout: 120_000 },
  async (colorScheme, width, locale, branding) => {
    const { server, page } = await openSignIn(branding, {
      colorScheme,
      locale,
      viewport: { width, height: 700 },
    })
    async function follow(selector) {
      await Promise.all([page.waitForEvent('load'), page.locator(selector).last().click()])
    }
    async function send(values) {
      for (const [name, value] of Object.entries(values)) await page.fill(`#${name}`, value)
      await follow('button')
    }
    await send({ username: 'ada', password })
    await userTokens(server)

    await follow('a[href$="/profile"]')
    await send({ given_name: ' ' })
    await expectSoundPage(page)
    await send({ given_name: 'Ada' })
    await expectSoundPage(page)

    await follow('a[href$="/devices"]')
    await expectSoundPage(page)
    await follow('.apps button')
    expect(await page.locator('.apps li').allTextContents()).toEqual([expect.stringContaining('Chrome')])
    await follow('.links a')

    await follow('a[href$="/password"]')
    await send({ currentPassword: 'wrong', newPassword: 'zq-7 kx' })
    await expectSoundPage(page)
    await send({ currentPassword: password, newPassword: 'another long password' })
    await page.getByRole('status').waitFor()

    await follow('a[href$="/data"]')
    await expectSoundPage(page)
    const [download] = await Promise.all([page.waitForEvent('download'), page.click('button')])
    expect(download.suggestedFilename()).toBe('personal-data.json')
    await follow('.links a')

    await follow('a[href$="/delete"]')
    await expectSoundPage(page)
    await send({ confirmation: 'ada' })
    await expectSoundPage(page)
    expect(await server.instance.users.find('ada')).toBeUndefined()
  },
)

test.each(['#ffd400', '#777777', '#0000ff'])(
  'with the colour %s, buttons and links stay readable',
  async (color) => {
    const { page } = await openSignIn({ color })
    for (const colorScheme of ['light', 'dark']) {
      await page.emulateMedia({ colorScheme })
      const { violations, passes } = await new AxeBuilder({ page }).withRules('color-contrast').analyze()
      expect(violations, colorScheme).toEqual([])
      expect(passes).toHaveLength(1)
    }
  },
)
