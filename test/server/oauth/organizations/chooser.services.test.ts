import { expect, test } from 'vitest'
import { newPage } from '../../../support/browser.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { startMailingServer } from '../../../support/mail.js'
import { authorizeRequest, redeem } from '../../../support/oauth.js'
import { watchUsability } from '../../../support/page-checks.js'
import { password } from '../../../support/server.js'
import { named, organizationConfig, organizationOf } from './site.js'

const shops = Array.from({ length: 21 }, (_, place) => ({
  id: `shop-${place}`,
  name: place < 2 ? `A ${'very '.repeat(15)}long name` : `Shop ${place}`,
  members: [{ user: 'ada' }],
}))

test('an impatient newcomer creates one company, and a member of many chooses one in each tab', async () => {
  const redirect_uri = `${await serveOnLoopback((_request, response) => response.end('the app'))}/callback`
  const server = await startMailingServer({
    ...organizationConfig,
    clients: [
      named('web', { clientName: 'Planner', organization: 'required', redirectUris: [redirect_uri] }),
    ],
    organizations: [...shops, { id: 'north', name: 'North', domains: ['north.example'], joinByDomain: true }],
    organizationOptions: { creation: 'open' },
    accounts: { registration: 'open' },
  })
  const page = await newPage()
  const isUsable = watchUsability(page)
  async function reach(name) {
    await page.getByRole('heading', { name, level: 1 }).waitFor()
    await isUsable()
  }
  async function begin(tab, changes = {}) {
    const request = authorizeRequest(server, { redirect_uri, ...changes })
    await tab.goto(request.url)
    return async () => {
      await tab.waitForURL(`${redirect_uri}?code=*`)
      const code = new URL(tab.url()).searchParams.get('code')
      return organizationOf((await redeem(server, { code, request })).access_token)
    }
  }

  const arrival = await begin(page, { prompt: 'create', login_hint: 'mia@north.example' })
  await page.getByLabel('Password').fill(password)
  await page.keyboard.press('Enter')
  await page.getByRole('heading', { name: 'Check your mail' }).waitFor()
  await page.goto((await server.onlyMail()).link)
  await page.getByRole('button').click()
  await reach('Join your organization')
  await page.getByRole('button', { name: 'Mail me a link to join' }).dblclick()
  await page.getByRole('status').waitFor()
  await page.reload()
  await server.onlyMail()

  await page.getByLabel('Name of the organization').fill(' ')
  await page.keyboard.press('Enter')
  await page.getByRole('alert').waitFor()
  await isUsable()
  await page.goBack()
  await page.getByLabel('Name of the organization').fill("Mia's <Bikes>")
  await page.getByRole('button', { name: 'Create and continue' }).dblclick()
  expect(await arrival()).toMatchObject({ org_roles: ['owner'] })
  await page.goBack()
  await page.getByRole('heading', { name: 'Choose an organization' }).waitFor()
  expect(await page.locator('[name=organization]').allTextContents()).toEqual(["Mia's <Bikes>"])

  const inFirstTab = await begin(page, { prompt: 'login' })
  await page.getByLabel('Username or email').fill('ada')
  await page.getByLabel('Password').fill(password)
  await page.keyboard.press('Enter')
  await reach('Choose an organization')
  const second = await page.context().newPage()
  const inSecondTab = await begin(second)
  await second.getByRole('button', { name: 'Shop 12' }).dblclick()

  await page.getByLabel('Search your organizations').fill('shop 9')
  await page.keyboard.press('Enter')
  await page.getByRole('link', { name: 'Back to the start of the list' }).waitFor()
  await page.goBack()
  await page.getByRole('link', { name: 'More organizations' }).click()
  await page.getByRole('button', { name: 'Shop 9' }).press('Enter')
  expect([(await inFirstTab()).org_id, (await inSecondTab()).org_id]).toEqual(['shop-9', 'shop-12'])
})
