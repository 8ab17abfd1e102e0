import { adminConfig, serviceApi } from '../../support/admin-api.js'
import { openRegistration } from '../../support/client-registration.js'
import { movableClock } from '../../support/clock.js'
import { startDns } from '../../support/dns.js'
import { startSmtp } from '../../support/mail.js'
import { userTokens } from '../../support/oauth.js'
import { startGitHub } from '../../support/providers/github.js'
import { password, startServer, web } from '../../support/server.js'
import { userAgent } from '../../support/user-agent.js'
import { acme } from '../identity/saml/start.js'
import { app } from '../oauth/requests.js'
import { logo } from '../ui/files.js'
import { send } from './send.js'

const plenty = 1_000_000
const ownScopes = ['IdentityServerApi', 'postern.admin']

export const metricsToken = 'a-token-that-only-the-scraper-has'

const clients = [
  {
    ...web,
    allowedScopes: [...web.allowedScopes, ...ownScopes],
    postLogoutRedirectUris: ['https://app.example/bye'],
  },
  { ...web, clientId: 'asking', requireConsent: true, allowRememberConsent: false },
  { ...web, clientId: 'choosing', organization: 'optional' },
  {
    ...app,
    allowedGrantTypes: ['password', 'client_credentials', 'device_code', 'token_exchange'],
    handoff: { targets: [{ clientId: 'web', url: 'https://app.example/reports' }], createUsers: true },
  },
  ...adminConfig.clients.slice(1),
]

/** A server with every feature on, and with nothing that would turn a persistent caller away unread. */
export async function startSite(more = {}) {
  const clock = movableClock()
  const [smtp, github, dns] = await Promise.all([startSmtp(), startGitHub(clock), startDns()])
  const config = (origin) => ({
    // Passkeys need a host name.
    issuer: origin.replace('127.0.0.1', 'localhost'),
    clients,
    accounts: {
      registration: 'open',
      emailCode: true,
      fields: [{ name: 'username' }, { name: 'name' }],
      lockout: { attempts: plenty },
    },
    mail: { smtp: smtp.url, requestsPerHour: { network: plenty, total: plenty, recipient: plenty } },
    limits: { failedSignInsPerMinute: plenty },
    // No name resolves, so no connection's provider is ever reached.
    outbound: { lookup: () => [] },
    clientRegistration: {
      ...openRegistration,
      limits: { registrationsPerMinute: plenty, allRegistrationsPerMinute: plenty },
    },
    organizationRoles: [{ name: 'billing' }],
    organizationOptions: { creation: 'open', dnsServers: [dns.address] },
    branding: { logo },
    providers: [github.config, acme()],
    gateway: { proxy: 'nginx', routes: [{ path: '/*', audience: 'products', policy: 'authenticated' }] },
    metrics: { token: metricsToken },
    mutualTls: { header: 'x-client-cert' },
    trustProxy: ['127.0.0.1'],
    ...more,
  })
  const server = await startServer(config, { clock })
  server.url = server.issuer
  return Object.assign(server, { smtp, dns, api: await serviceApi(server) })
}

let usersMade = 0

/** Somebody with all that they can get: a browser, its cookies as `headers`, and as a user a session and `tokens`. */
export async function newCaller(site, kind) {
  const browser = userAgent(site)
  const username = `${kind}-${++usersMade}`
  const email = `${username}@example.com`
  let tokens = { access_token: 'none', id_token: 'none', refresh_token: 'none' }

  if (kind === 'anonymous') await browser.open('/account/login')
  else {
    // The admin before this one may have revoked every token.
    site.api = await serviceApi(site)
    const roles = kind === 'admin' ? ['postern.admin'] : []
    await site.api('POST /users', { username, email, emailConfirmed: true, password, roles })
    const scope = ['openid profile products.read offline_access', ...ownScopes].join(' ')
    tokens = await userTokens(site, username, { scope }, browser)
  }

  const headers = { cookie: [...browser.cookies].map((pair) => pair.join('=')).join('; ') }
  const bearer = { authorization: `Bearer ${tokens.access_token}` }
  const opens = async (path, sent) => (await send(site, { path, headers: sent })).status === 200
  const isIntact = async () =>
    kind === 'anonymous' || ((await opens('/connect/userinfo', bearer)) && opens('/account/profile', headers))
  return { kind, username, email, browser, tokens, headers, bearer, isIntact }
}
