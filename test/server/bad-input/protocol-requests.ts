import { bearer as bearerOf, registerClient } from '../../support/client-registration.js'
import { authorizeRequest, basic, post, signIn } from '../../support/oauth.js'
import { requestIn, samlResponse } from '../../support/providers/saml.js'
import { agentMetadata } from '../../support/self-registered.js'
import { password, redirectUri } from '../../support/server.js'
import { metricsToken } from './site.js'

const accessToken = 'urn:ietf:params:oauth:token-type:access_token'
const scope = 'openid products.read'

const from = (clientId, form) => ({ method: 'POST', form, headers: basic(clientId) })

/** Begins a sign-in through the SAML provider, and gives its answer with the cookies that go with it. */
async function samlAnswer(site, { browser, headers }) {
  const request = requestIn((await browser.open('/account/login/acme')).location)
  const name = `postern.login.${request.relayState}.0`
  const cookie = `${headers.cookie}; ${name}=${browser.cookies.get(name)}`
  browser.cookies.delete(name)
  const SAMLResponse = btoa(samlResponse(request, site.clock.now()))
  return { state: request.relayState, SAMLResponse, headers: { ...headers, cookie } }
}

const authorizeParams = (site) => ({
  ...authorizeRequest(site).params,
  response_mode: 'form_post',
  prompt: 'consent',
  max_age: '3600',
  login_hint: 'ada',
  ui_locales: 'de',
  acr_values: 'tenant:a',
})

export const newDevice = async (site) =>
  (await post(site, '/connect/deviceauthorization', { scope }, basic('app'))).body

async function codeGrant(site, { kind, username, browser }) {
  const { code = 'none', request } = kind === 'anonymous' ? {} : await signIn(site, username, {}, browser)
  const form = { code, redirect_uri: redirectUri, code_verifier: request?.verifier }
  return from('web', { grant_type: 'authorization_code', ...form })
}

const signOut = (_, { tokens, headers }) => ({
  headers,
  query: { id_token_hint: tokens.id_token, post_logout_redirect_uri: 'https://app.example/bye', state: 'a' },
})

const fullMetadata = {
  ...agentMetadata,
  response_types: ['code'],
  client_uri: 'https://app.example',
  contacts: ['ada@example.com'],
  jwks: { keys: [{ kty: 'OKP', crv: 'Ed25519', x: '11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo' }] },
  software_id: 'agent',
  scope,
}

const asRegistered = (method) => async (site) => {
  const { client_id, registration_access_token } = await registerClient(site)
  const json = method === 'PUT' ? { ...fullMetadata, client_id, client_secret: undefined } : undefined
  return { method, ids: { clientId: client_id }, json, headers: bearerOf(registration_access_token) }
}

/** For the routes that no page has a form for: by name, functions of the site and a caller that give a valid request. */
export const protocolRequests = {
  authorize: [
    (site, { headers }) => ({ headers, query: authorizeParams(site) }),
    (site, { headers }) => ({ method: 'POST', headers, form: authorizeParams(site) }),
    (_, { headers, tokens }) => ({ headers, query: { client_id: 'web', request: tokens.id_token } }),
    async (site, { headers }) => {
      const { body } = await post(site, '/connect/par', authorizeParams(site), basic('web'))
      return { headers, query: { client_id: 'web', request_uri: body.request_uri } }
    },
  ],
  clientRegistration: [(_, { bearer }) => ({ method: 'POST', json: fullMetadata, headers: bearer })],
  clientConfiguration: ['GET', 'PUT', 'DELETE'].map(asRegistered),
  apiAgent: [(_, { bearer }) => ({ method: 'DELETE', ids: { agent: 'A'.repeat(32) }, headers: bearer })],
  authorizeCallback: [(_, { headers }) => ({ headers, query: { pending: 'a' } })],
  pushedAuthorization: [(site) => from('web', { ...authorizeParams(site), dpop_jkt: 'a'.repeat(43) })],
  token: [
    codeGrant,
    () => from('app', { grant_type: 'client_credentials', scope: 'products.read', client_id: 'app' }),
    (_, { username }) => from('app', { grant_type: 'password', username, password, scope }),
    (_, { tokens }) =>
      from('web', { grant_type: 'refresh_token', refresh_token: tokens.refresh_token, scope }),
    async (site) =>
      from('app', {
        grant_type: 'urn:ietf:params:oauth:grant-type:device_code',
        device_code: (await newDevice(site)).device_code,
      }),
    (_, { tokens }) =>
      from('app', {
        grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
        subject_token: tokens.access_token,
        subject_token_type: accessToken,
        requested_token_type: accessToken,
        audience: 'products',
      }),
    (_, { tokens }) => ({
      method: 'POST',
      headers: {},
      form: {
        grant_type: 'client_credentials',
        client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
        client_assertion: tokens.id_token,
      },
    }),
  ],
  userinfo: [
    (_, { tokens }) => ({ method: 'POST', headers: {}, form: { access_token: tokens.access_token } }),
  ],
  introspection: [
    (_, { tokens }) => from('products', { token: tokens.access_token, token_type_hint: 'access_token' }),
  ],
  revocation: [
    (_, { tokens }) => from('web', { token: tokens.refresh_token, token_type_hint: 'refresh_token' }),
  ],
  revocationFeed: [() => ({ headers: basic('products'), query: { cursor: 'a', wait: '0' } })],
  deviceAuthorization: [() => from('app', { scope, client_secret: 'app-secret' })],
  endSession: [signOut],
  handoff: [
    (_, { username }) => from('app', { username, target: 'web', return_url: 'today' }),
    () => from('app', { external_id: 'a', email: 'handed@example.com', name: 'Handed' }),
  ],
  providerStart: [(_, { headers }) => ({ headers, query: { returnUrl: '/account' } })],
  providerCallback: [
    async (_, { browser, headers }) => {
      const { location = 'http://localhost' } = await browser.open('/account/login/github')
      const state = new URL(location).searchParams.get('state') ?? 'a'
      const name = `postern.login.${state}.0`
      const cookie = `${headers.cookie}; ${name}=${browser.cookies.get(name)}`
      // This jar knows no paths, so it would send the cookie with every later request.
      browser.cookies.delete(name)
      return { headers: { ...headers, cookie }, query: { code: 'a', state } }
    },
    async (site, caller) => {
      const { headers, ...form } = await samlAnswer(site, caller)
      return { method: 'POST', path: `/account/login/acme/${form.state}`, headers, form }
    },
  ],
  samlMetadata: [() => ({ path: '/saml/acme/metadata', headers: {} })],
  samlAcs: [
    async (site, caller) => {
      const { state, SAMLResponse } = await samlAnswer(site, caller)
      return {
        method: 'POST',
        path: '/saml/acme/acs',
        headers: {},
        form: { SAMLResponse, RelayState: state },
      }
    },
    () => ({
      method: 'POST',
      path: '/saml/acme/acs',
      headers: {},
      form: { SAMLResponse: 'AAAA', RelayState: '/account' },
    }),
    (_, { headers }) => ({ path: '/saml/acme/acs', headers, query: { returnUrl: '/account' } }),
  ],
  apiChangePassword: [
    (_, { bearer }) => ({
      method: 'POST',
      headers: bearer,
      json: { currentPassword: password, newPassword: password },
    }),
  ],
  gatewayCheck: [
    (_, { bearer }) => ({
      headers: { ...bearer, 'x-original-method': 'GET', 'x-original-uri': '/a/b?c', 'x-forwarded-host': 'a' },
    }),
  ],
  metrics: [() => ({ headers: { authorization: `Bearer ${metricsToken}` } })],
}
