import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { startMailingServer } from '../../../support/mail.js'
import { answerIn, authorizeRequest, isLoginPage, redeem, signIn } from '../../../support/oauth.js'
import { password } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { fillIn, signedInBrowser } from '../../features/registration/visitors.js'
import { addApp } from '../../identity/factors/factors.js'
import { numbers, query } from '../../store/raw-database.js'
import {
  adaInBeta,
  adminOf,
  authorizeIn,
  isChooser,
  offeredOn,
  organizationConfig,
  organizationOf,
  silentTokens,
  startSite,
} from './site.js'

const open = { organizationOptions: { creation: 'open' } }

const organizationAfter = async (server, page, request) =>
  organizationOf((await redeem(server, { ...answerIn(page), request })).access_token)

const linkOn = ({ text }, label) =>
  new RegExp(`<a href="([^"]*)">${label}`).exec(text)?.[1].replaceAll('&amp;', '&')

const formFor = ({ forms }, action) =>
  forms.find(({ fields }) => fields.some(([name, value]) => name === 'action' && value === action))

test('a member of several chooses one of their own, and the next request asks again', async () => {
  const server = await startSite()
  const { page, browser, request } = await signIn(server, 'ada')
  expect(offeredOn(page)).toEqual(['acme', 'beta'])

  await adminOf(server).disable('acme')
  const refusals = []
  for (const fields of [
    { organization: 'gamma' },
    { organization: 'acme' },
    { organization: 'no\0where' },
    { action: 'skip' },
  ]) {
    const { status, text, location } = await page.submit(fields)
    refusals.push({ status, location, notice: /class="notice"[^>]*>([^<]*)/.exec(text)?.[1] })
  }
  const notice = 'You have no access to that organization. Choose another.'
  expect(refusals).toEqual(Array(4).fill({ status: 404, location: undefined, notice }))

  await adminOf(server).enable('acme')
  expect(await organizationAfter(server, await page.submit({ organization: 'beta' }), request)).toEqual(
    adaInBeta,
  )
  expect(isChooser((await authorizeIn(server, browser)).page)).toBe(true)
})

test('prompt=select_account offers the switch, with no new sign-in', async () => {
  const server = await startSite()
  const browser = await signedInBrowser(server, 'bo')
  const prompt = 'select_account'
  const required = await authorizeIn(server, browser, { prompt })
  expect(offeredOn(required.page)).toEqual(['acme'])
  expect(required.page.text).not.toContain('without an organization')

  const { page, request } = await authorizeIn(server, browser, { prompt, client_id: 'either' })
  expect(await organizationAfter(server, await page.submit({ action: 'skip' }), request)).toEqual({})
  expect(await organizationAfter(server, await page.submit({ organization: 'acme' }), request)).toMatchObject(
    { org_id: 'acme' },
  )

  const asAda = await fillIn(browser, linkOn(page, 'Sign in as someone else'), { username: 'ada', password })
  expect(offeredOn(asAda)).toEqual(['acme', 'beta'])
  for (const changes of [{ client_id: 'plain' }, { organization: 'acme' }])
    expect(isLoginPage((await authorizeIn(server, browser, { prompt, ...changes })).page)).toBe(true)
})

test('the chooser shows nothing before the sign-in is complete, or for a request that asks for no choice', async () => {
  const server = await startSite()
  const { page, browser } = await signIn(server, 'ada')
  expect(isLoginPage(await userAgent(server).open(page.url))).toBe(true)
  for (const returnUrl of ['/account', 'https://evil.example/'])
    expect((await browser.open(`/account/choose-organization?returnUrl=${returnUrl}`)).url.pathname).toBe(
      '/account',
    )

  const withoutFactor = await signedInBrowser(server)
  await addApp(server, browser)
  expect(isChooser(await withoutFactor.open(page.url))).toBe(false)

  const { url: login } = await userAgent(server).open(authorizeRequest(server, { client_id: 'either' }).url)
  const unasked = await browser.open(`/account/choose-organization${login.search}`)
  expect(answerIn(unasked)).toHaveProperty('code')
})

