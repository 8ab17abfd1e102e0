import { randomUUID } from 'node:crypto'
import { expect } from 'vitest'
import { assignAccount } from '../../../../src/server/identity/managed-accounts/handing-over.js'
import { vouchForDomain } from '../../../../src/server/identity/organizations/domains.js'
import { overwrite } from '../../../support/admin-api.js'
import { approvedTokens, registerClient } from '../../../support/client-registration.js'
import { tickUntil } from '../../../support/mail.js'
import { userTokens } from '../../../support/oauth.js'
import { password } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { addRecord } from '../../bad-input/admin-requests.js'
import { linksIn } from '../../bad-input/forms.js'
import { entrances, mailedLink } from '../../bad-input/page-requests.js'
import { newCaller } from '../../bad-input/site.js'
import { asAdmin, filled, furnish, isSelfService } from '../../features/organizations/site.js'
import { fillIn } from '../../features/registration/visitors.js'
import { addApp, codeAt, keyOn, openAs, softPasskey, submitPasskey } from '../../identity/factors/factors.js'

// A visit gets a new user to a page, and gives `{ browser, page, typed }`. Most pages need no entry here, because
// opening their path shows a form that takes any plausible values.

const newPassword = 'another long password'

const opened = async (browser, address, typed = {}) => ({ browser, page: await browser.open(address), typed })

async function withPasskey(site, { browser }) {
  const passkey = softPasskey(site)
  const page = await browser.open('/account/factors/passkey')
  await submitPasskey(page, passkey.create(page))
  return passkey
}

const setTerms = (site, terms) => site.restart({ accounts: { ...site.config.accounts, terms } })

/** Gives an address on the verified domain of a new organization that has a live connection. */
async function emailWithConnection(site) {
  const { id } = await site.instance.users.add({ username: randomUUID() })
  const { organization, domainName } = (await furnish(site, id)).ids
  await vouchForDomain(await asAdmin(site), organization, domainName)
  return `someone@${domainName}`
}

const pageVisits = {
  login: (site, { username }) => opened(userAgent(site), '/account/login', { username, password }),
  register: (site) => opened(userAgent(site), '/account/register'),
  forgotPassword: (site, { email }) => opened(userAgent(site), '/account/forgot-password', { email }),
  changePassword: (_, { browser }) => opened(browser, '/account/password', { newPassword }),
  deleteAccount: (_, { browser, username }) => opened(browser, '/account/delete', { confirmation: username }),
  async confirmNewEmail(site, { browser }) {
    return opened(browser, await mailedLink(site, (email) => fillIn(browser, '/account/email', { email })))
  },
  async devices(site, { browser, username }) {
    await userTokens(site, username)
    return opened(browser, '/account/devices')
  },
  async agents(site, { browser, username }) {
    for (const _agent of [1, 2]) await approvedTokens(site, await registerClient(site), username)
    return opened(browser, '/account/agents')
  },
  async authenticator(site, { browser }) {
    const page = await browser.open('/account/factors/authenticator')
    return { browser, page, typed: { code: codeAt(keyOn(page), site.clock.now()) } }
  },
  async factors(site, { browser }) {
    await addApp(site, browser)
    return opened(browser, '/account/factors')
  },
  async secondFactor(site, { browser, username }) {
    const { recoveryCodes } = await addApp(site, browser)
    return { ...(await openAs(site, username, '/account')), typed: { code: recoveryCodes[0] } }
  },
  async terms(site, { username }) {
    await setTerms(site, { version: '1', url: 'https://app.example/terms' })
    return openAs(site, username, '/account')
  },
  async enterEmailCode(site) {
    const email = `${randomUUID()}@example.com`
    await site.instance.users.add({ username: email, email, emailConfirmed: true })
    const browser = userAgent(site)
    const page = await fillIn(browser, '/account/email-code', { email })
    const mailed = () => site.smtp.received.findLast(({ to }) => to.includes(email))
    await tickUntil(site, () => expect(mailed()).toBeDefined())
    return { browser, page, typed: { code: /\d{8}/.exec(mailed().text)[0] } }
  },
  async addPasskey(site, { browser }) {
    const page = await browser.open('/account/factors/passkey')
    return { browser, page, typed: { credential: softPasskey(site).create(page) } }
  },
  async passkeySignIn(site, caller) {
    const passkey = await withPasskey(site, caller)
    const { browser, page } = await opened(userAgent(site), '/account/login')
    return { browser, page, typed: { credential: passkey.get(page) } }
  },
  async singleSignOn(site) {
    return opened(userAgent(site), '/account/single-sign-on', { email: await emailWithConnection(site) })
  },
  async managedAccount(site, { browser, username }) {
    const { id } = await site.instance.users.find(username)
    await site.instance.users.update(id, { email: await emailWithConnection(site), emailConfirmed: true })
    return opened(browser, '/account/managed')
  },
  async providerStart(site) {
    const browser = userAgent(site)
    const { url } = await browser.open(await entrances.consent(site, { browser }))
    return opened(browser, `/account/login/github${url.search}&failed=cancelled`)
  },
}

