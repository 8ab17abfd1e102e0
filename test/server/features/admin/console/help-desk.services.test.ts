import { expect, test } from 'vitest'
import { newPage } from '../../../../support/browser.js'
import { startMailingServer } from '../../../../support/mail.js'
import { expectSoundPage } from '../../../../support/page-checks.js'
import { password } from '../../../../support/server.js'
import { userAgent } from '../../../../support/user-agent.js'

const users = [
  { username: 'sam', password, roles: ['postern.support'] },
  { username: 'jg', password, email: 'jose@north.example', claims: { name: 'José García' } },
]

test('support finds a locked-out user, mails one link with a double click, and lifts the lockout', async () => {
  const server = await startMailingServer({ users, accounts: { lockout: { attempts: 1 } } })
  await (await userAgent(server).open('/account/login')).submit({ username: 'jg', password: 'a guess' })
  await server.instance.users.invite({ email: 'ana.garcia@north.example', roles: ['Editor'] })
  await server.mails()

  const page = await newPage({ viewport: { width: 1280, height: 800 } })
  const link = (name) => page.getByRole('link', { name, exact: true }).first().click()
  await page.goto(`${server.url}/admin`)
  await page.locator('#username').fill('sam')
  await page.locator('#password').fill(password)
  await page.keyboard.press('Enter')
  await page.getByLabel('Name, address or id').fill('garcia')
  await page.keyboard.press('Enter')
  await expectSoundPage(page, 'ana.garcia@north.example')

  await link('jg')
  await expectSoundPage(page, 'too many wrong passwords')
  await page.setViewportSize({ width: 360, height: 740 })
  await page.emulateMedia({ colorScheme: 'dark' })
  await page.reload()
  await expectSoundPage(page)

  await link('Mail a reset link')
  await page.getByRole('button', { name: 'Mail a reset link' }).dblclick()
  await expectSoundPage(page, 'is queued')
  await page.reload()
  expect(await server.mails()).toHaveLength(1)

  await link('Lift the lockout')
  await page.getByRole('button', { name: 'Unlock' }).press('Enter')
  await expectSoundPage(page, 'The lockout has been lifted.')
})
