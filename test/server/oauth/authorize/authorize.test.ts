import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import {
  answerIn,
  authorizeRequest,
  isLoginPage,
  redeem,
  refresh,
  signIn,
  userinfo,
  userTokens,
} from '../../../support/oauth.js'
import { password, redirectUri, startServer, web } from '../../../support/server.js'
import { formOf, userAgent } from '../../../support/user-agent.js'
import { introspect } from '../requests.js'

const ask = (server, changes, browser = userAgent(server)) =>
  browser.open(authorizeRequest(server, changes).url)
const redirectUris = [
  redirectUri,
  'https://bare.example',
  'https://app.example/cb?tenant=a%20b',
  'com.example.Shop://done',
  'com.example.shop:/done',
  'http://127.0.0.1/cb',
  'http://[::1]:8000/cb',
  'http://localhost:8000/cb',
]

test('the answer goes to a registered URI as it was written, and to any port of a loopback IP address', async () => {
  const server = await startServer({ clients: [{ ...web, redirectUris }] })
  const browser = userAgent(server)
  for (const uri of [...redirectUris, 'http://127.0.0.1:1/cb', 'http://[::1]:53127/cb']) {
    const visit = await signIn(server, 'ada', { redirect_uri: uri }, browser)
    expect.soft(visit.page.location.split('code=')[0], uri).toBe(uri + (uri.includes('?') ? '&' : '?'))
    await expect.soft(redeem(server, visit), uri).resolves.toHaveProperty('access_token')
  }
})

test('an unverified client or redirect URI gets an error page and no redirect', async () => {
  const server = await startServer({
    clients: [
      { ...web, redirectUris },
      { ...web, clientId: 'off', enabled: false },
    ],
  })
  const uris = [
    ...[
      undefined,
      [redirectUri, redirectUri],
      '/callback',
      'https://bare.example/',
      'com.example.shop://done',
    ],
    ...['/', '/more', '?a=b', '#a', ' ', '/../callback', 'x'.repeat(2048)].map((end) => redirectUri + end),
    ...['https://app.example/CALLBACK', 'https://APP.example/callback', 'https://app.example:443/callback'],
    ...['http://app.example/callback', 'https://app.example/%63allback', 'https://bare.example.evil.example'],
    ...['http://localhost:8001/cb', 'http://127.0.0.1:80@evil.example/cb', 'http://127.0.0.1:99999/cb'],
    ...['http://127.0.0.1.evil.example/cb', 'http://127.0.0.1:8000/CB', 'https://127.0.0.1:8000/cb'],
  ]
  for (const changes of [
    ...uris.map((redirect_uri) => ({ redirect_uri })),
    ...[undefined, 'nobody', 'WEB', 'off', ['web', 'web']].map((client_id) => ({ client_id })),
  ]) {
    const { status, location, forms, headers } = await ask(server, changes)
    expect
      .soft([status, location, forms, headers.get('content-type')], JSON.stringify(changes))
      .toEqual([400, undefined, [], 'text/html; charset=utf-8'])
  }
})

test('any other error goes back to the client, with state and iss', async () => {
  const server = await startServer()
  for (const [changes, error] of [
    [{ response_type: undefined }, 'invalid_request'],
    [{ response_type: 'magic' }, 'unsupported_response_type'],
    [{ response_type: 'token' }, 'unauthorized_client'],
    [{ response_type: 'id_token code' }, 'unauthorized_client'],
    [{ response_mode: 'pigeon' }, 'invalid_request'],
    [{ scope: undefined }, 'invalid_request'],
    [{ scope: ['openid', 'openid'] }, 'invalid_request'],
    [{ scope: 'openid unknown' }, 'invalid_scope'],
    [{ scope: 'openid products.write' }, 'invalid_scope'],
    [{ scope: 'profile' }, 'invalid_scope'],
    [{ code_challenge: undefined, code_challenge_method: undefined }, 'invalid_request'],
    [{ code_challenge: 'a'.repeat(42) }, 'invalid_request'],
    [{ code_challenge: 'a'.repeat(129) }, 'invalid_request'],
    [{ code_challenge: `${'a'.repeat(43)}=` }, 'invalid_request'],
    [{ code_challenge_method: undefined }, 'invalid_request'],
    [{ code_challenge_method: 'plain' }, 'invalid_request'],
    [{ code_challenge_method: 's256' }, 'invalid_request'],
    [{ max_age: '-1' }, 'invalid_request'],
    [{ max_age: '1.5' }, 'invalid_request'],
    [{ id_token_hint: 'a.b.c' }, 'invalid_request'],
    [{ prompt: 'none login' }, 'invalid_request'],
    [{ prompt: 'none' }, 'login_required'],
  ]) {
    const answer = answerIn(await ask(server, changes))
    expect.soft(answer).not.toHaveProperty('code')
    expect.soft(answer, JSON.stringify(changes)).toMatchObject({
      error,
      error_description: expect.any(String),
      state: 'the state',
      iss: server.issuer,
    })
  }
})

