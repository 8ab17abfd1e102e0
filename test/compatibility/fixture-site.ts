import { text } from 'node:stream/consumers'
import { onTestFinished, vi } from 'vitest'
import { app } from '../server/oauth/requests.js'
import { startReceiver } from '../server/platform/webhooks/receiver.js'
import { movableClock } from '../support/clock.js'
import { serveOnLoopback } from '../support/loopback-server.js'
import { startSmtp } from '../support/mail.js'
import { startGitHub } from '../support/providers/github.js'
import { orders, password, startServer, web } from '../support/server.js'

/** Tokens, links and passkeys name the issuer, so it is the same on every run, whatever the port. */
export const issuer = 'https://id.example'
export const passkeySite = { origin: issuer, rpId: 'id.example' }

const client = (like, clientId, more) => ({
  ...like,
  clientId,
  clientSecrets: [`${clientId}-secret`],
  ...more,
})
const user = (name, more) => ({
  id: `u-${name}`,
  username: name,
  email: `${name}@example.com`,
  password,
  ...more,
})

export const organizationRoles = [{ name: 'billing', permissions: ['invoices.read'] }]

/** Plays the proxy in front of the issuer. */
function forwardIssuerTo(address) {
  const { fetch } = globalThis
  vi.stubGlobal('fetch', (url, init) => fetch(String(url).replace(/^https:\/\/id\.example/, address), init))
  onTestFinished(() => void vi.unstubAllGlobals())
}

/** The installation whose database becomes a fixture. With `othersAreDown`, mail, logout notices and webhooks stay in their queues. */
export async function startSite(database, time, { othersAreDown = false } = {}) {
  const [smtp, github] = [await startSmtp(), await startGitHub()]
  if (othersAreDown) smtp.refusal = { responseCode: 451, message: 'try later' }

  const receiver = await startReceiver(['user.created'])
  if (othersAreDown) receiver.answer = [503]

  const notices = []
  const backChannelLogoutUri = await serveOnLoopback(async (request, response) => {
    notices.push(new URLSearchParams(await text(request)).get('logout_token'))
    response.writeHead(othersAreDown ? 503 : 200).end()
  })

  const config = {
    issuer,
    database,
    mail: { smtp: smtp.url },
    providers: [github.config],
    webhooks: [{ ...receiver.config, name: 'crm' }],
    clients: [
      client(web, 'web', {
        allowedScopes: [...web.allowedScopes, 'IdentityServerApi'],
        allowedProviderTokens: ['github'],
      }),
      client(web, 'asking', { requireConsent: true }),
      client(web, 'told', { backChannelLogoutUri }),
      client(app, 'app', { accessTokenType: 'reference' }),
      client(app, 'tv', { allowedGrantTypes: ['device_code'] }),
      client(app, 'relay', { allowedGrantTypes: ['token_exchange'] }),
      client(orders, 'ops', { allowedScopes: ['postern.admin'] }),
      orders,
    ],
    users: [
      user('ada', { roles: ['Editor'], claims: { name: 'Ada Ørsted' } }),
      ...['bo', 'cy', 'di', 'ed', 'flo'].map((name) => user(name)),
    ],
  }
  const server = await startServer(config, { clock: movableClock(time) })
  forwardIssuerTo(server.url)
  return Object.assign(server, { url: issuer, smtp, github, notices, receiver })
}
