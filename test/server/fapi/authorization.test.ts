import { decodeJwt } from 'jose'
import { expect, onTestFinished, test, vi } from 'vitest'
import { answerIn, basic, isLoginPage, post } from '../../support/oauth.js'
import { orders, password, redirectUri } from '../../support/server.js'
import { formOf, userAgent } from '../../support/user-agent.js'
import { approve, bank, ordinary, startBank } from './bank.js'

const expectUnusable = (server, page) => {
  expect([page.status, page.location]).toEqual([400, undefined])
  expect(server.lastReason()).toBe('request_uri is unknown, used or expired')
}

test('§5.3.2.2 item 1: response_type is code and nothing else', async () => {
  const hybrid = { ...ordinary, allowedGrantTypes: ['hybrid'] }
  const { fapi, control } = await startBank({ clients: [bank, hybrid] })
  for (const response_type of ['code id_token', 'code token', 'id_token', 'token', 'id_token token'])
    expect((await fapi.push({ response_type })).error, response_type).toBe('unauthorized_client')
  expect((await control.push({ response_type: 'code id_token' })).status).toBe(201)
})

test('§5.3.2.2 items 2 and 3: a request that was not pushed is refused, even if it is signed', async () => {
  const { server, fapi, control } = await startBank()
  const open = async (client) => {
    const { url, params } = client.request()
    const signed = formOf({ client_id: params.client_id, request: await client.requestObject(params) })
    return [await userAgent(server).open(url), await userAgent(server).open(`/connect/authorize?${signed}`)]
  }
  const refusal = { error: 'invalid_request', error_description: 'this client must push its requests' }
  expect((await open(fapi)).map(answerIn)).toMatchObject([refusal, refusal])
  expect((await open(control)).map(isLoginPage)).toEqual([true, true])
})

test('§5.3.2.2 item 4: a push without client authentication is refused', async () => {
  const spa = { ...ordinary, requireClientSecret: false, allowedGrantTypes: ['authorization_code'] }
  const { fapi, control } = await startBank({ clients: [bank, spa] })
  expect((await fapi.push({}, { assertion: false })).error).toBe('invalid_client')
  expect((await control.push({}, { assertion: false })).status).toBe(201)
})

test('§5.3.2.2 item 5: PKCE is required, with S256', async () => {
  const lax = { ...ordinary, requirePkce: false, allowPlainTextPkce: true }
  const { fapi, control } = await startBank({ clients: [bank, lax] })
  for (const changes of [
    { code_challenge: undefined, code_challenge_method: undefined },
    { code_challenge_method: undefined },
    { code_challenge_method: 'plain' },
  ]) {
    expect((await fapi.push(changes)).error).toBe('invalid_request')
    expect((await control.push(changes)).status).toBe(201)
  }
  for (const verifier of [undefined, 'x'.repeat(43)])
    expect((await fapi.redeem({ ...(await fapi.authorize()), verifier })).error).toBe('invalid_grant')
})

test('§5.3.2.2 items 6 and 12: a push needs redirect_uri, and its request_uri lasts under 600 seconds', async () => {
  const { server, fapi, control } = await startBank()
  for (const client of [fapi, control]) {
    expect((await client.push({ redirect_uri: undefined })).error).toBe('invalid_request')
    const { expires_in, url } = await client.push()
    expect(expires_in).toBe(90)
    server.clock.advance(expires_in)
    expectUnusable(server, await userAgent(server).open(url))
  }
})

test('§5.3.2.2 items 7 and 13: the user sees who asks for what, and iss comes with a yes and with a no', async () => {
  const { server, fapi, control } = await startBank({
    clients: [{ ...bank, clientName: 'North Bank' }, ordinary],
  })
  const afterSignIn = async (client) =>
    (await userAgent(server).open((await client.push()).url)).submit({ username: 'ada', password })

  const consent = await afterSignIn(fapi)
  expect(consent.text).toContain('North Bank')
  expect(consent.text).toContain('products.read')
  expect(answerIn(await consent.submit({ decision: 'deny' }))).toMatchObject({
    error: 'access_denied',
    iss: server.issuer,
  })
  const granted = { code: expect.any(String), iss: server.issuer }
  expect(await fapi.authorize()).toMatchObject(granted)
  expect(answerIn(await afterSignIn(control))).toMatchObject(granted)
})

test('§5.3.2.2 item 8: a native app may return to a loopback address, on any port', async () => {
  const { fapi } = await startBank({ clients: [{ ...bank, redirectUris: ['http://127.0.0.1/back'] }] })
  const { page } = await fapi.authorize({ redirect_uri: 'http://127.0.0.1:50123/back' })
  expect(page.location).toMatch(/^http:\/\/127\.0\.0\.1:50123\/back\?code=/)
})

test('§5.3.2.2 item 9: a code works once and for its own client, and a second use revokes its tokens', async () => {
  const { fapi, control } = await startBank()
  for (const [client, other] of [
    [fapi, control],
    [control, fapi],
  ]) {
    const code = await client.authorize()
    expect((await other.redeem(code)).error).toBe('invalid_grant')
    const tokens = await client.redeem(code)
    expect(tokens.status).toBe(200)
    expect((await client.redeem(code)).error).toBe('invalid_grant')
    expect((await client.refresh(tokens)).error).toBe('invalid_grant')
  }
})

