import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { principalFrom } from 'postern/policy'
import { expect, test, vi } from 'vitest'
import { projectRoot } from '../../support/cli.js'
import { bundle, startSite } from './site.js'

const { code, inputs } = await bundle(join(import.meta.dirname, 'probes.tsx'))

const ada = { sub: 'ada', role: 'Admin' }
const ADA = 'signed-in ada anyone admin data own'
const NOBODY = 'signed-out anyone'

const shownOn = async (page) => [...new Set(await page.locator('p').allTextContents())]
const expectShown = (page, text) => expect.poll(() => shownOn(page), { timeout: 20_000 }).toEqual([text])
const comeBackTo = (page) =>
  page.evaluate(() => ['focus', 'visibilitychange'].map((type) => dispatchEvent(new Event(type))))

async function openAsAda(path = '/') {
  const site = await startSite(code)
  await site.signIn(ada)
  const page = await site.open(path)
  await expectShown(page, ADA)
  return { site, page }
}

test('the module is a client boundary, and brings only React and policies into a browser bundle', () => {
  expect(readFileSync(join(projectRoot, 'dist/react/index.js'), 'utf8')).toMatch(/^['"]use client['"]/)
  const allowed = /^dist\/(?:react|policy)\/|node_modules\/(?:react|react-dom|scheduler)\/|probes\.tsx$/
  expect(inputs.filter((file) => !allowed.test(file))).toEqual([])
})

test.for(['/', '/?provider'])('at %s, fifty components in StrictMode wait for one request', async (path) => {
  const site = await startSite(code)
  await site.signIn(ada)
  const held = []
  site.intercept = (_res, next) => held.push(next)
  const page = await site.open(path)
  await expectShown(page, 'loading')
  await vi.waitUntil(() => held[0], 10_000)
  held[0]()
  await expectShown(page, ADA)
  expect([site.asked, site.complaints]).toEqual([1, []])
})

test('a failure is not a sign-out: it says why, allows nothing, and mends by itself', async () => {
  const site = await startSite(code)
  site.intercept = (res) => res.send('<!doctype html>')
  const page = await site.open()
  await expectShown(page, 'failed')
  const reason = () => page.locator('p').first().getAttribute('title')
  expect(await reason()).toContain('did not answer with a principal')

  site.intercept = (res) => res.sendStatus(503)
  await page.evaluate(() => window.refresh())
  await expect.poll(reason).toBe('/auth/me answered with status 503')

  site.intercept = undefined
  await expectShown(page, NOBODY)
  expect(site.complaints).toEqual([])
})

test('neither the same answer nor an outage renders anything again', async () => {
  const { site, page } = await openAsAda()
  const renders = await page.evaluate('renders')
  await page.evaluate(() => window.refresh())
  site.intercept = (res) => res.sendStatus(503)
  await page.evaluate(() => window.refresh())
  expect([await shownOn(page), await page.evaluate('renders')]).toEqual([[ADA], renders])
  expect(site.asked).toBeGreaterThanOrEqual(3)
})

test.for(['/', '/?given'])('at %s, a tab follows a sign-out and a sign-in in another', async (path) => {
  const { site, page } = await openAsAda(path)
  const other = await site.open(path)
  await other.evaluate(async () => {
    location.href = (await (await fetch('/auth/logout', { method: 'POST' })).json()).redirectTo
  })
  await expectShown(page, NOBODY)

  site.authority.signInAs({ sub: 'bob' })
  await site.open('/auth/login')
  await expectShown(page, 'signed-in bob anyone')
})

test('a session that ended at the server is noticed when the user returns, with one request', async () => {
  const { site, page } = await openAsAda('/?given')
  expect(site.asked).toBe(0)
  await site.context.clearCookies()
  await comeBackTo(page)
  await expectShown(page, NOBODY)
  expect(site.asked).toBe(1)

  // The server's old principal comes again, as a new object.
  await page.evaluate(() => window.show({ principal: { ...window.principal } }))
  await page.evaluate(() => new Promise(requestAnimationFrame))
  expect(await shownOn(page)).toEqual([NOBODY])
})

test('a refresh does not settle for the answer to an earlier request', async () => {
  const { site, page } = await openAsAda()
  const held = []
  site.intercept = (_res, next) => held.push(next)
  await comeBackTo(page)
  await vi.waitUntil(() => held[0], 10_000)
  site.intercept = undefined
  await site.context.clearCookies()
  await page.evaluate(() => void [window.refresh(), window.refresh()])
  held[0]()
  await expectShown(page, NOBODY)
  expect(site.asked).toBe(3)
})

test('a new principal from the server replaces the old, and with no URL nothing is asked', async () => {
  const { site, page } = await openAsAda('/?given')
  await page.evaluate((principal) => window.show({ principal, url: null }), principalFrom({ sub: 'bob' }))
  await expectShown(page, 'signed-in bob anyone')
  await comeBackTo(page)
  await page.evaluate(() => window.refresh())
  expect(site.asked).toBe(0)
})

test.for([
  [{ principal: null }, '"principal" must be a principal'],
  [{ url: null }, '"url" must be a URL, or null if "principal" is given'],
])('the props %j are an error that names the prop', async ([props, message]) => {
  const { site, page } = await openAsAda('/?given')
  await page.evaluate((given) => window.show(given), props)
  await expect.poll(() => site.complaints.join()).toContain(message)
})

const withOrganizations = { organizations: { path: '/orgs' }, clientSecret: 'any' }
const memberOf = (...memberships) => ({ sub: 'bo', memberships })

test('two tabs are in two organizations, and one that loses its grant gets a new one by itself', async () => {
  const site = await startSite(code, undefined, withOrganizations)
  const [acme, globex] = ['acme', 'globex'].map((org_id) => ({ org_id, org_roles: ['owner'] }))
  site.authority.signInAs(memberOf(acme, globex))
  const one = await site.open('/auth/login?organization=acme')
  await expectShown(one, 'signed-in bo acme anyone owner')
  const other = await site.open('/orgs/globex?tab=2#top')
  await other.getByText('signed-in bo globex anyone owner').first().waitFor()
  expect(other.url()).toMatch(/\/orgs\/globex\?tab=2#top$/)

  site.authority.signInAs(memberOf({ org_id: 'acme' }, globex))
  await site.authority.revoke({ sub: 'bo', org_id: 'acme' })
  await one.evaluate('void refresh()')
  await one.getByText('signed-in bo acme anyone', { exact: true }).first().waitFor()

  // The tab has only just left for a sign-in, so it does not leave again.
  await site.authority.revoke({ sub: 'bo', org_id: 'acme' })
  await one.evaluate('refresh()')
  await expectShown(one, NOBODY)
  await other.evaluate('refresh()')
  await expectShown(other, 'signed-in bo globex anyone owner')

  await other.evaluate(`fetch('/auth/logout', { method: 'POST' }).then(refresh)`)
  await expectShown(other, NOBODY)
  expect(site.complaints).toEqual([])
})

test('a principal that is not in the organization of the provider is not believed', async () => {
  const site = await startSite(code)
  await site.signIn({ sub: 'bo', org_id: 'globex' })
  const page = await site.open('/orgs/acme')
  await expectShown(page, 'failed')
  expect(await page.locator('p').first().getAttribute('title')).toContain('did not answer for "acme"')
  await page.evaluate(`show({ organization: 'acme', principal })`)
  await expect.poll(() => site.complaints.join()).toContain('is not in the organization "acme"')
})
