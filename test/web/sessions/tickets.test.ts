import { expect, test } from 'vitest'
import { signedIn } from '../site.js'

const POST = { method: 'POST' }
const ticketFor = async (browser) => (await (await browser.call('/auth/ticket', POST)).json()).ticket

test('a ticket names its user once, however many race for it', async () => {
  const { browser, login } = await signedIn()
  const ticket = await ticketFor(browser)
  const results = await Promise.all(Array.from({ length: 10 }, () => login.redeemTicket(ticket)))
  expect(results.flatMap((session) => session?.principal.subject ?? [])).toEqual(['u-ada'])
})

test('a ticket is worthless when made up, after 30 seconds, 16 newer ones or sign-out', async () => {
  const { browser, login, clock } = await signedIn()
  const old = await ticketFor(browser)
  for (const wrong of [null, '', 'a.b', `${old}.`, old.replace(/[^.]+$/, 'A'.repeat(43))])
    expect(await login.redeemTicket(wrong)).toBeUndefined()
  clock.advance(30)
  expect(await login.redeemTicket(old)).toBeUndefined()

  const tickets = []
  while (tickets.length < 17) tickets.push(await ticketFor(browser))
  expect(await login.redeemTicket(tickets[0])).toBeUndefined()
  expect(await login.redeemTicket(tickets[1])).toBeDefined()
  await browser.call('/auth/logout', POST)
  expect(await login.redeemTicket(tickets[2])).toBeUndefined()
})

test("only a signed-in user's own script gets one", async () => {
  const { browser, newBrowser } = await signedIn()
  expect((await browser.step('/auth/ticket', POST)).status).toBe(403)
  expect(await browser.status('/auth/ticket', { ...POST, headers: { origin: 'https://evil.example' } })).toBe(
    403,
  )
  expect(await newBrowser().status('/auth/ticket', POST)).toBe(401)
})
