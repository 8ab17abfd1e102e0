import { randomUUID } from 'node:crypto'
import { SignJWT } from 'jose'
import { startDocumentHost } from '../../../../support/document-host.js'
import { answerIn, authorizeRequest, isLoginPage, post, signIn } from '../../../../support/oauth.js'
import { startServer } from '../../../../support/server.js'
import { userAgent } from '../../../../support/user-agent.js'

export const clientRegistration = {
  metadataDocuments: true,
  dynamic: 'open',
  allowedScopes: ['openid', 'products.read'],
}

/** These names lead to the test's own host, as does every other name that the server resolves. */
export const hostNames = [...'abcdefgh'].map((name) => `${name}.agents.test`)

export async function startSite(changes = {}) {
  const host = await startDocumentHost()
  const allowedHosts = [...host.outbound.allowedHosts, ...hostNames.map((name) => `${name}:${host.port}`)]
  const lookup = () => ['127.0.0.1']
  const server = await startServer({
    clientRegistration,
    outbound: { ...host.outbound, allowedHosts, lookup },
    trustProxy: ['127.0.0.1'],
    ...(typeof changes === 'function' ? changes(host) : changes),
  })
  return { host, server }
}

export const requestOf = (client_id) => ({
  client_id,
  redirect_uri: 'https://agent.example/callback',
  scope: 'openid products.read offline_access',
})

export const begin = (server, clientId, changes = {}) =>
  userAgent(server).open(authorizeRequest(server, { ...requestOf(clientId), ...changes }).url)

export const isAccepted = async (server, clientId, changes) =>
  isLoginPage(await begin(server, clientId, changes))

/** Signs in and consents, and returns the fields with which the code is redeemed. */
export async function approve(server, clientId, changes = {}) {
  const { page, request } = await signIn(server, 'ada', { ...requestOf(clientId), ...changes })
  return codeFields(await page.submit({ decision: 'allow' }), request)
}

export const codeFields = (page, { params, verifier }) => ({
  grant_type: 'authorization_code',
  client_id: params.client_id,
  redirect_uri: params.redirect_uri,
  code: answerIn(page).code,
  code_verifier: verifier,
})

/** Gives the response's members beside its `status`. */
export async function askToken(server, fields, headers) {
  const { status, body } = await post(server, '/connect/token', fields, headers)
  return { status, ...body }
}

/** A request with no grant, which gets `invalid_grant` if its client is accepted. */
export const probe = (server, client_id, fields = {}, headers = {}) =>
  askToken(server, { grant_type: 'refresh_token', refresh_token: 'none', client_id, ...fields }, headers)

/** A client that a user has approved. Its `refresh` keeps the newest tokens. */
export async function connect(server, client_id, credentials = () => ({})) {
  const agent = {
    tokens: await askToken(server, { ...(await approve(server, client_id)), ...(await credentials()) }),
    async refresh(node = server) {
      const { refresh_token } = agent.tokens
      const fields = { grant_type: 'refresh_token', client_id, refresh_token, ...(await credentials()) }
      const answer = await askToken(node, fields)
      if (answer.status === 200) agent.tokens = answer
      return answer.error ?? 'refreshed'
    },
  }
  return agent
}

export const withStatus =
  (status, body = '', headers = {}) =>
  (response) =>
    response.writeHead(status, headers).end(body)

/** Returns a function that gives a request's `private_key_jwt` fields. */
export const signingWith =
  (server, clientId, privateKey, { alg = 'ES256', kid, aud = server.issuer } = {}) =>
  async () => ({
    client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
    client_assertion: await new SignJWT({ iss: clientId, sub: clientId, aud, jti: randomUUID() })
      .setProtectedHeader({ alg, kid })
      .setExpirationTime(Math.floor(server.clock.now() / 1000) + 60)
      .sign(privateKey),
  })