test('values at their limits survive a sign-in, and longer ones are refused by name', async () => {
  const server = await startServer()
  const longest = { state: 's'.repeat(4096), nonce: 'n'.repeat(1024), scope: 'openid'.padEnd(4096) }
  const visit = await signIn(server, 'ada', longest)
  expect(visit.state).toBe(longest.state)
  expect(decodeJwt((await redeem(server, visit)).id_token).nonce).toBe(longest.nonce)
  for (const [name, value] of Object.entries(longest)) {
    expect.soft(answerIn(await ask(server, { [name]: `${value} ` }))).toMatchObject({
      error: 'invalid_request',
      error_description: expect.stringContaining(`limits.${name}`),
    })
  }
})

test('a long unknown parameter is ignored (RFC 6749 §3.1), and not carried through the sign-in', async () => {
  const page = await ask(await startServer(), { unknown: 'x'.repeat(8000) })
  expect(isLoginPage(page)).toBe(true)
  expect(page.url.href.length).toBeLessThan(2000)
})

test('state comes back unchanged in every response mode', async () => {
  const server = await startServer()
  const state = 'a+b &code=x#"<scripté%20'
  for (const response_mode of ['query', 'fragment', 'form_post']) {
    const visit = await signIn(server, 'ada', { state, response_mode })
    expect
      .soft(visit, response_mode)
      .toMatchObject({ state, iss: server.issuer, code: expect.stringMatching(/^\w{64}$/) })
    expect.soft(visit.page.headers.get('cache-control'), response_mode).toContain('no-store')
    expect
      .soft(visit.page.location?.[redirectUri.length], response_mode)
      .toBe({ query: '?', fragment: '#' }[response_mode])
  }
})

test('a request may be posted (OIDC Core §3.1.2.1)', async () => {
  const server = await startServer()
  const body = formOf(authorizeRequest(server).params)
  const page = await userAgent(server).open('/connect/authorize', { method: 'POST', body })
  expect(isLoginPage(page)).toBe(true)
  expect(answerIn(await page.submit({ username: 'ada', password }))).toHaveProperty('code')
})

test('prompt and max_age ask for a new sign-in, once', async () => {
  const server = await startServer()
  const { browser } = await signIn(server)
  for (const changes of [{ prompt: 'login' }, { max_age: '59' }, { max_age: '0' }]) {
    server.clock.advance(60)
    expect(answerIn(await ask(server, { prompt: 'none', max_age: '60' }, browser))).toHaveProperty('code')
    expect(isLoginPage(await ask(server, changes, browser))).toBe(true)
    const { id_token } = await userTokens(server, 'ada', changes, browser)
    expect(decodeJwt(id_token).auth_time).toBe(Math.floor(server.clock.now() / 1000))
  }
})

test('the sign-in that prompt=login asks for cannot be skipped by following the return URL', async () => {
  const server = await startServer()
  const { browser } = await signIn(server)
  const { url } = await ask(server, { prompt: 'login' }, browser)
  expect(isLoginPage(await browser.open(url.searchParams.get('returnUrl')))).toBe(true)
})

test.each([{ prompt: 'login' }, { max_age: '60' }])(
  "an address from the browser's history does not satisfy %o an hour later",
  async (changes) => {
    const server = await startServer()
    const { browser, page } = await signIn(server, 'ada', changes)
    server.clock.advance(3600)
    expect(answerIn(await browser.open(page.url))).not.toHaveProperty('code')
  },
)

test("id_token_hint never yields another user's code", async () => {
  const server = await startServer()
  const { id_token } = await userTokens(server, 'ada')
  const hinted = { prompt: 'none', id_token_hint: id_token }
  expect(answerIn(await ask(server, hinted, (await signIn(server, 'ada')).browser))).toHaveProperty('code')
  expect(answerIn(await ask(server, hinted, (await signIn(server, 'bo')).browser)).error).toBe(
    'login_required',
  )
  expect((await signIn(server, 'bo', { id_token_hint: id_token })).error).toBe('login_required')
})

