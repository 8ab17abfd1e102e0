import { expect } from 'vitest'
import { adminApi } from '../../../support/admin-api.js'
import { movableClock } from '../../../support/clock.js'
import { startSmtp, tickUntil } from '../../../support/mail.js'
import {
  answerIn,
  authorizeRequest,
  basic,
  post,
  redeem,
  refresh,
  requestTokens,
} from '../../../support/oauth.js'
import { startGoogle } from '../../../support/providers/google.js'
import { callbackFrom, exchange, leaveFor } from '../../../support/providers/journey.js'
import { orders, password, standardConfig, startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { aspNetCookies, browserWith, importMia, oldCookie } from '../../features/aspnet-cookies/old-server.js'
import { outcomeOf, passwordTokens } from '../../oauth/requests.js'
import { addApp, nextCode, softPasskey, submitPasskey } from '../factors/factors.js'

const scope = 'openid products.read offline_access'

const clientsWith = (settings, handoffTarget) => [
  ...['web', 'gateway'].map((clientId) => ({
    ...web,
    clientId,
    clientSecrets: [`${clientId}-secret`],
    allowedGrantTypes: ['authorization_code', 'password', 'device_code', 'token_exchange', 'sms'],
    allowedScopes: [...web.allowedScopes, 'postern.admin'],
    // The admin API refuses every client that has this.
    allowedProviderExchange: clientId === 'gateway' ? ['google'] : [],
    ...settings,
  })),
  { ...web, clientId: 'other' },
  { ...orders, handoff: { targets: [{ clientId: handoffTarget, url: 'https://app.example/' }] } },
]

/** A server at which every way in works. A way that needs a session first gets it by `origin`. */
export async function startSite({
  origin = 'password',
  handoffTarget = 'web',
  isInOrganization = false,
} = {}) {
  const always = isInOrganization ? { organization: 'required' } : {}
  const clock = movableClock()
  const google = await startGoogle(clock)
  const site = { origin, google, isActive: true, server: undefined, reconfigure }
  const accounts = { registration: 'open', requireConfirmedEmail: false, defaultRoles: ['Editor'] }
  const server = await startServer(
    // Passkeys need a domain.
    (url) => ({
      issuer: url.replace('127.0.0.1', 'localhost'),
      accounts,
      providers: [google.config, { type: 'github', clientId: 'unused', clientSecret: 'unused' }],
      clients: clientsWith(always, handoffTarget),
      ...(isInOrganization && { organizations: [{ id: 'acme', name: 'Acme', members: [{ user: 'ada' }] }] }),
      // No name resolves, so no connection's provider is ever reached.
      outbound: { lookup: () => [] },
      users: [standardConfig.users[0]],
      grants: { sms: () => ({ subject: 'u-ada', idp: origin === 'provider' ? 'google' : 'local' }) },
      profile: () => ({ active: site.isActive }),
    }),
    { clock },
  )

  function reconfigure({ client = {}, target = handoffTarget, ...changes }) {
    const clients = clientsWith({ ...always, ...client }, target)
    return server.restart({ ...changes, clients, accounts: { ...accounts, ...changes.accounts } })
  }
  return Object.assign(site, { accounts, server: Object.assign(server, { url: server.issuer }) })
}

export async function forEveryUser({ server }, change) {
  for await (const { id } of server.instance.users.list()) await change(server.instance.users, id)
}

const handoffLink = async ({ server }) =>
  (await post(server, '/connect/handoff', { sub: 'u-ada' }, basic('orders'))).body.url

const hasSession = (browser) => browser.cookies.has('postern.session')

async function atLoginPage({ server }) {
  const browser = userAgent(server)
  return { browser, page: await browser.open(authorizeRequest(server, { scope }).url) }
}

async function backFromProvider({ server }) {
  const { browser, page } = await leaveFor(server, 'google', { scope })
  return { browser, callback: await callbackFrom(page) }
}

const firstFactors = {
  async password(site) {
    const { browser, page } = await atLoginPage(site)
    await page.submit({ username: 'ada', password })
    return browser
  },
  async provider(site) {
    const { browser, callback } = await backFromProvider(site)
    await browser.open(callback)
    return browser
  },
  async handoff(site) {
    const browser = userAgent(site.server)
    await browser.open(await handoffLink(site))
    return browser
  },
}

async function signedIn(site) {
  const browser = await firstFactors[site.origin](site)
  if (!hasSession(browser)) throw new Error(`no session: ${site.server.lastReason()}`)
  return browser
}

async function authorized({ server }, browser, changes = { scope }) {
  const request = authorizeRequest(server, changes)
  return { ...answerIn(await browser.open(request.url)), request }
}

const tokensOf = async (site) => redeem(site.server, await authorized(site, await signedIn(site)))

async function waitingDevice(site) {
  const browser = await signedIn(site)
  const { body } = await post(site.server, '/connect/deviceauthorization', { scope }, basic('web'))
  return { deviceCode: body.device_code, verify: () => browser.open(body.verification_uri_complete) }
}

const opensSession = (browser, step) => async () => {
  await step()
  return hasSession(browser)
}
const givesTokens = (request) => async () => (await outcomeOf(request())) === 'issued'

/** Each goes as far as its last request. It gives a function that makes that one, and says if the user got in. */
export const approaches = {
  async password_page(site) {
    const { browser, page } = await atLoginPage(site)
    return opensSession(browser, () => page.submit({ username: 'ada', password }))
  },
  async email_code(site) {
    const smtp = await startSmtp()
    site.accounts.emailCode = true
    await site.reconfigure({ mail: { smtp: smtp.url } })
    const { browser, page } = await atLoginPage(site)
    const form = await (await browser.open(`/account/email-code${page.url.search}`)).submit({ email: 'ada' })
    await tickUntil(site.server, () => expect(smtp.received).toHaveLength(1))
    return opensSession(browser, () => form.submit({ code: /\d{8}/.exec(smtp.received[0].text)[0] }))
  },
  async passkey(site) {
    const passkey = softPasskey(site.server)
    const form = await (await signedIn(site)).open('/account/factors/passkey')
    await submitPasskey(form, passkey.create(form), { name: 'Laptop' })
    const { browser, page } = await atLoginPage(site)
    return opensSession(browser, () => submitPasskey(page, passkey.get(page)))
  },
  async provider(site) {
    await firstFactors.provider(site)
    const { browser, callback } = await backFromProvider(site)
    return opensSession(browser, () => browser.open(callback))
  },
  async registration(site) {
    const { browser, page } = await atLoginPage(site)
    const form = await browser.open(`/account/register${page.url.search}`)
    return opensSession(browser, () => form.submit({ email: 'new@example.com', password }))
  },
  async second_factor(site) {
    const { key } = await addApp(site.server, await signedIn(site))
    const { browser, page, callback } = await (site.origin === 'provider' ? backFromProvider : atLoginPage)(
      site,
    )
    const question = await (callback ? browser.open(callback) : page.submit({ username: 'ada', password }))
    return opensSession(browser, () => question.submit({ code: nextCode(site.server, key) }))
  },
  async terms(site) {
    site.accounts.terms = { version: 'first', url: 'https://app.example/terms' }
    await site.reconfigure({})
    const { browser, page, callback } = await (site.origin === 'provider' ? backFromProvider : atLoginPage)(
      site,
    )
    const question = await (callback ? browser.open(callback) : page.submit({ username: 'ada', password }))
    return opensSession(browser, () => question.submit())
  },
  async handoff(site) {
    const [browser, link] = [userAgent(site.server), await handoffLink(site)]
    return opensSession(browser, () => browser.open(link))
  },
  async aspnet_cookie(site) {
    await site.reconfigure({ aspNetCookies: aspNetCookies() })
    await importMia(site.server, { roles: ['Editor'] })
    const claims = { idp: site.origin === 'provider' ? 'google' : 'local' }
    const browser = browserWith(site.server, oldCookie(site.server, { claims }))
    return opensSession(browser, () => browser.open(authorizeRequest(site.server, { scope }).url))
  },
  async own_page(site) {
    const browser = await signedIn(site)
    return async () => {
      const { url, status } = await browser.open('/account/factors')
      return status === 200 && url.pathname === '/account/factors'
    }
  },
  async authorize(site) {
    const browser = await signedIn(site)
    return async () => 'code' in (await authorized(site, browser, { scope, prompt: 'none' }))
  },
  async device_verification(site) {
    const { verify } = await waitingDevice(site)
    return async () => (await verify()).text.includes('name="decision"')
  },
  async authorization_code(site) {
    const answer = await authorized(site, await signedIn(site))
    return givesTokens(() => redeem(site.server, answer))
  },
  async refresh_token(site) {
    const tokens = await tokensOf(site)
    return givesTokens(() => refresh(site.server, tokens))
  },
  password: ({ server }) => givesTokens(() => passwordTokens(server, { scope }, 'web')),
  async device_code(site) {
    const { deviceCode, verify } = await waitingDevice(site)
    await (await verify()).submit({ decision: 'allow' })
    const fields = { grant_type: 'urn:ietf:params:oauth:grant-type:device_code', device_code: deviceCode }
    return givesTokens(() => requestTokens(site.server, 'web', fields))
  },
  async token_exchange(site) {
    const fields = {
      grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
      subject_token: (await tokensOf(site)).access_token,
      subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
    }
    return givesTokens(() => requestTokens(site.server, 'gateway', fields))
  },
  async provider_exchange(site) {
    await firstFactors.provider(site)
    const token = await site.google.idToken()
    return givesTokens(() => exchange(site.server, 'google', 'id_token', token, { scope }, 'gateway'))
  },
  extension: ({ server }) => givesTokens(() => requestTokens(server, 'web', { grant_type: 'sms', scope })),
  async admin_api(site) {
    const browser = await signedIn(site)
    await forEveryUser(site, (users, id) => users.grantRole(id, 'postern.admin'))
    // The last admin cannot be disabled.
    await site.server.instance.users.add({ id: 'u-spare', username: 'spare', roles: ['postern.admin'] })
    const tokens = await redeem(site.server, await authorized(site, browser, { scope: 'postern.admin' }))
    return async () => (await adminApi(site.server, tokens)('GET /users')).status === 200
  },
}
