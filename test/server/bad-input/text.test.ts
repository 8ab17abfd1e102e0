import { parse } from 'csv-parse/sync'
import { expect, test } from 'vitest'
import { tickUntil } from '../../support/mail.js'
import { password, web } from '../../support/server.js'
import { userAgent } from '../../support/user-agent.js'
import { fillIn, register } from '../features/registration/visitors.js'
import { addressOf, linksIn } from './forms.js'
import { marker, markup, secondLine } from './odd-values.js'
import { send } from './send.js'
import { newCaller, startSite } from './site.js'

const formula = `=1+1${markup}`
const lines = formula + secondLine

/** Puts the text into every kind of record, under its name too where a name may hold it. */
async function fillWithOddText(site) {
  const records = {
    roles: { name: formula, claims: { [formula]: lines } },
    users: {
      username: "o'dd",
      password,
      roles: [formula, 'postern.admin'],
      claims: { name: lines, [formula]: lines },
    },
    clients: {
      ...web,
      clientSecrets: undefined,
      clientId: formula,
      clientName: formula,
      claims: { a: lines },
    },
    'api-scopes': { name: `<${marker}>`, displayName: formula, description: formula, userClaims: [formula] },
    'api-resources': { name: formula, displayName: formula, scopes: [`<${marker}>`] },
    'identity-resources': { name: `<${marker}/>`, displayName: formula, userClaims: [formula] },
    'api-keys': { name: formula, owner: 'orders', scopes: ['products.read'] },
    invitations: { email: 'invited@example.com', roles: [formula] },
  }
  for (const [collection, record] of Object.entries(records)) {
    const { status, body } = await site.api(`POST /${collection}`, record)
    expect(status, JSON.stringify(body)).toBe(201)
  }
}

test('what was stored stays text in every page that links lead to, and in the audit export', async () => {
  const site = await startSite()
  await fillWithOddText(site)
  const browser = userAgent(site)
  await fillIn(browser, '/account/login', { username: "o'dd", password })
  const headers = { cookie: [...browser.cookies].map((pair) => pair.join('=')).join('; ') }

  const links = new Set(['/account', '/admin'])
  const showing = new Set()
  for (const link of links) {
    const page = await send(site, { ...addressOf(link), headers })
    expect(page.status, link).toBeLessThan(500)
    expect(page.headers, link).not.toHaveProperty(marker)
    if (!page.headers['content-type']?.includes('html')) continue

    expect(page.text, link).not.toContain(`<${marker}`)
    if (page.text.includes(`&lt;${marker}`)) showing.add(addressOf(link).path)
    // Of the many pages that differ only in their query, those of the odd records matter.
    for (const next of linksIn(page.text).filter((each) => each.startsWith('/'))) {
      const isOdd = next.includes(marker) || next.includes('id=')
      if (!next.includes('?') || (isOdd && !next.startsWith('/admin/audit'))) links.add(next)
    }
  }
  expect(showing.size).toBeGreaterThan(12)

  const cells = parse((await site.api('GET /audit-events/export?format=csv')).body).flat()
  expect(cells).toContain(`'${formula}`)
  expect(cells.filter((cell) => /^\s*[=+@-]/.test(cell))).toEqual([])
})

test('nothing that is typed adds a header or a recipient to a mail, or a line to the log', async () => {
  const site = await startSite()
  const { browser } = await newCaller(site, 'anonymous')
  const second = `b@example.com\r\n${marker}: b`
  for (const email of [
    second,
    'b@example.com,c@example.com',
    'b@example.com> <c@example.com',
    'b\0@example.com',
  ])
    await register(browser, { email, username: 'b', name: 'B' })
  await register(browser, { email: 'lines@example.com', username: 'lines', name: secondLine })
  await register(browser, { email: 'mia@example.com', username: 'mia', name: formula })

  const recipients = () => site.smtp.received.flatMap(({ to }) => to)
  await tickUntil(site, () => expect(recipients()).toContain('mia@example.com'))
  expect(recipients().filter((to) => !/^(mia|lines)@/.test(to))).toEqual([])
  for (const mail of site.smtp.received) expect(mail.header(marker)).toBeUndefined()

  // The test's log takes each write for one line of JSON, in which a bare line break cannot be.
  await send(site, {
    method: 'POST',
    path: '/connect/token',
    form: { client_id: secondLine, client_secret: 'a' },
  })
  expect(site.logs.at(-1)).toMatchObject({ path: '/connect/token', error: 'invalid_client' })
})