test('§5.3.2.2 items 10 and 11: every redirect of a sign-in is a 303', async () => {
  const { server, fapi, control } = await startBank({
    clients: [bank, { ...ordinary, requireConsent: true }],
  })
  const statuses = []
  const realFetch = fetch
  const watch = vi.spyOn(globalThis, 'fetch').mockImplementation(async (...request) => {
    const response = await realFetch(...request)
    if (response.headers.has('location')) statuses.push(response.status)
    return response
  })
  onTestFinished(() => watch.mockRestore())
  await fapi.authorize()
  await userAgent(server).open(fapi.request().url)
  expect(statuses.splice(0)).toEqual(Array(6).fill(303))
  await control.authorize()
  expect(statuses).toEqual([302, 303, 302, 303, 302])
})

test('§5.3.2.2 item 14: a nonce of 64 characters and a long state come back whole, and neither is required', async () => {
  const { fapi, control } = await startBank()
  const [nonce, state] = ['n'.repeat(64), 's'.repeat(1200)]
  for (const client of [fapi, control]) {
    const code = await client.authorize({ nonce, state })
    expect([code.state, decodeJwt((await client.redeem(code)).id_token).nonce]).toEqual([state, nonce])
  }
  expect((await fapi.signIn({ nonce: undefined, state: undefined })).status).toBe(200)
})

test('§5.3.2.2 note 3: a request_uri is spent at approval, and not when a page loads', async () => {
  const { server, fapi, control } = await startBank()
  const otherNode = await server.anotherNode()
  const { url } = await fapi.push()
  const preloaded = await userAgent(server).open(url)
  server.clock.advance(30)
  const opened = await userAgent(server).open(url)
  expect(answerIn(await approve(opened)).code).toBeDefined()

  expectUnusable(server, await userAgent(server).open(url))
  expectUnusable(otherNode, await userAgent(otherNode).open(url.replace(server.url, otherNode.url)))
  expect(answerIn(await approve(preloaded)).error).toBe('invalid_request_uri')

  const once = await control.push()
  await userAgent(server).open(once.url)
  expectUnusable(server, await userAgent(server).open(once.url))
})

test('twenty page loads that race to approve one request_uri get one code', async () => {
  const { server, fapi } = await startBank({ clients: [{ ...bank, requireConsent: false }] })
  const browser = userAgent(server)
  await approve(await browser.open((await fapi.push()).url))
  const { url } = await fapi.push()
  const pages = await Promise.all(Array.from({ length: 20 }, () => browser.open(url)))
  expect(pages.filter((page) => answerIn(page).code)).toHaveLength(1)
})

test('a request_uri is for its own client, and the sign-in may outlast it', async () => {
  const { server, fapi } = await startBank({ clients: [bank, { ...bank, clientId: 'other' }] })
  const { url } = await fapi.push()
  expectUnusable(server, await userAgent(server).open(url.replace('client_id=bank', 'client_id=other')))
  const login = await userAgent(server).open(url)
  server.clock.advance(300)
  expect(answerIn(await approve(login)).code).toBeDefined()
})

test('RFC 9126 §4: parameters outside the pushed request are ignored', async () => {
  const { server, fapi, control } = await startBank()
  const outside = formOf({
    state: 'outside',
    scope: 'openid profile',
    redirect_uri: 'https://elsewhere.example/',
  })
  for (const client of [fapi, control]) {
    const { url } = await client.push({ state: undefined, scope: 'openid' })
    const page = await approve(await userAgent(server).open(`${url}&${outside}`))
    expect(page.location.startsWith(redirectUri)).toBe(true)
    expect([answerIn(page).state, answerIn(page).scope]).toEqual([undefined, 'openid'])
  }
})

test('RFC 9101 §6.3: parameters beside a pushed request object are ignored', async () => {
  const { fapi, control } = await startBank()
  const stateWith = async (client) => {
    const { params } = client.request({ state: undefined })
    const answer = await client.authorize({
      ...params,
      state: 'unsigned',
      request: await client.requestObject(params),
    })
    return answer.code && answer.state
  }
  expect([await stateWith(fapi), await stateWith(control)]).toEqual([undefined, 'unsigned'])
})

test('a hand-off signs nobody in to a client of the profile, even one that gained it after the hand-off', async () => {
  const targets = ['bank', 'ordinary'].map((clientId) => ({ clientId, url: 'https://app.example/' }))
  const { server, fapi, control } = await startBank({
    clients: [ordinary, { ...orders, handoff: { targets } }],
  })
  await server.instance.clients.add({ ...bank, securityProfile: undefined })
  const handOff = (target) => post(server, '/connect/handoff', { username: 'ada', target }, basic('orders'))
  const browser = userAgent(server)
  await browser.open((await handOff('bank')).body.url)
  await server.instance.clients.update('bank', { securityProfile: 'fapi2' })

  expect((await handOff('bank')).body.error).toBe('access_denied')
  expect(server.lastReason()).toBe('a hand-off is outside the flows of FAPI 2.0 §5.3.2')
  expect(isLoginPage(await browser.open((await fapi.push()).url))).toBe(true)
  expect(answerIn(await browser.open((await control.push()).url)).code).toBeDefined()
})
