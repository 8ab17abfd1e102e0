import { Readable } from 'node:stream'
import { expect, test } from 'vitest'
import { newPage } from '../../../support/browser.js'
import { watchUsability } from '../../../support/page-checks.js'
import { password } from '../../../support/server.js'
import { codeAt } from '../../identity/factors/factors.js'
import { addUser, newOrganization, startOrganizations } from './site.js'

/** Markup, a placeholder, right-to-left text and a word that no line can hold. */
const hostileName = `<img src=x onerror=alert(1)> "{subject}" شركة ${'W'.repeat(50)}`
const longEmail = `${'long'.repeat(15)}@${'sub.'.repeat(10)}example.com`

const all = (items) => Readable.from(items).toArray()

test('an owner runs an organization from start to end, on pages that are accessible and fit', {
  timeout: 180_000,
}, async () => {
  const server = await startOrganizations()
  const { organizations } = server.instance
  await addUser(server, 'ada', { password, email: 'ada@birch.example' })
  await addUser(server, 'bo', {
    email: longEmail,
    emailConfirmed: false,
    claims: { name: `\u202e${hostileName}` },
  })
  await addUser(server, 'cy')
  await newOrganization(server, { id: 'birch', name: `Birch ${'W'.repeat(40)}`, joinByDomain: true }, {})
  await organizations.addDomain('birch', 'birch.example')

  // German has the longer texts.
  const page = await newPage({ locale: 'de' })
  const expectUsable = watchUsability(page)
  const loading = async (action) => Promise.all([page.waitForEvent('load'), action()])
  const follow = (selector) => loading(() => page.locator(selector).first().click())
  const open = (name) => follow(`a[href*="/${name}?"]`)
  const back = () => follow('.links:last-child a')
  const press = (field) => follow(`form:has([name=${field}]) button`)
  async function enter(name, value) {
    await page.fill(`#${name}`, value)
    await loading(() => page.press(`#${name}`, 'Enter'))
  }
  async function check() {
    await expectUsable()
    expect(await page.locator('main img').count()).toBe(0)
  }

  await page.goto(`${server.url}/account/organizations?app=web`)
  await page.fill('#username', 'ada')
  await enter('password', password)
  await enter('name', 'x'.repeat(101))
  await check()
  await page.fill('#name', hostileName)
  await loading(() => page.locator('form:has(#name) button').dblclick())
  await page.reload()
  expect(await page.textContent('h1')).toBe(hostileName)
  await check()
  const [{ id }, ...others] = await all(organizations.listFor('ada'))
  expect(others).toEqual([])
  for (const user of ['bo', 'cy']) await organizations.addMember(id, user)

  await open('invitations')
  await page.check('[value=billing]')
  await enter('email', `new-${longEmail.slice(4)}`)
  await press('resend')
  await enter('email', 'nobody')
  await check()
  await press('withdraw')
  expect(await all(organizations.invitations(id))).toEqual([])
  await back()

  await open('domains')
  await enter('domain', 'acme.example')
  const [, name, value] = await page.locator('code').allTextContents()
  server.dns.records.set(name, [value])
  await press('check')
  await press('joining')
  await enter('domain', longEmail.split('@')[1])
  await press('check')
  await check()
  await open('remove')
  await follow('button')
  expect(await organizations.domains(id)).toMatchObject([{ verified: false }])
  await back()

  await open('settings')
  await follow('a.button')
  await follow('a[href*="authenticator"]')
  await enter('code', codeAt(/secret=([A-Z2-7]+)/.exec(await page.content())[1], server.clock.now()))
  await follow('a.button')
  await press('secondFactor')
  await check()
  await back()

  await open('members')
  await check()
  await enter('search', 'bo')
  await follow('.entries a')
  await page.check('[value=billing]')
  await check()
  await follow('button')
  await open('u-cy')
  await open('remove')
  await follow('button')
  await loading(() => page.goBack())
  expect(await all(organizations.members(id))).toMatchObject([{ roles: ['owner'] }, { roles: ['billing'] }])

  const at = `${server.url}/account/organizations/${id}`
  await page.goto(`${at}/audit`)
  await check()
  await page.goto(`${server.url}/account/delete`)
  await check()
  await page.goto(`${at}/leave`)
  await follow('button')
  await check()

  const otherTab = await page.context().newPage()
  await otherTab.goto(`${at}/delete`)
  await page.goto(`${at}/members/u-bo/hand-over`)
  await check()
  await follow('button')
  await check()
  await otherTab.fill('#confirmation', hostileName)
  const [refusal] = await Promise.all([otherTab.waitForResponse(`${at}/delete`), otherTab.click('button')])
  expect(refusal.status()).toBe(404)

  await organizations.setMember(id, 'ada', ['owner'])
  await page.goto(`${at}/delete`)
  await enter('confirmation', 'Acme')
  await check()
  await enter('confirmation', hostileName)
  await page.getByRole('status').waitFor()
  expect(await organizations.find(id)).toBeUndefined()
})
