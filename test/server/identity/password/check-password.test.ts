import { expect, test } from 'vitest'
import { hashAtFullCost } from '../../../support/cheap-argon2.js'
import { password, startServer } from '../../../support/server.js'
import { formOf, userAgent } from '../../../support/user-agent.js'

/** From a new browser. The outcome is "in", or else the status of the refusal. */
async function attempt(server, username, typed = password, headers = {}) {
  const browser = userAgent(server)
  const [form] = (await browser.open('/account/login')).forms
  const body = formOf({ ...Object.fromEntries(form.fields), username, password: typed })
  const page = await browser.open(form.action, { method: 'POST', body, headers })
  return { ...page, outcome: browser.cookies.has('postern.session') ? 'in' : page.status }
}
const outcome = async (...given) => (await attempt(...given)).outcome
const together = (length, request) => Promise.all(Array.from({ length }, (_, index) => request(index)))

test('a username or an email address signs in, trimmed and in any case or spelling', async () => {
  const emails = ['Mia.Stone@Example.com', "sean.o'hara@example.com", 'ana@bücher.example']
  const server = await startServer({
    users: emails.map((email, index) => ({ username: `Zoë${index}`, email, password })),
  })
  for (const name of [
    ...emails,
    ' MIA.STONE@example.COM ',
    'ana@xn--bcher-kva.example',
    'ZOË0',
    'zoe\u03081',
  ]) {
    expect.soft(await outcome(server, name), name).toBe('in')
  }
  for (const name of ['%', 'Zo_0', "' OR 1=1 --", 'Zoë0\0'])
    expect.soft(await outcome(server, name), name).toBe(400)
  for (const typed of [password.toUpperCase(), `${password} `]) {
    expect.soft(await outcome(server, 'Zoë0', typed), typed).toBe(400)
  }
})

test('an unknown name, a wrong password, no password and a lockout all look the same', async () => {
  const server = await startServer({
    accounts: { lockout: { attempts: 1 } },
    users: [{ username: 'ada', password }, { username: 'passwordless' }],
  })
  const pages = new Set()
  for (const [name, typed] of [['nobody'], ['passwordless'], ['ada', 'wrong'], ['ada']]) {
    const { outcome, text } = await attempt(server, name, typed)
    expect(outcome).toBe(400)
    pages.add(text.replace(/value="[^"]*"/g, ''))
  }
  expect(pages.size).toBe(1)
})

test('five parallel guesses, by either name, lock that account for five minutes', async () => {
  const server = await startServer()
  await together(5, (index) => attempt(server, index % 2 ? 'ada' : 'ADA@example.com', 'wrong'))
  expect(await outcome(server, 'ada')).toBe(400)
  expect(await outcome(server, 'bo')).toBe('in')
  server.clock.advance(299)
  await together(5, () => attempt(server, 'ada', 'wrong'))
  expect(await outcome(server, 'ada')).toBe(400)
  server.clock.advance(1)
  expect(await outcome(server, 'ada')).toBe('in')
})

test('a sign-in clears the count of failures', async () => {
  const server = await startServer()
  for (let round = 0; round < 2; round++) {
    await together(4, () => attempt(server, 'ada', 'wrong'))
    expect(await outcome(server, 'ada')).toBe('in')
  }
})

test('an address gets so many failures a minute, in parallel too, whatever it claims to be', async () => {
  const server = await startServer({ limits: { failedSignInsPerMinute: 3 } })
  for (let count = 0; count < 4; count++) expect(await outcome(server, 'ada')).toBe('in')
  const outcomes = await together(6, (n) =>
    outcome(server, `user${n}`, 'x', { 'x-forwarded-for': `192.0.2.${n}` }),
  )
  expect(outcomes.sort()).toEqual([400, 400, 400, 429, 429, 429])
  expect((await attempt(server, 'ada')).headers.get('retry-after')).toBe('60')
  server.clock.advance(60)
  expect(await outcome(server, 'ada')).toBe('in')
})

test('behind a trusted proxy each caller is throttled alone, and an IPv6 /64 is one caller', async () => {
  const server = await startServer({ trustProxy: ['127.0.0.1'], limits: { failedSignInsPerMinute: 1 } })
  for (const [address, expected] of [
    ['192.0.2.1', 400],
    ['::ffff:192.0.2.1', 429],
    ['192.0.2.9, 192.0.2.1', 429],
    ['192.0.2.1:50001', 429],
    ['192.0.2.2', 400],
    ['2001:db8::1', 400],
    ['2001:DB8:0:0:ffff::2', 429],
    ['[2001:db8::3]:50002', 429],
    ['2001:db8:0:1::1', 400],
  ]) {
    expect.soft(await outcome(server, 'nobody', 'x', { 'x-forwarded-for': address }), address).toBe(expected)
  }
})

test('a full hash queue answers 503, which does not count as a failed sign-in', async () => {
  hashAtFullCost()
  const server = await startServer({ limits: { waitingPasswordHashes: 1, failedSignInsPerMinute: 40 } })
  const pages = await together(40, () => attempt(server, 'nobody'))
  expect(new Set(pages.map(({ status }) => status))).toEqual(new Set([400, 503]))
  expect(pages.find(({ status }) => status === 503).headers.get('retry-after')).toMatch(/^\d+$/)
  expect(await outcome(server, 'ada')).toBe('in')
})