test('thousands of memberships are paged and searched, and names are text', async () => {
  const server = await startSite()
  await query(
    server.config.database,
    `insert into organizations (id, name, sort_key, search_text, state, require_second_factor, join_by_domain, created_at)
     select 'o' || i, 'Shop ' || i, 'shop ' || (10000 + i), ' shop ' || i, 'enabled', 0, 0, 0 from ${numbers(3000)}`,
  )
  await query(
    server.config.database,
    `insert into memberships (organization_id, user_id, roles, is_owner, sort_key, search_text, created_at)
     select 'o' || i, 'u-ada', '[]', 0, 'ada', 'ada', 0 from ${numbers(3000)}`,
  )
  for (const id of ['acme', 'beta']) await adminOf(server).update(id, { name: 'A <b>&</b>' })

  const { page, browser, request } = await signIn(server, 'ada')
  expect(offeredOn(page)).toHaveLength(20)
  expect(page.text).toContain('<bdi>A &lt;b>&amp;&lt;/b></bdi><small>beta</small>')
  expect(offeredOn(await browser.open(linkOn(page, 'More organizations')))[0]).toBe('o19')

  const search = (text) => browser.open(`${page.url}&search=${encodeURIComponent(text)}`)
  expect((await search('gamma')).text).toContain('None of your organizations has such a name.')
  const found = await search('SHOP 2999')
  expect(offeredOn(found)).toEqual(['o2999'])
  const chosen = await found.submit({ organization: 'o2999' }, found.forms[1])
  expect(await organizationAfter(server, chosen, request)).toMatchObject({ org_id: 'o2999' })
})

test('where creation is closed, a user with no organization is told what to do, and can return to the app', async () => {
  const server = await startSite()
  const { page, browser } = await signIn(server, 'cy')
  expect(page.text).toContain('You need an organization')
  expect(page.text).toContain('ask one of its owners to invite you')
  expect(answerIn(await browser.open(linkOn(page, 'Back to web')))).toMatchObject({
    error: 'access_denied',
    state: 'the state',
  })
})

test('a form that was open when creation closed says so', async () => {
  const server = await startSite(open)
  const { page } = await signIn(server, 'cy')
  await server.restart({ organizationOptions: { creation: 'closed' } })
  expect((await page.submit({ name: 'Mine' })).text).toContain(
    'Only an admin can create an organization here.',
  )
})

const asOwner = { org_id: expect.any(String), org_roles: ['owner'], org_permissions: [] }
const startForNewcomers = (more = {}) =>
  startMailingServer({ ...organizationConfig, ...open, accounts: { registration: 'open' }, ...more })

test('a newcomer registers, creates a company and arrives in the app as its owner', async () => {
  const server = await startForNewcomers()
  const browser = userAgent(server)
  const request = authorizeRequest(server, { prompt: 'create' })
  await fillIn(browser, request.url, { email: 'mia@example.com', password })
  const page = await fillIn(browser, (await server.onlyMail()).link)
  expect(page.text).toContain('<h1>Create your organization</h1>')

  const refused = await page.submit({ name: `${'x'.repeat(100)}y` })
  expect([refused.status, refused.text]).toEqual([400, expect.stringMatching(/xy".*id="name-error"/s)])
  const [arrived] = await Promise.all([1, 2].map(() => refused.submit({ name: "Mia's Bikes" })))
  expect(await organizationAfter(server, arrived, request)).toEqual(asOwner)
  expect(
    await query(server.config.database, 'select name from organizations where created_by is not null'),
  ).toEqual([{ name: "Mia's Bikes" }])
})

test('a newcomer who opens the mail later, on another device, is led through the app to the same page', async () => {
  const server = await startForNewcomers()
  await fillIn(userAgent(server), authorizeRequest(server, { prompt: 'create' }).url, {
    email: 'mia@example.com',
    password,
  })
  const { link } = await server.onlyMail()
  server.clock.advance(1800)

  const phone = userAgent(server)
  expect((await fillIn(phone, link, { password })).location).toBe('https://app.example/')
  const { page, request } = await authorizeIn(server, phone)
  expect(await organizationAfter(server, await page.submit({ name: 'Bikes' }), request)).toEqual(asOwner)
})

test('a matching domain gives no claim, but the chooser offers to join by a mailed link', async () => {
  const [acme, ...others] = organizationConfig.organizations
  const server = await startForNewcomers({
    organizations: [{ ...acme, domains: ['cy.example'], joinByDomain: true }, ...others],
  })
  const { page, browser } = await signIn(server, 'cy')
  expect(page.text).toContain('Your email address lets you join <strong>Acme</strong>.')
  expect((await page.submit({ joining: 'beta' }, formFor(page, 'join'))).status).toBe(404)
  const waiting = await page.submit({}, formFor(page, 'join'))
  expect(waiting.text).toContain('A link is on its way to <strong>cy@cy.example</strong>.')

  expect(await authorizeIn(server, browser, { organization: 'acme' })).toMatchObject({
    error: 'access_denied',
  })
  expect(organizationOf((await silentTokens(server, browser, { client_id: 'either' })).access_token)).toEqual(
    {},
  )

  expect((await fillIn(browser, (await server.onlyMail()).link)).location).toMatch(
    /^https:\/\/app\.example\//,
  )
  expect(offeredOn(await browser.open(waiting.url))).toEqual(['acme'])
  expect(decodeJwt((await silentTokens(server, browser, {})).id_token)).toMatchObject({
    org_id: 'acme',
    org_roles: [],
  })
})
