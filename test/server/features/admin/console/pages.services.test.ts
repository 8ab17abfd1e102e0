import { expect, test } from 'vitest'
import { issueKey } from '../../../../support/api-keys.js'
import { newPage } from '../../../../support/browser.js'
import { userTokens } from '../../../../support/oauth.js'
import { expectSoundPage } from '../../../../support/page-checks.js'
import { password, startServer } from '../../../../support/server.js'
import { users } from './admin.js'

async function openConsole(options, config = {}) {
  const server = await startServer({ users, ...config })
  const page = await newPage(options)
  const complaints = []
  page.on(
    'console',
    (message) => /Content Security Policy/.test(message.text()) && complaints.push(message.text()),
  )

  await page.goto(`${server.url}/admin`)
  await page.locator('#username').fill('root')
  await page.locator('#password').fill(password)
  await page.keyboard.press('Enter')
  await page.getByRole('heading', { name: 'Overview' }).waitFor()
  const link = (name) => page.getByRole('link', { name }).first().click()
  return { server, page, complaints, link }
}

test('a client is added, corrected, saved and deleted, on sound pages', async () => {
  const { page, complaints, link } = await openConsole({ viewport: { width: 1280, height: 800 } })
  await expectSoundPage(page)
  await link('Clients')
  await expectSoundPage(page, 'New client')
  await link('New client')
  await expectSoundPage(page, 'What kind of app')
  await link('Web app')
  await page.getByLabel('Client id').fill('shop')
  await page.getByLabel("The app's address").fill('https://shop.example')
  await page.keyboard.press('Enter')
  await expectSoundPage(page, 'shop is ready')

  await link('All its settings')
  await page.getByText('Access and id tokens').press('Enter')
  await page.getByLabel('Access token lifetime').fill('soon')
  await page
    .getByLabel('Redirect URIs', { exact: true })
    .fill('https://shop.example/a\nhttps://shop.example/b')
  await page.getByRole('button', { name: 'Save' }).click()
  await expectSoundPage(page, 'Nothing was changed')
  await page.getByLabel('Access token lifetime').fill('600')
  await page.keyboard.press('Enter')
  await page.getByText('Saved.').waitFor()
  expect(await page.locator('#redirectUris').inputValue()).toBe(
    'https://shop.example/a\nhttps://shop.example/b',
  )

  await link('Delete')
  await expectSoundPage(page, 'cannot be undone')
  await page.getByRole('button', { name: 'Delete' }).click()
  await page.getByText('Deleted.').waitFor()
  await link('Who may call whom')
  await expectSoundPage(page, 'Clients and APIs')
  expect(complaints).toEqual([])
})

test('the pages are sound in the dark at 360 px, and their menu opens by keyboard', async () => {
  const { server, page, link } = await openConsole({
    viewport: { width: 360, height: 740 },
    colorScheme: 'dark',
  })
  const { access_token } = await userTokens(server)
  await page.keyboard.press('Tab')
  await page.keyboard.press('Tab')
  await page.keyboard.press('Enter')
  await expectSoundPage(page)

  await link('Why was this refused?')
  await page.getByLabel('Access token or API key').fill(access_token)
  await page.getByLabel('Policy').fill('anyOf: [{ role: Admin }, { scope: billing.read }]')
  await page.getByRole('button', { name: 'Examine' }).click()
  await expectSoundPage(page, 'the policy refuses it')

  const places = [
    '/users',
    '/users/edit?id=u-ada',
    '/sessions/user?id=u-ada',
    '/clients/edit?id=web',
    '/keys',
    '/audit',
    '/calls',
  ]
  for (const place of places) {
    await page.goto(`${server.url}/admin${place}`)
    await expectSoundPage(page)
  }
})

test('Enter sends a form from a field, and on a page that only confirms', async () => {
  const { server, page, link } = await openConsole({ viewport: { width: 1280, height: 360 } })
  const enter = async (text) => {
    await page.keyboard.press('Enter')
    await page.getByText(text).first().waitFor()
  }
  const confirm = async (text) => {
    await page.locator('main button:focus').waitFor()
    expect(await page.evaluate('scrollY')).toBe(0)
    await enter(text)
  }

  await page.goto(`${server.url}/admin/api-keys/new`)
  await page.getByLabel('Name').fill('partner')
  await page.getByLabel('products.read').check()
  await enter('New API key: partner')
  await link('Done')
  await link('Rotate')
  await confirm('Copy the key now')
  const key = await page.locator('.secret').textContent()

  await link('Why was this refused?')
  await page.getByLabel('Access token or API key').fill(key)
  await enter('This API key is valid')

  await page.goto(`${server.url}/admin/roles/new`)
  await page.getByLabel('Name').fill('Payer')
  await enter('Added.')
  await server.instance.users.grantRole('ada', 'Payer')
  await link('Delete')
  await expectSoundPage(page, 'Users who were granted it')
  await confirm('Deleted.')
})