test('a post from another site, which lacks the Lax cookie, still finds the session', async () => {
  const server = await startServer()
  async function postFromApp(browser) {
    const body = formOf(authorizeRequest(server, { prompt: 'none' }).params)
    const init = { method: 'POST', body, headers: { origin: 'https://app.example' }, redirect: 'manual' }
    const response = await fetch(`${server.url}/connect/authorize`, init)
    expect([response.status, response.headers.getSetCookie()]).toEqual([303, []])
    return answerIn(await browser.open(response.headers.get('location')))
  }
  expect(await postFromApp((await signIn(server)).browser)).toHaveProperty('code')
  expect((await postFromApp(userAgent(server))).error).toBe('login_required')
})

test('other methods and bodies are refused, and so is a damaged way back', async () => {
  const server = await startServer()
  const { url, params } = authorizeRequest(server)
  const json = {
    method: 'POST',
    body: JSON.stringify(params),
    headers: { 'content-type': 'application/json' },
  }
  expect((await fetch(url, { method: 'PUT' })).status).toBe(405)
  expect((await fetch(url, json)).status).toBe(415)
  for (const query of ['', '?pending=damaged', `?${formOf(params)}`]) {
    expect.soft((await fetch(`${server.url}/connect/authorize/callback${query}`)).status).toBe(400)
  }
})

test('a sign-in older than userSsoLifetime is asked for again, for that client alone', async () => {
  const server = await startServer({ clients: [web, { ...web, clientId: 'bank', userSsoLifetime: 60 }] })
  const { browser } = await signIn(server)
  const silently = async (client_id) => answerIn(await ask(server, { client_id, prompt: 'none' }, browser))
  server.clock.advance(60)
  expect(await silently('bank')).toHaveProperty('code')
  server.clock.advance(1)
  expect((await silently('bank')).error).toBe('login_required')
  expect(await silently('web')).toHaveProperty('code')
  expect(await signIn(server, 'ada', { client_id: 'bank' }, browser)).toHaveProperty('code')
})

test('a client without local sign-in takes no password session', async () => {
  const server = await startServer({
    clients: [web, { ...web, clientId: 'partner', enableLocalLogin: false }],
  })
  const { browser } = await signIn(server)
  expect(answerIn(await ask(server, { client_id: 'partner', prompt: 'none' }, browser)).error).toBe(
    'login_required',
  )
  expect(await ask(server, { client_id: 'partner' }, browser)).toMatchObject({ status: 403, forms: [] })
})

test('select_account lets the user change, and words that mean nothing here are ignored', async () => {
  const server = await startServer()
  const { browser } = await signIn(server)
  const ignored = { prompt: 'magic', display: 'popup', ui_locales: 'tlh fr-CA', acr_values: 'gold idp:none' }
  expect(answerIn(await ask(server, ignored, browser))).toHaveProperty('code')
  expect(isLoginPage(await ask(server, { prompt: 'magic login' }, browser))).toBe(true)
  const { id_token } = await userTokens(server, 'bo', { prompt: 'select_account' }, browser)
  expect(decodeJwt(id_token).sub).toBe('u-bo')
})

test("id_token_hint may have expired, but must be this client's id token", async () => {
  const server = await startServer({ clients: [web, { ...web, clientId: 'twin' }] })
  const visit = await signIn(server)
  const { id_token, access_token } = await redeem(server, visit)
  const hinted = async (changes) => answerIn(await ask(server, { prompt: 'none', ...changes }, visit.browser))
  server.clock.advance(3600)
  expect(await hinted({ id_token_hint: id_token })).toHaveProperty('code')
  expect((await hinted({ id_token_hint: id_token, client_id: 'twin' })).error).toBe('invalid_request')
  expect((await hinted({ id_token_hint: access_token })).error).toBe('invalid_request')
})

test('tenant: in acr_values reaches the profile hook, and an empty one does not', async () => {
  const server = await startServer({ profile: ({ tenant = 'none' }) => ({ claims: { tenant } }) })
  const browser = userAgent(server)
  for (const [acr_values, tenant] of [
    ['gold tenant:north idp:none', 'north'],
    ['tenant:urn:north', 'urn:north'],
    ['tenant:', 'none'],
    [undefined, 'none'],
  ]) {
    const tokens = await userTokens(server, 'ada', { acr_values }, browser)
    expect.soft(decodeJwt(tokens.access_token).tenant).toBe(tenant)
    expect.soft(decodeJwt((await refresh(server, tokens)).access_token).tenant).toBe(tenant)
  }
})

test('the profile hook gets the tenant at userinfo and introspection too', async () => {
  const profile = ({ tenant }) => ({ active: tenant === 'north', claims: { name: `Ada of ${tenant}` } })
  const server = await startServer({ profile })
  const tokens = await userTokens(server, 'ada', { acr_values: 'tenant:north' })
  expect((await userinfo(server, tokens)).body).toMatchObject({ name: 'Ada of north' })
  expect(await introspect(server, tokens)).toMatchObject({ active: true })
})
