import { decodeJwt, exportJWK, generateKeyPair, UnsecuredJWT } from 'jose'
import Provider from 'oidc-provider'
import { buildAuthorizeUrl, parseAuthorizeResponse } from 'postern/client'
import { expect, test } from 'vitest'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { faults, startStandInAuthority } from '../../support/stand-in-authority.js'

const app = { clientId: 'spa', redirectUri: 'https://app.test/callback', scope: 'openid' }
const issuer = 'https://id.test'
const build = (options) => buildAuthorizeUrl({ ...app, endpoint: `${issuer}/authorize`, issuer, ...options })
const sent = ({ url }) => Object.fromEntries(new URL(url).searchParams)

/** `token` is left out, because `oidc-provider` does not offer it. */
const responseTypes = [
  'code',
  'id_token',
  'id_token token',
  'code id_token',
  'code token',
  'code id_token token',
]
const jwk = await exportJWK((await generateKeyPair('RS256', { extractable: true })).privateKey)

/** An `oidc-provider` at which Ada signs in and agrees at once. */
async function startProvider() {
  const authority = await serveOnLoopback(async (request, response) => {
    if (!request.url.startsWith('/interaction')) return provider.callback()(request, response)
    const grant = new provider.Grant({ accountId: 'ada', clientId: 'spa' })
    grant.addOIDCScope('openid')
    const result = { login: { accountId: 'ada' }, consent: { grantId: await grant.save() } }
    await provider.interactionFinished(request, response, result)
  })
  const provider = new Provider(authority, {
    jwks: { keys: [jwk] },
    responseTypes,
    features: { devInteractions: { enabled: false } },
    findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub }) }),
    clients: [
      {
        client_id: 'spa',
        token_endpoint_auth_method: 'none',
        grant_types: ['authorization_code', 'implicit'],
        response_types: responseTypes,
        redirect_uris: [app.redirectUri],
      },
    ],
  })
  return authority
}

/** What the app would receive: the URL that it is sent to, or the form that is posted to it. */
async function answerTo(url, cookies = []) {
  const response = await fetch(url, { redirect: 'manual', headers: { cookie: cookies.join('; ') } })
  const location = response.headers.get('location')
  if (!location) {
    const fields = (await response.text()).matchAll(/name="(\w+)" value="([^"]*)"/g)
    return new URLSearchParams(Array.from(fields, ([, name, value]) => [name, value]))
  }
  const next = new URL(location, url)
  if (next.origin !== new URL(url).origin) return location
  return answerTo(next, [...response.headers.getSetCookie().map((line) => line.split(';')[0]), ...cookies])
}

test.each([
  ['code', 'query'],
  ...responseTypes.flatMap((type) => [undefined, 'fragment', 'form_post'].map((mode) => [type, mode])),
])('oidc-provider answers %s by %s', async (responseType, responseMode) => {
  const authority = await startProvider()
  const { url, pending } = await buildAuthorizeUrl({ ...app, authority, responseType, responseMode })
  const result = parseAuthorizeResponse(await answerTo(url), JSON.parse(JSON.stringify(pending)))
  expect(result).toMatchObject({ ok: true })
  const parts = { code: result.code, id_token: result.idToken, token: result.accessToken }
  expect(Object.keys(parts).filter((name) => parts[name])).toEqual(responseType.split(' '))

  const body = new URLSearchParams({
    grant_type: 'authorization_code',
    client_id: 'spa',
    code: result.code,
    code_verifier: pending.codeVerifier,
    redirect_uri: pending.redirectUri,
  })
  const tokens = result.code && (await (await fetch(`${authority}/token`, { method: 'POST', body })).json())
  expect(decodeJwt(tokens ? tokens.id_token : result.idToken)).toMatchObject({ nonce: pending.nonce })
})

test("the authority's refusal is a result, and discovery says that iss is due", async () => {
  const { url, pending } = await buildAuthorizeUrl({
    ...app,
    authority: await startProvider(),
    prompt: 'none',
  })
  const answer = new URL(await answerTo(url))
  expect(parseAuthorizeResponse(answer, pending)).toMatchObject({
    source: 'authority',
    error: 'login_required',
  })
  answer.searchParams.delete('iss')
  expect(parseAuthorizeResponse(answer, pending)).toMatchObject({ source: 'check', error: 'issuer_mismatch' })
})

test("each option becomes its parameter, beside the endpoint's own", async () => {
  const { url } = await build({
    endpoint: `${issuer}/authorize?p=signin&client_id=other`,
    scope: ['openid profile', 'api'],
    state: 's&1',
    nonce: 'n',
    pkce: false,
    prompt: ['login', 'consent'],
    maxAge: 0,
    loginHint: 'ada+1@example.com',
    uiLocales: ['de', 'en'],
    idTokenHint: 'a.b.c',
    acrValues: 'mfa',
    idp: 'google',
    tenant: 'acme',
    resource: ['urn:a', 'urn:b'],
    extra: { display: 'popup' },
  })
  expect([...new URL(url).searchParams].map((pair) => pair.join('='))).toEqual([
    ...['p=signin', 'client_id=spa', `redirect_uri=${app.redirectUri}`, 'response_type=code'],
    ...['scope=openid profile api', 'state=s&1', 'nonce=n', 'prompt=login consent', 'max_age=0'],
    ...['login_hint=ada+1@example.com', 'ui_locales=de en', 'id_token_hint=a.b.c'],
    ...['acr_values=mfa idp:google tenant:acme', 'resource=urn:a', 'resource=urn:b', 'display=popup'],
  ])
})

