import { adminConfig, startAdminApi } from '../../../support/admin-api.js'
import { movableClock } from '../../../support/clock.js'
import { startSmtp } from '../../../support/mail.js'
import { answerIn, authorizeRequest, redeem } from '../../../support/oauth.js'
import { callbackFrom, problemOn } from '../../../support/providers/journey.js'
import {
  answer,
  clientId,
  clientSecret,
  publicKey,
  signIdToken,
  startStandIn,
} from '../../../support/providers/stand-in.js'
import { password, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { twoOrganizations } from './provisioning.js'

export const mia = { sub: 'mia-1', email: 'mia@acme.example', name: 'Mia Roe', groups: ['Finance'] }
export const ada = { sub: 'ada-1', email: 'ada@acme.example' }
export const olga = { sub: 'olga-1', email: 'olga@acme.example' }

export const scope = 'openid profile email roles products.read IdentityServerApi offline_access'

/** An organization's OpenID provider on loopback. It signs in whoever `person` is. */
export async function startProvider(clock) {
  const provider = await startStandIn(mia, {
    '/.well-known/openid-configuration': () =>
      answer({
        issuer: provider.url,
        authorization_endpoint: `${provider.url}/authorize`,
        token_endpoint: `${provider.url}/token`,
        jwks_uri: `${provider.url}/keys`,
        token_endpoint_auth_methods_supported: ['client_secret_post'],
        ...provider.discovery,
      }),
    '/keys': () => answer({ keys: [publicKey] }),
    '/authorize': (call) => provider.authorize(call),
    async '/token'(call) {
      const grant = provider.isOurApp(call) && provider.redeem(call)
      if (!grant) return answer({ error: 'invalid_client' }, 401)
      const id_token = await signIdToken(clock, { iss: provider.url, nonce: grant.nonce, ...grant.person })
      return answer({ access_token: provider.accessToken(grant), token_type: 'Bearer', id_token })
    },
  })
  return Object.assign(provider, {
    settings: { type: 'oidc', authority: provider.url, clientId, clientSecret },
  })
}

const app = { ...web, allowedScopes: [...web.allowedScopes, 'IdentityServerApi', 'postern.admin'] }

/** The client `web` requires an organization, and `plain` knows of none. `changes` may be a function of the provider. */
export async function startSite(changes = {}) {
  const clock = movableClock()
  const [provider, smtp] = [await startProvider(clock), await startSmtp()]
  const config = {
    ...twoOrganizations,
    clients: [
      { ...app, organization: 'required' },
      { ...app, clientId: 'plain', clientSecrets: ['plain-secret'] },
      adminConfig.clients.at(-1),
    ],
    mail: { smtp: smtp.url },
    // No name is ever given to a real name server.
    outbound: { allowedHosts: [new URL(provider.url).host], lookup: () => ['127.0.0.1'] },
    ...(typeof changes === 'function' ? changes(provider) : changes),
  }
  return { ...(await startAdminApi(config, { clock })), provider, smtp }
}

/** As `startSite`, with a live connection of Acme's. */
export async function startConnected(settings = {}, changes = {}) {
  const site = await startSite(changes)
  const groupRoles = [{ group: 'Finance', grants: ['billing'] }]
  const given = { ...site.provider.settings, groupRoles, live: true, ...settings }
  const { body } = await site.api('POST /organizations/acme/connections', given)
  return { ...site, id: body.id, path: `/organizations/acme/connections/${body.id}` }
}

/** Follows the browser to the provider and back, if it is on its way there. */
export const viaProvider = async ({ provider }, browser, page) =>
  page.location?.startsWith(provider.url) ? browser.open(await callbackFrom(page)) : page

/** Signs a person in to the app through the connection. Gives the app's code, or the `problem` that stopped them. */
export async function singleSignOn(site, person, params = {}, browser = userAgent(site.server)) {
  site.provider.person = person
  const request = authorizeRequest(site.server, { scope, acr_values: `idp:${site.id}`, ...params })
  const page = await viaProvider(site, browser, await browser.open(request.url))
  return { ...answerIn(page), request, browser, page, problem: problemOn(page) }
}

export async function tokensOf(site, person, params = {}, browser = userAgent(site.server)) {
  const signedIn = await singleSignOn(site, person, params, browser)
  if (!signedIn.code) throw new Error(`not signed in: ${site.server.lastReason()}`)
  return { ...(await redeem(site.server, signedIn)), browser }
}

export async function signedInBrowser({ server }, username) {
  const browser = userAgent(server)
  await (await browser.open('/account/login')).submit({ username, password })
  return browser
}

/** Calls one of the server's own APIs with a user's token. */
export async function call({ server }, { access_token }, request, body = undefined) {
  const [method, path] = request.split(' ')
  const headers = {
    connection: 'close',
    authorization: `Bearer ${access_token}`,
    'content-type': 'application/json',
  }
  const response = await fetch(server.url + path, { method, headers, body: JSON.stringify(body) })
  return { status: response.status, body: await response.json().catch(() => undefined) }
}

/** Sends the form that has this hidden field. */
export const press = (page, name, value) =>
  page.submit(
    {},
    page.forms.find(({ fields }) => fields.some((field) => field[0] === name && field[1] === value)),
  )