/** Lists the words in tables that run over more than one line. */
const brokenWords = (page) =>
  page.locator('td').evaluateAll((cells) =>
    cells.flatMap((cell) => {
      const texts = document.createTreeWalker(cell, NodeFilter.SHOW_TEXT)
      const broken = []
      for (let text = texts.nextNode(); text; text = texts.nextNode()) {
        for (const { 0: word, index } of text.data.matchAll(/\S+/g)) {
          const range = new Range()
          range.setStart(text, index)
          range.setEnd(text, index + word.length)
          if (range.getClientRects().length > 1) broken.push(word)
        }
      }
      return broken
    }),
  )

test('no id or name in a table is broken at 1280 px', async () => {
  const { server, page } = await openConsole({ viewport: { width: 1280, height: 800 } })
  const { id } = await server.instance.users.add({
    username: 'wilhelmina.featherstone',
    email: 'w.featherstone@north.example',
  })
  await issueKey(server, {
    name: 'nightly reconciliation',
    owner: id,
    scopes: ['products.read', 'billing.read'],
  })
  await issueKey(server, { owner: 'orders' })
  const gone = await server.instance.users.add({ username: 'gone' })
  await server.instance.users.delete(gone.id)
  await userTokens(server)

  for (const place of ['/api-keys', '/keys', '/users', '/clients', '/audit', '/sessions/user?id=u-ada']) {
    await page.goto(`${server.url}/admin${place}`)
    expect.soft(await brokenWords(page), place).toEqual([])
    const hidden = await page
      .locator('.card')
      .evaluateAll((cards) => cards.filter((card) => card.scrollWidth > card.clientWidth).length)
    expect.soft(hidden, place).toBe(0)
  }
})

test('an organization is added and managed on sound pages, at 360 px', async () => {
  const organizations = [{ id: 'acme', name: 'Acme', members: [{ user: 'ada', roles: ['owner'] }] }]
  const viewport = { width: 360, height: 800 }
  const { server, page, complaints, link } = await openConsole(
    { viewport },
    { organizations, organizationRoles: [{ name: 'billing' }] },
  )
  const tab = (name) =>
    page.getByRole('navigation', { name: 'Organization' }).getByRole('link', { name }).click()
  async function enter(label, text) {
    await page.getByLabel(label, { exact: true }).fill(text)
    await page.keyboard.press('Enter')
  }

  await page.goto(`${server.url}/admin/organizations/new`)
  await page.getByLabel('Name').fill('Globex International Holdings')
  await page.getByRole('button', { name: 'Add the organization' }).dblclick()
  await expectSoundPage(page, 'It has no owner')
  await page.reload()
  await link('Add a member')
  await enter('User', 'nobody')
  await expectSoundPage(page, 'There is no such user')
  await page.getByLabel('billing').check()
  await enter('User', 'ada')
  await expectSoundPage(page, 'ada@example.com')
  await enter('Name or address', 'zed')
  await page.getByText('No member was found').waitFor()
  await page.goBack()

  await link('Invite')
  await enter('Email address', 'cy@example.com')
  await expectSoundPage(page, 'Send again')
  await tab('Domains')
  await link('Add a domain')
  await enter('Domain', 'globex.example')
  await expectSoundPage(page, 'Verified by an admin')
  await tab('Settings')
  await expectSoundPage(page, 'Id (org_id)')
  await tab('Audit trail')
  await expectSoundPage(page, 'by: admin')

  await page.goto(`${server.url}/admin/users/edit?id=u-ada`)
  await expectSoundPage(page, 'Globex')
  await page.goto(`${server.url}/admin/organizations`)
  await expectSoundPage(page, 'No owner')
  expect(await page.getByRole('link', { name: 'Globex' }).count()).toBe(1)
  expect(complaints).toEqual([])
})
