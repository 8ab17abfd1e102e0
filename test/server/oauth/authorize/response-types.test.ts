import { createHash } from 'node:crypto'
import { createRemoteJWKSet, decodeJwt, jwtVerify } from 'jose'
import * as oidc from 'openid-client'
import { expect, test } from 'vitest'
import { answerIn, authorizeRequest, redeem, signIn } from '../../../support/oauth.js'
import { redirectUri, startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { discover, signInWith } from '../relying-party.js'

const clientWith = (grant, more = {}) => ({
  ...web,
  clientId: grant,
  clientSecrets: [`${grant}-secret`],
  allowedGrantTypes: [grant],
  allowAccessTokensViaBrowser: true,
  ...more,
})
const clients = ['authorization_code', 'implicit', 'hybrid'].map((grant) => clientWith(grant))

const accessToken = ['access_token', 'token_type', 'expires_in']
const types = [
  ['code', 'authorization_code', 'openid products.read', ['code']],
  ['token', 'implicit', 'products.read', accessToken],
  ['id_token', 'implicit', 'openid profile', ['id_token']],
  ['id_token token', 'implicit', 'openid products.read', ['id_token', ...accessToken]],
  ['code id_token', 'hybrid', 'openid products.read', ['code', 'id_token']],
  ['code token', 'hybrid', 'openid products.read', ['code', ...accessToken]],
  ['code id_token token', 'hybrid', 'openid products.read', ['code', 'id_token', ...accessToken]],
]

const modeOf = ({ location }) =>
  location ? { '?': 'query', '#': 'fragment' }[location[redirectUri.length]] : 'form_post'

function leftHalf(digest, value) {
  const bytes = createHash(digest).update(value).digest()
  return bytes.subarray(0, bytes.length / 2).toString('base64url')
}

test('each response type gives exactly its fields in each mode, and no token travels in a query', async () => {
  const server = await startServer({ clients })
  const browser = userAgent(server)
  for (const [response_type, client_id, scope, fields] of types) {
    for (const response_mode of [undefined, 'query', 'fragment', 'form_post']) {
      const label = `${response_type} by ${response_mode}`
      const { page } = await signIn(
        server,
        'ada',
        { client_id, response_type, response_mode, scope },
        browser,
      )
      const answer = answerIn(page)
      const isRefused = response_mode === 'query' && response_type !== 'code'
      const standard = response_type === 'code' ? 'query' : 'fragment'
      const own = isRefused ? ['error', 'error_description', 'request_id'] : [...fields, 'scope']
      const last = ['state', ...(scope.includes('openid') ? ['session_state'] : []), 'iss']
      expect.soft(modeOf(page), label).toBe(isRefused ? standard : (response_mode ?? standard))
      expect.soft(Object.keys(answer), label).toEqual([...own, ...last])
      expect.soft(answer, label).toMatchObject({
        state: 'the state',
        iss: server.issuer,
        ...(isRefused ? { error: 'invalid_request' } : { scope }),
        ...(own.includes('access_token') && { token_type: 'Bearer', expires_in: '3600' }),
      })
    }
  }
})

test('a response type is for its own grant alone, and its words may come in any order', async () => {
  const server = await startServer({ clients })
  const browser = userAgent(server)
  for (const [type, grant, scope] of types) {
    for (const { clientId } of clients) {
      const response_type = type.split(' ').reverse().join(' ')
      const { error } = await signIn(server, 'ada', { client_id: clientId, response_type, scope }, browser)
      expect
        .soft(error, `${type} for ${clientId}`)
        .toBe(clientId === grant ? undefined : 'unauthorized_client')
    }
  }
})

test('a request that does not suit its response type is refused, in the mode that it asked for', async () => {
  const server = await startServer({
    clients: [
      ...clients,
      clientWith('hybrid', { clientId: 'careful', allowAccessTokensViaBrowser: false }),
      clientWith('hybrid', { clientId: 'bound', requireDPoP: true }),
    ],
  })
  const withoutPkce = { code_challenge: undefined, code_challenge_method: undefined }
  for (const [client_id, response_type, changes, error] of [
    ['implicit', 'id_token', { scope: 'openid', nonce: undefined }, 'invalid_request'],
    ['implicit', 'id_token token', { nonce: undefined }, 'invalid_request'],
    ['hybrid', 'code id_token', { nonce: undefined }, 'invalid_request'],
    ['hybrid', 'code id_token token', { nonce: undefined }, 'invalid_request'],
    ['implicit', 'id_token token', { scope: 'products.read' }, 'invalid_request'],
    ['hybrid', 'code token', { scope: 'products.read' }, 'invalid_request'],
    ['implicit', 'id_token', { scope: 'openid products.read' }, 'invalid_scope'],
    ['implicit', 'token', { scope: 'openid products.read' }, 'invalid_scope'],
    ['implicit', 'token', { scope: 'offline_access' }, 'invalid_scope'],
    ['hybrid', 'code id_token', withoutPkce, 'invalid_request'],
    ['careful', 'code token', {}, 'invalid_request'],
    ['bound', 'code token', {}, 'invalid_request'],
    ['hybrid', 'code id_token none', {}, 'unsupported_response_type'],
    ['hybrid', 'code id_token', { prompt: 'none' }, 'login_required'],
  ]) {
    for (const response_mode of [undefined, 'form_post']) {
      const { url } = authorizeRequest(server, { client_id, response_type, response_mode, ...changes })
      const page = await userAgent(server).open(url)
      expect.soft([modeOf(page), answerIn(page).error], url).toEqual([response_mode ?? 'fragment', error])
    }
  }
})

test.each([
  ['RS256', 'sha256'],
  ['PS256', 'sha256'],
  ['ES256', 'sha256'],
  ['EdDSA', 'sha512'],
])('with %s, at_hash, c_hash and s_hash are the left half of %s', async (algorithm, digest) => {
  const server = await startServer({
    clients: [clientWith('hybrid', { allowedIdentityTokenSigningAlgorithms: [algorithm] })],
  })
  const visit = await signIn(server, 'ada', { client_id: 'hybrid', response_type: 'code id_token token' })
  const keys = createRemoteJWKSet(new URL(`${server.url}/.well-known/openid-configuration/jwks`))
  const expected = { issuer: server.issuer, audience: 'hybrid', algorithms: [algorithm] }
  const shared = { sub: 'u-ada', nonce: 'the nonce', s_hash: leftHalf(digest, 'the state') }
  expect((await jwtVerify(visit.id_token, keys, expected)).payload).toMatchObject({
    ...shared,
    at_hash: leftHalf(digest, visit.access_token),
    c_hash: leftHalf(digest, visit.code),
  })

  const tokens = await redeem(server, visit)
  const { payload } = await jwtVerify(tokens.id_token, keys, expected)
  expect(payload).toMatchObject({ ...shared, at_hash: leftHalf(digest, tokens.access_token) })
  expect(payload).not.toHaveProperty('c_hash')

  const execute = [oidc.useCodeIdTokenResponseType, oidc.enableDetachedSignatureResponseChecks]
  const app = await discover(server, 'hybrid', { execute })
  expect((await signInWith(server, app, {}, visit)).claims().sub).toBe('u-ada')
})

test('an id token has a hash only of what came with it, and profile claims only if it comes alone', async () => {
  const server = await startServer({ clients })
  const browser = userAgent(server)
  for (const [client_id, response_type, state, claims] of [
    ['implicit', 'id_token', undefined, ['name']],
    ['implicit', 'id_token', 's', ['s_hash', 'name']],
    ['implicit', 'id_token token', undefined, ['at_hash']],
    ['hybrid', 'code id_token', undefined, ['c_hash']],
  ]) {
    const changes = { client_id, response_type, state, scope: 'openid profile' }
    const payload = decodeJwt((await signIn(server, 'ada', changes, browser)).id_token)
    expect.soft(['at_hash', 'c_hash', 's_hash', 'name'].filter((name) => name in payload)).toEqual(claims)
  }
})

test('without a code, offline_access is ignored (OIDC Core §11)', async () => {
  const server = await startServer({ clients })
  const visit = await signIn(server, 'ada', { client_id: 'implicit', response_type: 'id_token token' })
  expect(visit.scope).toBe('openid profile products.read')
  expect(decodeJwt(visit.access_token).scope).not.toContain('offline_access')
  expect(visit).not.toHaveProperty('refresh_token')
})

test('session_state is the salted hash of client, origin and session, also beside an error', async () => {
  const server = await startServer({ clients })
  const changes = { client_id: 'hybrid', response_type: 'code id_token' }
  const first = await signIn(server, 'ada', changes)
  const second = await signIn(server, 'ada', changes, first.browser)
  const anonymous = await signIn(server, 'ada', { ...changes, prompt: 'none' })
  const { sid } = decodeJwt(first.id_token)
  expect(second.session_state).not.toBe(first.session_state)
  for (const [{ session_state }, session] of [
    [first, sid],
    [second, sid],
    [anonymous, ''],
  ]) {
    const [sum, salt] = session_state.split('.')
    expect(sum).toBe(
      createHash('sha256').update(`hybridhttps://app.example${session}${salt}`).digest('base64url'),
    )
  }
})

test('the form post page posts to the redirect URI, is never cached, and runs only its own script', async () => {
  const server = await startServer()
  const { page } = await signIn(server, 'ada', { response_mode: 'form_post', state: '"><script>x</script>' })
  const scripts = [...page.text.matchAll(/<script>(.*?)<\/script>/g)].map(([, script]) => script)
  const policy = page.headers.get('content-security-policy').split('; ')
  expect([page.status, page.forms[0].action, scripts.length]).toEqual([200, redirectUri, 1])
  expect(page.headers.get('cache-control')).toContain('no-store')
  expect(policy).toContain(`script-src 'sha256-${createHash('sha256').update(scripts[0]).digest('base64')}'`)
  expect(policy).toContain('frame-ancestors https://app.example')
})

test('a profile hook that fails or refuses ends at the client, in the terms of RFC 6749 §4.1.2.1', async () => {
  let profile = () => ({})
  const server = await startServer({ clients, profile: (request) => profile(request) })
  const changes = { client_id: 'implicit', response_type: 'id_token token' }
  for (const [hook, error] of [
    [() => ({ active: false }), 'login_required'],
    [({ target }) => ({ active: target === 'none' }), 'access_denied'],
    [() => Promise.reject(new Error('directory down')), 'temporarily_unavailable'],
  ]) {
    profile = hook
    const visit = await signIn(server, 'ada', changes)
    expect.soft(visit).toMatchObject({ error, state: 'the state' })
    expect.soft(visit.page.location).not.toMatch(/access_token|directory/)
  }
  expect(server.lastReason()).toContain('directory down')
})
