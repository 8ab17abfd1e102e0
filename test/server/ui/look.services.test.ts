import { expect, test } from 'vitest'
import { composeMail } from '../../../src/server/platform/mail/compose.js'
import { newPage } from '../../support/browser.js'
import { expectSoundPage, watchUsability } from '../../support/page-checks.js'
import { password, startServer } from '../../support/server.js'
import { users } from '../features/admin/console/admin.js'
import { nextCode } from '../identity/factors/factors.js'
import { fileWith, languageFiles, logo, settingsWith } from './files.js'

async function signIn(page, url, username) {
  await page.goto(url)
  await page.locator('#username').fill(username)
  await page.locator('#password').fill(password)
  await page.keyboard.press('Enter')
}

const expectLogo = (page) => page.locator('.brand img').evaluate((image) => image.decode())

test("a page in a right-to-left language shows the operator's logo and styles, and a mail is sound", async () => {
  const stylesheet = fileWith(
    'brand.css',
    ':root { --card: #fffaf0; } @media (prefers-color-scheme: dark) { :root { --card: #201a10; } }',
  )
  const server = await startServer({
    branding: { name: 'North Shop', logo, stylesheet },
    languages: languageFiles({ ar: { account: { title: 'حسابك', links: { devices: 'الأجهزة' } } } }),
  })
  const page = await newPage({ locale: 'ar-EG' })
  const expectUsable = watchUsability(page)
  await signIn(page, `${server.url}/account`, 'ada')
  await page.getByRole('heading', { name: 'حسابك' }).waitFor()
  await expectLogo(page)
  expect(await page.evaluate('getComputedStyle(document.querySelector("main")).backgroundColor')).toBe(
    'rgb(255, 250, 240)',
  )
  expect((await page.locator('.brand img').boundingBox()).x).toBeGreaterThan(page.viewportSize().width / 2)
  await expectUsable()

  const url = `https://id.example/account/reset-password?token=${'x'.repeat(43)}`
  const mail = composeMail(settingsWith({}), {
    kind: 'resetPassword',
    to: 'a@example.com',
    language: 'de',
    url,
  })
  await page.goto('about:blank')
  await page.setContent(mail.html)
  await expectSoundPage(page)
})

/** Holds every page in its first moment, where the second click of a double click finds it. */
async function holdAnimations(page) {
  const devtools = await page.context().newCDPSession(page)
  await devtools.send('Animation.enable')
  await devtools.send('Animation.setPlaybackRate', { playbackRate: 0 })
}

async function expectIgnoredAtFirst(page, link) {
  await page.waitForLoadState()
  const isUnderPointer = () =>
    link.evaluate((element) => {
      element.scrollIntoView()
      const { x, y, width, height } = element.getBoundingClientRect()
      return element.contains(element.ownerDocument.elementFromPoint(x + width / 2, y + height / 2))
    })
  expect(await isUnderPointer()).toBe(false)
  await page.evaluate('document.getAnimations().forEach((animation) => animation.finish())')
  expect(await isUnderPointer()).toBe(true)
}

test('a double click cannot leave the recovery codes', async () => {
  const server = await startServer()
  const page = await newPage()
  await holdAnimations(page)
  await signIn(page, `${server.url}/account/factors`, 'ada')
  await page.getByRole('link', { name: 'Set up an authenticator app' }).click()
  const key = /secret=([A-Z2-7]+)/.exec(await page.locator('a[href^="otpauth:"]').getAttribute('href'))[1]
  await page.getByLabel('Code from').fill(nextCode(server, key))
  await page.getByRole('button', { name: 'Turn on' }).click()
  await page.locator('.codes').waitFor()
  await expectIgnoredAtFirst(page, page.getByRole('link', { name: 'I have saved them' }))
})

test("a double click cannot leave a new client's secret", async () => {
  const server = await startServer({ users, branding: { logo } })
  const page = await newPage()
  await holdAnimations(page)
  await signIn(page, `${server.url}/admin/clients`, 'root')
  await page.getByRole('link', { name: 'New client' }).first().click()
  await page.getByRole('link', { name: 'Web app' }).click()
  await page.getByLabel('Client id').fill('shop')
  await page.getByLabel("The app's address").fill('https://shop.example')
  await page.keyboard.press('Enter')
  await page.locator('.secret').waitFor()
  await expectLogo(page)
  await expectIgnoredAtFirst(page, page.getByRole('link', { name: 'All its settings' }))
})
