import { expect, test } from 'vitest'
import { newPage } from '../../../support/browser.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { authorizeRequest } from '../../../support/oauth.js'
import { watchUsability } from '../../../support/page-checks.js'
import { password } from '../../../support/server.js'
import { accessOf, newAgent, notes, startWithAgents } from './agent.js'

const allow = (page) => page.getByRole('button', { name: 'Allow', exact: true })

/** Signs in, and stops at the consent page. The agent listens on `localhost`, and answers with `respond`. */
async function openConsent(metadata = {}, respond = (response) => response.end('the agent')) {
  const codes = []
  const origin = await serveOnLoopback((request, response) => {
    const code = new URL(request.url, origin).searchParams.get('code')
    if (code) codes.push(code)
    respond(response)
  })
  const server = await startWithAgents()
  const agent = await newAgent(server, { redirect_uris: ['http://localhost/cb'], ...metadata })
  const redirect_uri = `${origin.replace('127.0.0.1', 'localhost')}/cb`
  const newRequest = (changes = {}) =>
    authorizeRequest(server, { ...agent.defaults, redirect_uri, ...changes })

  const page = await newPage()
  const expectUsable = watchUsability(page)
  const request = newRequest()
  await page.goto(request.url)
  await page.locator('[name=username]').fill('ada')
  await page.locator('[name=password]').fill(password)
  await page.keyboard.press('Enter')
  await allow(page).waitFor()
  const redeemAt = async (tab, request) => {
    await tab.getByText('the agent').waitFor()
    return accessOf(await agent.redeem({ code: new URL(tab.url()).searchParams.get('code'), request }))
  }
  return { agent, page, request, newRequest, codes, expectUsable, redeemAt }
}

test("a long name leaves the warning in sight, and the callback may redirect on to an app's scheme", async () => {
  const metadata = {
    client_name: 'W'.repeat(200),
    client_uri: `https://agent.example/${'long/'.repeat(100)}`,
  }
  const onward = 'postern-test-agent://done'
  const { agent, page, request, codes, expectUsable } = await openConsent(metadata, (response) =>
    response.writeHead(302, { location: onward }).end(),
  )
  await page.getByText('What the app says about itself').click()
  await expectUsable()
  await page.evaluate('scrollTo(0, 0)')
  const { y, height } = await page.locator('.unverified').boundingBox()
  expect(y + height).toBeLessThan(480)

  const handedOn = page.waitForRequest((sent) => sent.url().startsWith(onward))
  await allow(page).click({ noWaitAfter: true })
  await handedOn
  expect(accessOf(await agent.redeem({ code: codes[0], request })).aud).toBe(notes)
})

test('a double click, Back and a second tab each end with a code that works', async () => {
  const { page, request, newRequest, redeemAt } = await openConsent()
  const other = await page.context().newPage()
  const otherRequest = newRequest({ scope: 'notes.read' })
  await other.goto(otherRequest.url)

  await page.reload()
  await allow(page).dblclick({ delay: 20 })
  expect((await redeemAt(page, request)).scope).toBe('notes.read notes.write offline_access')

  await page.goBack()
  await page.getByLabel('notes.write').uncheck()
  await page.keyboard.press('Enter')
  expect((await redeemAt(page, request)).scope).toBe('notes.read offline_access')

  await other.getByLabel('Keep access').uncheck()
  await allow(other).click()
  expect((await redeemAt(other, otherRequest)).scope).toBe('notes.read')
})
