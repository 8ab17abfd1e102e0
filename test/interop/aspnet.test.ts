/**
 * These tests send what ASP.NET Core's handlers and IdentityModel are known to send, and check what they are known to
 * check. They need no .NET. The handlers themselves run in dotnet-*.services.test.ts, and IdentityModel does not.
 */
import { createHash, randomBytes, randomUUID } from 'node:crypto'
import { createLocalJWKSet, decodeJwt, jwtVerify } from 'jose'
import { expect, test } from 'vitest'
import { answerIn, basic, isLoginPage, post } from '../support/oauth.js'
import { orders, password, startServer, web } from '../support/server.js'
import { formOf, userAgent } from '../support/user-agent.js'

const site = 'https://shop.example'
const redirect_uri = `${site}/signin-oidc`
const telemetry = { 'x-client-SKU': 'ID_NET8_0', 'x-client-ver': '7.1.2.0' }
const secret = 'k9+Zx/50%='
const mvc = {
  ...web,
  clientSecrets: [{ hash: createHash('sha256').update(secret).digest('base64') }],
  redirectUris: [redirect_uri],
  postLogoutRedirectUris: [`${site}/signout-callback-oidc`],
  frontChannelLogoutUri: `${site}/signout-oidc`,
}
const credentials = { client_id: 'web', client_secret: secret }

const sha256 = (text) => createHash('sha256').update(text).digest()
const halfHash = (text) => sha256(text).subarray(0, 16).toString('base64url')
const protectedState = () => `CfDJ8${randomBytes(500).toString('base64url')}`
const getJson = async (url) => (await fetch(url, { headers: { accept: 'application/json' } })).json()

async function start(clients, changes = {}, options = {}) {
  const server = await startServer({ signing: { algorithm: 'RS256' }, clients, ...changes }, options)
  const metadata = await getJson(`${server.issuer}/.well-known/openid-configuration`)
  const jwks = await getJson(metadata.jwks_uri)
  const keys = createLocalJWKSet({ keys: jwks.keys.filter(({ use }) => use === 'sig') })
  const verify = async (token, audience, requiredClaims) =>
    (await jwtVerify(token, keys, { issuer: metadata.issuer, audience, requiredClaims, clockTolerance: 300 }))
      .payload
  return { server, metadata, jwks, verify, browser: userAgent(server) }
}

/** The OpenIdConnect handler's challenge, up to the page that posts to /signin-oidc. */
async function challenge({ server, metadata, browser }, response_type, { pushes, ...more } = {}) {
  const verifier = response_type === 'code' ? randomBytes(32).toString('base64url') : undefined
  const sent = {
    client_id: 'web',
    redirect_uri,
    response_type,
    scope: 'openid profile',
    ...(verifier && {
      code_challenge: sha256(verifier).toString('base64url'),
      code_challenge_method: 'S256',
    }),
    response_mode: 'form_post',
    nonce: `639012345678901234.${btoa(randomUUID() + randomUUID())}`,
    state: protectedState(),
    ...more,
  }
  const pushed = pushes && (await post(server, '/connect/par', { ...sent, ...credentials })).body
  const query = pushed ? { client_id: 'web', request_uri: pushed.request_uri } : sent
  const first = await browser.open(`${metadata.authorization_endpoint}?${formOf({ ...query, ...telemetry })}`)
  const page = isLoginPage(first) ? await first.submit({ username: 'ada', password }) : first
  expect(page.forms[0].action).toBe(redirect_uri)
  expect(answerIn(page).state).toBe(sent.state)
  return { nonce: sent.nonce, verifier, answer: answerIn(page) }
}

/** What the handler does at /signin-oidc. */
async function callback({ server, verify }, { nonce, verifier, answer }) {
  async function validate(idToken) {
    const claims = await verify(idToken, 'web', ['exp', 'iat', 'sub'])
    expect([claims.nonce, claims.azp ?? 'web']).toEqual([nonce, 'web'])
    return claims
  }
  const front = answer.id_token && (await validate(answer.id_token))
  if (front && answer.code) expect(front.c_hash).toBe(halfHash(answer.code))
  if (front && answer.access_token) expect(front.at_hash).toBe(halfHash(answer.access_token))
  if (!answer.code) return { claims: front, tokens: answer }

  const fields = {
    code: answer.code,
    grant_type: 'authorization_code',
    redirect_uri,
    code_verifier: verifier,
  }
  const { headers, body: tokens } = await post(server, '/connect/token', { ...credentials, ...fields })
  expect(headers.get('content-type')).toMatch(/^application\/json/)
  const claims = await validate(tokens.id_token)
  expect(claims.at_hash).toBe(halfHash(tokens.access_token))
  if (front) expect(claims.sub).toBe(front.sub)
  return { claims, tokens }
}

test.each([
  ['id_token', 'implicit'],
  ['id_token token', 'implicit'],
  ['code', 'authorization_code'],
  ['code id_token', 'hybrid'],
  ['code id_token token', 'hybrid'],
])('the OpenIdConnect handler signs in with %s, and from .NET 9 on by pushing', async (type, grant) => {
  const client = { ...mvc, allowedGrantTypes: [grant], requirePkce: grant !== 'hybrid' }
  const setting = await start([{ ...client, allowAccessTokensViaBrowser: true }])
  for (const pushes of [false, true]) {
    const { claims, tokens } = await callback(setting, await challenge(setting, type, { pushes }))
    const headers = { authorization: `Bearer ${tokens.access_token}` }
    const response = tokens.access_token && (await fetch(setting.metadata.userinfo_endpoint, { headers }))
    if (response) expect(response.headers.get('content-type')).toMatch(/^application\/json/)
    expect(response ? await response.json() : claims).toMatchObject({ sub: claims.sub, name: 'Ada' })
  }
})

