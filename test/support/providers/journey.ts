import { movableClock } from '../clock.js'
import { answerIn, authorizeRequest, redeem, requestTokens, userinfo } from '../oauth.js'
import { standardConfig, startServer, web } from '../server.js'
import { ownConnection, userAgent } from '../user-agent.js'

export const scope = 'openid profile email roles extras IdentityServerApi offline_access'

/** A server with open registration and these stand-ins, each given as its starter or as `[starter, settings]`. */
export async function startWith(starters, { client = {}, ...changes } = {}) {
  const clock = movableClock()
  const entries = starters.map((entry) => [entry].flat())
  const standIns = await Promise.all(entries.map(([start]) => start(clock)))
  const config = {
    providers: standIns.map(({ config }, place) => ({ ...config, ...entries[place][1] })),
    accounts: { registration: 'open' },
    identityResources: [
      ...standardConfig.identityResources,
      { name: 'extras', userClaims: ['guilds', 'groups', 'groups_overage', 'town'] },
    ],
    clients: [{ ...web, allowedScopes: scope.split(' ').slice(0, -1), ...client }],
    users: [],
    ...changes,
  }
  return [await startServer(config, { clock }), ...standIns]
}

/** Visits the provider that a page leads to, and gives the URL that it sends the browser back to. */
export async function callbackFrom({ location }) {
  return (await fetch(location, { redirect: 'manual', headers: ownConnection })).headers.get('location')
}

export async function leaveFor(server, name, changes = {}, browser = userAgent(server)) {
  const request = authorizeRequest(server, { scope, acr_values: `idp:${name}`, ...changes })
  return { request, browser, page: await browser.open(request.url) }
}

/** Gives the app's code, or else the `page` where it stopped. */
export async function signInThrough(server, name, changes = {}, browser = userAgent(server)) {
  const { request, page: away } = await leaveFor(server, name, changes, browser)
  const page = away.location ? await browser.open(await callbackFrom(away)) : away
  return { ...answerIn(page), request, browser, page, problem: problemOn(page) }
}

export const problemOn = (page) => page.url.searchParams.get('failed') ?? undefined

export async function tokensThrough(server, name, changes = {}, browser = userAgent(server)) {
  const signedIn = await signInThrough(server, name, changes, browser)
  if (!signedIn.code) throw new Error(`not signed in: ${server.lastReason()}`)
  return redeem(server, signedIn)
}

export const claimsThrough = async (server, name) =>
  (await userinfo(server, await tokensThrough(server, name))).body

/** Presses `link` or `unlink` beside a provider. */
export async function press(browser, button, id) {
  const page = await browser.open('/account/logins')
  const form = page.forms.find(({ fields }) =>
    fields.some(([name, value]) => name === button && value === id),
  )
  return page.submit({}, form)
}

export const linkLogin = async (browser, id) =>
  browser.open(await callbackFrom(await press(browser, 'link', id)))

export async function providerToken(server, { access_token }, name) {
  const headers = { ...ownConnection, authorization: `Bearer ${access_token}` }
  const response = await fetch(`${server.url}/api/account/logins/${name}/token`, { headers })
  return { status: response.status, headers: response.headers, body: await response.json() }
}

export const exchange = (server, name, type, token, fields = {}, clientId = 'web') =>
  requestTokens(server, clientId, {
    grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
    subject_issuer: name,
    subject_token_type: `urn:ietf:params:oauth:token-type:${type}`,
    subject_token: token,
    scope,
    ...fields,
  })