test('state, nonce and verifier are fresh each time, and the verifier stays out of the URL', async () => {
  const built = [await build(), await build()]
  const values = built.flatMap(({ pending }) => [pending.state, pending.nonce, pending.codeVerifier])
  expect(new Set(values).size).toBe(6)
  for (const value of values) expect(value).toMatch(/^[\w-]{43}$/)
  expect(built[0].url).not.toContain(built[0].pending.codeVerifier)
  expect(sent(built[0]).code_challenge_method).toBe('S256')
})

test('a plain token request has no nonce or PKCE, and gives only what it asked for', async () => {
  const built = await build({ responseType: 'token', scope: 'api', state: 's' })
  expect(Object.keys(sent(built))).toEqual(['client_id', 'redirect_uri', 'response_type', 'scope', 'state'])
  const answer = '#state=s&access_token=t&token_type=Bearer&expires_in=60&scope=a+b&code=c&id_token=i'
  expect(parseAuthorizeResponse(answer, built.pending)).toEqual({
    ok: true,
    accessToken: 't',
    tokenType: 'Bearer',
    expiresIn: 60,
    scopes: ['a', 'b'],
  })
})

test.each([
  [{ endpoint: undefined }, 'either "authority" or "endpoint"'],
  [{ endpoint: 'javascript:alert(1)' }, '"endpoint" must be an https URL'],
  [{ issuer: undefined, requireIss: true }, '"requireIss" needs "issuer"'],
  [{ responseType: 'code token', responseMode: 'query' }, 'must not travel in a query'],
  [{ responseType: 'id_token', scope: 'api' }, 'needs "openid"'],
  [{ prompt: ['none', 'login'] }, 'must stand alone'],
  [{ tenant: 'acme idp:other' }, 'a name without spaces'],
  [{ extra: { state: 'fixed' } }, 'must not hold state'],
  [{ max_age: 1 }, 'is not an option'],
])('%j is refused by name', async (options, message) => {
  await expect(build(options)).rejects.toThrow(message)
})

test('discovery that fails, or lists a script as the endpoint, gives no URL', async () => {
  const authority = await startStandInAuthority()
  const attempt = () => buildAuthorizeUrl({ ...app, authority: authority.url })
  authority.metadata = { authorization_endpoint: 'javascript:alert(1)' }
  await expect(attempt()).rejects.toMatchObject({ code: 'bad_answer', source: 'authority' })
  authority.fault = faults.down
  await expect(attempt()).rejects.toMatchObject({ code: 'unreachable' })
})

const foreignIdToken = new UnsecuredJWT({ iss: 'https://other.test' }).encode()

test.each([
  ['?code=c', {}, 'state_mismatch'],
  ['?code=c&state=t', {}, 'state_mismatch'],
  ['?code=c&state=ss', {}, 'state_mismatch'],
  ['?error=access_denied&state=t', {}, 'state_mismatch'],
  ['#code=c&state=s', {}, 'state_mismatch'],
  ['?code=c&state=s', { responseMode: 'form_post' }, 'state_mismatch'],
  ['?code=c&state=s', { responseMode: 'fragment' }, 'state_mismatch'],
  [`?code=c&state=s&iss=${issuer}/`, {}, 'issuer_mismatch'],
  [
    `?code=c&state=s&id_token=${new UnsecuredJWT({ iss: issuer }).encode()}`,
    { requireIss: true },
    'issuer_mismatch',
  ],
  [`#state=s&id_token=${foreignIdToken}`, { responseType: 'id_token' }, 'issuer_mismatch'],
  ['#state=s&id_token=x', { responseType: 'id_token', requireIss: true }, 'issuer_mismatch'],
  ['?state=s&code=', {}, 'malformed_response'],
  ['?state=s&code=c&code=d', {}, 'malformed_response'],
  ['?state=s&code=c&expires_in=soon', {}, 'malformed_response'],
  [{ state: 's', code: { a: 'b' } }, { responseMode: 'form_post' }, 'malformed_response'],
  ['#state=s&code=c', { responseType: 'code id_token' }, 'malformed_response'],
  ['?state=s&error=unsupported_response_type', { responseType: 'token' }, 'unsupported_response_type'],
])('the answer %j to %j is %s', async (answer, options, error) => {
  const { pending } = await build({ state: 's', ...options })
  expect(parseAuthorizeResponse(answer, pending)).toMatchObject({ ok: false, error })
})

test('an answer with no sign-in pending is refused', () => {
  expect(parseAuthorizeResponse('?code=c', null)).toMatchObject({ ok: false, error: 'state_mismatch' })
})

test('a form is read as text, as FormData or as a parsed body', async () => {
  const { pending } = await build({ state: 's', responseMode: 'form_post' })
  const form = new FormData()
  form.set('state', 's')
  form.set('code', 'c')
  for (const answer of ['state=s&code=c', form, { state: 's', code: 'c', other: [1, 2] }]) {
    expect(parseAuthorizeResponse(answer, pending)).toEqual({ ok: true, code: 'c' })
  }
})
