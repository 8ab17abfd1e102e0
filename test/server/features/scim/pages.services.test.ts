import { expect, test } from 'vitest'
import { newPage } from '../../../support/browser.js'
import { expectSoundPage } from '../../../support/page-checks.js'
import { password } from '../../../support/server.js'
import { addUser, newOrganization, startOrganizations } from '../organizations/site.js'
import { scimClient } from './site.js'

test('an owner makes, replaces and revokes a token and maps a group, on pages that are accessible and fit', async () => {
  const server = await startOrganizations()
  const { id } = await addUser(server, 'olga', { password })
  await newOrganization(server, { id: 'acme', name: 'Acme' }, { [id]: ['owner'] })
  const page = await newPage({ viewport: { width: 360, height: 800 } })
  const follow = (name) => page.getByRole('link', { name }).first().click()
  const press = (name) => page.getByRole('button', { name }).click()
  const shownToken = () => page.locator('.secret').textContent()
  const statusWith = async (token) => (await scimClient(server, token)('GET /Users')).status

  await page.goto(`${server.url}/account/organizations/acme`)
  await page.fill('#username', 'olga')
  await page.fill('#password', password)
  await page.keyboard.press('Enter')
  await follow('Provisioning (SCIM)')
  await expectSoundPage(page, 'There is no token yet')

  // Neither a double click nor a reload makes a second token, or takes the first away.
  await page.fill('#name', 'Entra ID')
  await page.getByRole('button', { name: 'Make a token' }).dblclick()
  await expectSoundPage(page, 'Your new token')
  const first = await shownToken()
  await page.reload()
  expect(await shownToken()).toBe(first)
  await scimClient(server, first).addGroup(`<b>Finance</b>${'-and-accounts'.repeat(8)}`)
  await follow('I have copied it')
  await expectSoundPage(page, 'Last used')
  expect(await page.locator('.entries li').count()).toBe(1)

  await follow('Groups and their roles')
  await expectSoundPage(page, 'Gives no role')
  await follow('<b>Finance</b>')
  await page.getByLabel('billing').check()
  await expectSoundPage(page)
  await page.keyboard.press('Enter')
  await expectSoundPage(page, 'The roles were saved')
  expect(await page.locator('.entries small').textContent()).toBe('billing')

  await follow('Back to provisioning')
  await follow('Entra ID')
  await expectSoundPage(page, 'Replacing gives you')
  const firstUrl = page.url()
  await press('Replace this token')
  const second = await shownToken()
  expect([await statusWith(first), await statusWith(second)]).toEqual([200, 200])
  await page.goto(firstUrl)
  await press('Revoke this token')
  await expectSoundPage(page, 'The token was revoked')
  expect([await statusWith(first), await statusWith(second)]).toEqual([401, 200])
})