async function visitOrganization(site, { browser, username }, path) {
  const { name, ids } = await furnish(site, (await site.instance.users.find(username)).id)
  return {
    ...(await opened(browser, filled(path, ids), { confirmation: name, domain: 'typed.example' })),
    ids,
  }
}

export async function visitPage(site, name, path) {
  // Terms would stand before every other page.
  if (site.config.accounts.terms) await setTerms(site, undefined)
  const caller = await newCaller(site, 'user')
  if (pageVisits[name]) return pageVisits[name](site, caller)
  if (isSelfService(path)) return visitOrganization(site, caller, path)
  return opened(caller.browser, (await entrances[name]?.(site, caller)) ?? path)
}

const collections = { resources: 'api-resources', scopes: 'api-scopes' }

/** Makes a record for a section of the console, and gives the pages from which its actions are linked. */
async function recordIn(site, section) {
  if (section === 'users' || section === 'sessions') {
    const { browser, username } = await newCaller(site, 'user')
    await addApp(site, browser)
    const { id } = await site.instance.users.find(username)
    return { id, pages: [`/admin/users/edit?id=${id}`, `/admin/sessions/user?id=${id}`] }
  }
  if (section === 'webhooks') {
    const [{ id }] = (await site.api('GET /webhook-deliveries')).body.items
    return { id, pages: [] }
  }
  const collection = collections[section] ?? section
  const { id } = await addRecord(site, collection)
  if (section === 'clients' || section === 'resources') {
    for (const _secret of [1, 2]) await site.api(`POST /${collection}/${id}/rotate-secret`, {}, overwrite)
  }
  return { id, pages: [`/admin/${section}/edit?id=${id}`, `/admin/${section}?search=${id}`] }
}

const consoleValues = {
  '/clients/new': { query: 'kind=service', typed: { allowedScopes: 'products.read' } },
  '/clients/add-workload': { typed: { issuer: 'https://platform.example', subject: 'job' } },
  '/api-keys/new': { typed: { scope: 'products.read' } },
  '/identity-resources/new': { typed: { userClaims: 'team' } },
}

async function visitOrganizationInConsole(site, { browser }, path) {
  const newUser = () => site.instance.users.add({ username: randomUUID() })
  const {
    organization: id,
    domainName: domain,
    scimToken,
    scimGroup,
    ...ids
  } = (await furnish(site, (await newUser()).id)).ids
  if (path === '/organizations/release') await assignAccount(await asAdmin(site), id, ids.member)
  const query = new URLSearchParams({ id, domain, token: scimToken, group: scimGroup, ...ids })
  return opened(browser, `/admin${path}?${query}`, { user: (await newUser()).id, domain })
}

export async function visitConsole(site, path) {
  const { browser } = await newCaller(site, 'admin')
  if (path.startsWith('/organizations/')) return visitOrganizationInConsole(site, { browser }, path)
  if (path === '/self-registered/revoke-token')
    return opened(browser, `/admin${path}?token=${(await addRecord(site, 'initial-access-tokens')).id}`)
  if (path.startsWith('/self-registered/')) {
    const { client_id: id } = await registerClient(site)
    if (path.endsWith('/unblock')) await site.instance.selfRegisteredClients.block(id)
    return opened(browser, `/admin${path}?id=${id}`)
  }
  const { id, pages } = await recordIn(site, path.split('/')[1])
  const { query, typed } = consoleValues[path] ?? {}
  const links = []
  for (const page of query ? [] : pages) links.push(...linksIn((await browser.open(page)).text))
  const linked = links.find((link) => link.startsWith(`/admin${path}?`) && !link.includes('like='))
  return opened(browser, linked ?? `/admin${path}?${query ?? `id=${id}`}`, typed)
}
