import { answerIn, basic, post, requestTokens, signIn } from './oauth.js'
import { agentMetadata } from './self-registered.js'
import { ownConnection } from './user-agent.js'

export const openRegistration = { dynamic: 'open', allowedScopes: ['openid', 'profile', 'products.read'] }

async function sendJson(url, method, sent, headers) {
  const response = await fetch(url, {
    method,
    headers: {
      ...ownConnection,
      ...(sent !== undefined && { 'content-type': 'application/json' }),
      ...headers,
    },
    body: typeof sent === 'string' ? sent : JSON.stringify(sent),
  })
  const text = await response.text()
  return { status: response.status, headers: response.headers, body: text ? JSON.parse(text) : undefined }
}

export const bearer = (token) => ({ authorization: `Bearer ${token}` })

/** Posts exactly this metadata, and gives `{ status, headers, body }` whatever the status. */
export const postRegistration = (server, metadata = agentMetadata, headers = {}) =>
  sendJson(`${server.url}/connect/register`, 'POST', metadata, headers)

/** Registers `agentMetadata` with `changes`, and gives the response's body: `client_id` and the rest. */
export async function registerClient(server, changes = {}, headers = {}) {
  const { status, body } = await postRegistration(server, { ...agentMetadata, ...changes }, headers)
  if (status !== 201)
    throw Object.assign(new Error(`${body.error}: ${server.lastReason()}`), body, { status })
  return body
}

/** Calls a registered client's own endpoint on this node. */
export const manageClient = (
  server,
  client,
  method,
  sent = undefined,
  token = client.registration_access_token,
) => sendJson(`${server.url}/connect/register/${client.client_id}`, method, sent, token ? bearer(token) : {})

/** Asks for tokens as a registered client, with its secret if it has one. */
export const tokensOfClient = (server, { client_id, client_secret }, fields) =>
  requestTokens(
    server,
    client_id,
    { client_id, ...fields },
    client_secret ? basic(client_id, client_secret) : {},
  )

/** The user signs in and approves the client, which then redeems its code. */
export async function approvedTokens(
  server,
  client,
  username = 'ada',
  scope = 'products.read offline_access',
) {
  const [redirect_uri] = client.redirect_uris
  const { page, request } = await signIn(server, username, {
    client_id: client.client_id,
    redirect_uri,
    scope,
  })
  const { code } = answerIn(await page.submit({ decision: 'allow' }))
  const fields = { grant_type: 'authorization_code', code, redirect_uri, code_verifier: request.verifier }
  return tokensOfClient(server, client, fields)
}

export const isActive = async (server, { access_token: token }) =>
  (await post(server, '/connect/introspect', { token }, basic('products'))).body.active
