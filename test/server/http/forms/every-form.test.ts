import { expect, test } from 'vitest'
import { allRoutes } from '../../../../src/server/app/routes.js'
import { startNode } from '../../../../src/server/app/start.js'
import { checkConfig } from '../../../../src/server/config/check.js'
import { consolePages } from '../../../../src/server/features/admin/console/routes/serve.js'
import { addressOf, formsIn } from '../../bad-input/forms.js'
import { send } from '../../bad-input/send.js'
import { startSite } from '../../bad-input/site.js'
import { filled } from '../../features/organizations/site.js'
import { startReceiver } from '../../platform/webhooks/receiver.js'
import { dump } from '../../store/raw-database.js'
import { visitConsole, visitPage } from './visits.js'

/** These routes take a POST, but not from a form of ours. */
const withoutForms = ['authorize', 'endSession', 'providerCallback', 'samlAcs']

/** These forms change nothing on the server, so they are simply handled again. */
const changingNothing = [
  '/account/data',
  '/account/logins',
  '/account/login/github',
  '/account/single-sign-on',
  '/admin/why/token',
]

/** Background work writes to these tables whatever a form does. */
const background = [
  'form_submissions',
  'outbox',
  'webhook_deliveries',
  'hourly_counts',
  'changes',
  'installation',
]

async function stored({ config }) {
  const tables = await dump(config.database)
  for (const name of background) delete tables[name]
  // It also notes what became of an invitation's mail.
  for (const link of tables.links) link.terms = JSON.stringify({ ...JSON.parse(link.terms), mail: undefined })
  for (const invitation of tables.organization_invitations) delete invitation.mail
  // And it notes when it last looked at a connection.
  for (const connection of tables.connections) delete connection.checked_at
  const rows = Object.entries(tables).flatMap(([name, all]) =>
    all.map((row) => `${name} ${JSON.stringify(row)}`),
  )
  return new Set(rows.filter((row) => !row.includes('"request.refused"')))
}

async function expectNoChange(site, label, work) {
  const before = await stored(site)
  const result = await work()
  // Clean-up may take rows away as the clock moves, but nothing may be added or changed.
  expect
    .soft(
      [...(await stored(site))].filter((row) => !before.has(row)),
      label,
    )
    .toEqual([])
  return result
}

const answerOf = ({ status, headers, text }) => ({
  status,
  to: headers.location,
  cookies: headers['set-cookie'],
  text,
})

async function checkRepeats(site, browser, form) {
  const label = `${form.path} ${Object.keys(form.form)}`
  const cookies = new Map(browser.cookies)
  const submit = (jar) =>
    send(site, { ...form, headers: { cookie: [...jar].map((pair) => pair.join('=')).join('; ') } })

  const before = await stored(site)
  const atOnce = await Promise.all([submit(cookies), submit(cookies)])
  const [first, second] = atOnce.map(answerOf)
  const reason = /class="(?:error|notice)"[^>]*>([^<]*)/.exec(first.text)?.[1] ?? site.lastReason()
  expect.soft(first.status, `${label} needs values in visits.ts: ${reason}`).toBeLessThan(400)
  if (first.status >= 400) return
  if (changingNothing.includes(form.path)) return expectNoChange(site, label, () => submit(cookies))

  const confirmation = formsIn(first.text, form).find(({ path }) => path === form.path)
  if (confirmation && [...(await stored(site))].every((row) => before.has(row)))
    return checkRepeats(site, browser, confirmation)

  expect.soft(second, `${label} at once`).toEqual(first)
  const ids = atOnce.map(({ headers }) => headers['x-request-id'])
  const repeats = site.logs.filter(
    ({ requestId, event }) => ids.includes(requestId) && event === 'form repeated',
  )
  expect.soft(repeats, `${label} at once`).toHaveLength(1)

  // A second click drops the first answer, so it has the old cookies. A reload has the new ones.
  const later = new Map(cookies)
  for (const [, name, value] of (first.cookies ?? []).map((line) => /^([^=]+)=([^;]*)/.exec(line))) {
    if (value) later.set(name, value)
    else later.delete(name)
  }
  await expectNoChange(site, label, async () => {
    expect.soft(answerOf(await submit(cookies)), `${label} in turn`).toEqual(first)
    expect.soft(answerOf(await submit(later)), `${label} reloaded`).toEqual(first)
    site.clock.advance(61)
    const { text } = await submit(later)
    expect.soft(/<h1>(.*?)</.exec(text)?.[1], `${label} after a minute`).toBe('This is already done')
    expect.soft(text, `${label} says what it did`).not.toContain('You have sent this form before')
  })
}

/** Each of a page's forms gets a visit of its own, because sending one may remove the others. Returns their number. */
async function checkFormsAt(site, path, visit) {
  for (let place = 0; ; place++) {
    const { browser, page, typed, ids } = await visit()
    const action = ids ? filled(path, ids) : path
    const forms = formsIn(page.text, addressOf(page.url)).filter((form) => form.form && form.path === action)
    const form = forms[place]
    if (!form) return place
    const values = Object.entries(typed ?? {}).filter(([name]) => name in form.form)
    await checkRepeats(site, browser, { ...form, form: { ...form.form, ...Object.fromEntries(values) } })
    if (place === forms.length - 1) return forms.length
  }
}

const patience = { timeout: 300_000 }

test('every form in the route table is safe to send twice', patience, async () => {
  const site = await startSite()
  const node = await startNode(checkConfig(site.config))
  const routes = allRoutes(node).filter(({ via, methods }) => via === 'browser' && methods.includes('POST'))
  await node.stop()

  const noFormFound = []
  for (const { name } of routes.filter(({ name }) => name !== 'console')) {
    const path = node.services.urls.path(name, { provider: 'github' })
    if ((await checkFormsAt(site, path, () => visitPage(site, name, path))) === 0) noFormFound.push(name)
  }
  expect(noFormFound, 'these need an entry in visits.ts').toEqual(withoutForms)
})

test('every form of the console is safe to send twice', patience, async () => {
  const site = await startSite({ webhooks: [(await startReceiver(['user.created'])).config] })
  const noFormFound = []
  for (const [path, { policy }] of Object.entries(consolePages)) {
    if (/^read|^open/.test(policy.submit)) continue
    if ((await checkFormsAt(site, `/admin${path}`, () => visitConsole(site, path))) === 0)
      noFormFound.push(path)
  }
  expect(noFormFound, 'these need an entry in visits.ts').toEqual([])
})