test('an error is posted back with the state, so that the handler can tell whose it is', async () => {
  const { answer } = await challenge(await start([mvc]), 'code', { prompt: 'none', max_age: '60' })
  expect(answer.error).toBe('login_required')
})

test("signing out calls /signout-oidc with the id token's sid, and returns with the state", async () => {
  const setting = await start([mvc])
  const { claims, tokens } = await callback(setting, await challenge(setting, 'code'))
  const [state, post_logout_redirect_uri] = [protectedState(), mvc.postLogoutRedirectUris[0]]
  const query = formOf({ post_logout_redirect_uri, id_token_hint: tokens.id_token, state, ...telemetry })
  const { text } = await setting.browser.open(`${setting.metadata.end_session_endpoint}?${query}`)
  const frame = new URL(/<iframe[^>]* src="([^"]+)"/.exec(text)[1].replaceAll('&amp;', '&'))
  expect(frame.origin + frame.pathname).toBe(mvc.frontChannelLogoutUri)
  expect(Object.fromEntries(frame.searchParams)).toEqual({ sid: claims.sid, iss: claims.iss })
  expect(text).toContain(`${post_logout_redirect_uri}?state=${state}`)
  expect((await challenge(setting, 'code', { prompt: 'none' })).answer.error).toBe('login_required')
})

test('JwtBearer finds the key, the audience, and one claim for each scope', async () => {
  const setting = await start([mvc])
  const { tokens } = await callback(
    setting,
    await challenge(setting, 'code', { scope: 'openid products.read' }),
  )
  expect(await setting.verify(tokens.access_token, 'products', ['exp', 'nbf'])).toMatchObject({
    scope: ['openid', 'products.read'],
    role: 'Editor',
    idp: 'local',
    amr: ['pwd'],
  })
})

test("discovery passes IdentityModel's policy, also below a path", async () => {
  const { server, metadata, jwks } = await start([], {}, { path: '/identity' })
  expect(metadata.issuer).toBe(server.issuer)
  const checked = Object.keys(metadata).filter((name) =>
    /endpoint$|^jwks_uri$|^check_session_iframe$/i.test(name),
  )
  expect(checked).toHaveLength(11)
  for (const name of checked) expect.soft(metadata[name].startsWith(`${server.issuer}/`), name).toBe(true)
  expect(jwks.keys).toEqual([
    { kty: 'RSA', use: 'sig', alg: 'RS256', kid: expect.any(String), e: 'AQAB', n: expect.any(String) },
  ])
})

test('IdentityModel authenticates with an encoded Basic header, or with an empty secret if public', async () => {
  const { server } = await start([
    { ...orders, clientId: 'orders:1', clientSecrets: [secret] },
    {
      clientId: 'app',
      requireClientSecret: false,
      allowedGrantTypes: ['password'],
      allowedScopes: ['openid'],
    },
  ])
  for (const [id, clientSecret, fields] of [
    ['orders:1', secret, { grant_type: 'client_credentials' }],
    ['app', '', { grant_type: 'password', username: 'ada', password }],
  ]) {
    const headers = {
      ...basic(encodeURIComponent(id), encodeURIComponent(clientSecret)),
      accept: 'application/json',
    }
    const { body } = await post(server, '/connect/token', fields, headers)
    expect(body).toMatchObject({ token_type: 'Bearer', expires_in: 3600 })
    expect(decodeJwt(body.access_token).client_id).toBe(id)
  }
})

test('IdentityModel reads an error only from a 400, which tokens.invalidClientStatus gives it', async () => {
  const { server } = await start([orders], { tokens: { invalidClientStatus: 400 } })
  for (const [headers, scope, error] of [
    [basic('orders', 'wrong'), undefined, 'invalid_client'],
    [basic('orders'), 'unknown', 'invalid_scope'],
  ]) {
    const { status, body } = await post(
      server,
      '/connect/token',
      { grant_type: 'client_credentials', scope },
      headers,
    )
    expect.soft([status, body.error]).toEqual([400, error])
  }
})

test('AccessTokenValidation finds no dot in a reference token, and introspects it as the API', async () => {
  const { server } = await start([{ ...orders, accessTokenType: 'Reference' }])
  const { body } = await post(server, '/connect/token', { grant_type: 'client_credentials' }, basic('orders'))
  expect(body.access_token).not.toContain('.')
  const fields = { token: body.access_token, token_type_hint: 'access_token' }
  const inBody = { client_id: 'products', client_secret: 'products-secret' }
  for (const answer of [
    await post(server, '/connect/introspect', fields, basic('products')),
    await post(server, '/connect/introspect', { ...fields, ...inBody }),
  ]) {
    expect.soft(answer.body).toMatchObject({ active: true, client_id: 'orders', scope: 'products.read' })
  }
})
