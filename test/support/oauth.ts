import { createHash, randomBytes } from 'node:crypto'
import { password, redirectUri } from './server.js'
import { formOf, ownConnection, userAgent } from './user-agent.js'

export const basic = (id, secret = `${id}-secret`) => ({ authorization: `Basic ${btoa(`${id}:${secret}`)}` })

/** Posts a form, and gives `{ status, headers, body }` whatever the status. */
export async function post(server, path, fields, headers = {}) {
  const init = { method: 'POST', headers: { ...ownConnection, ...headers }, body: formOf(fields) }
  const response = await fetch(server.url + path, init)
  const text = await response.text()
  return { status: response.status, headers: response.headers, body: text ? JSON.parse(text) : undefined }
}

/** The tokens, or a rejection with `{ error, error_description, status }`. */
export async function requestTokens(server, clientId, fields, headers = basic(clientId)) {
  const { status, body } = await post(server, '/connect/token', fields, headers)
  if (status !== 200)
    throw Object.assign(new Error(`${body.error}: ${server.lastReason()}`), body, { status })
  return body
}

export const serviceTokens = (server, fields = {}, clientId = 'orders') =>
  requestTokens(server, clientId, { grant_type: 'client_credentials', ...fields })

/** A valid request of the client `web`, with `changes`. */
export function authorizeRequest(server, changes = {}) {
  const verifier = randomBytes(32).toString('base64url')
  const params = {
    client_id: 'web',
    redirect_uri: redirectUri,
    response_type: 'code',
    scope: 'openid profile products.read offline_access',
    state: 'the state',
    nonce: 'the nonce',
    code_challenge: createHash('sha256').update(verifier).digest('base64url'),
    code_challenge_method: 'S256',
    ...changes,
  }
  return { params, verifier, url: `${server.url}/connect/authorize?${formOf(params)}` }
}

/** What a page hands to the client, by query, fragment or form post. */
export function answerIn(page) {
  if (!page.location) return Object.fromEntries(page.forms[0]?.fields ?? [])
  const { hash, search } = new URL(page.location)
  return Object.fromEntries(new URLSearchParams(hash ? hash.slice(1) : search))
}

export const isLoginPage = (page) => page.url.pathname.endsWith('/account/login') && page.forms.length > 0

/** Authorizes, signing in if asked to. Gives the answer's fields, and what is needed to go on. */
export async function signIn(server, username = 'ada', changes = {}, browser = userAgent(server)) {
  const request = authorizeRequest(server, changes)
  const first = await browser.open(request.url)
  const page = isLoginPage(first) ? await first.submit({ username, password }) : first
  return { ...answerIn(page), request, page, browser }
}

export const redeem = (server, { code, request: { params, verifier } }, changes = {}) =>
  requestTokens(server, params.client_id, {
    grant_type: 'authorization_code',
    code,
    redirect_uri: params.redirect_uri,
    code_verifier: verifier,
    ...changes,
  })

export async function userTokens(server, username = 'ada', changes = {}, browser = userAgent(server)) {
  return redeem(server, await signIn(server, username, changes, browser))
}

export const refresh = (server, { refresh_token }, fields = {}, clientId = 'web') =>
  requestTokens(server, clientId, { grant_type: 'refresh_token', refresh_token, ...fields })

export const userinfo = (server, { access_token }) =>
  post(server, '/connect/userinfo', {}, { authorization: `Bearer ${access_token}` })
