import { generateKeyPairSync, randomUUID } from 'node:crypto'
import { decodeJwt, SignJWT } from 'jose'
import { buildAuthorizeUrl, clientCredentials, parseAuthorizeResponse } from 'postern/client'
import { bearer, createGuard, gateway, introspection } from 'postern/guard'
import { describe, expect, onTestFinished, test } from 'vitest'
import { checkConfig } from '../../../src/server/config/check.js'
import { entryUrl } from '../../../src/server/identity/clients/app-entry.js'
import { ASSERTION_HEADER } from '../../../src/wire/gateway-assertion.js'
import { startAdminApi } from '../../support/admin-api.js'
import { patiently } from '../../support/administer.js'
import { asProducts, issueKey, keyGuard } from '../../support/api-keys.js'
import { bearing, startGateway } from '../../support/gateway.js'
import {
  authorizeRequest,
  isLoginPage,
  post,
  redeem,
  refresh,
  requestTokens,
  serviceTokens,
  signIn,
  userinfo,
} from '../../support/oauth.js'
import { orders, redirectUri, startServer, web } from '../../support/server.js'
import { formOf, userAgent } from '../../support/user-agent.js'
import { startSite } from '../../web/site.js'
import { openConsole } from '../features/admin/console/admin.js'
import { app as appNamed, endSession, farewell, noticeBoard, signedIn } from './logout/apps.js'
import { pageAfterSignIn } from './relying-party.js'
import { app, introspect, outcomeOf, passwordTokens, revoke } from './requests.js'

const issuerName = 'north-sts'
const named = { tokens: { issuerName } }
const issuerOf = (token) => decodeJwt(token).iss

const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
const jwk = publicKey.export({ format: 'jwk' })
const signed = (server, claims) =>
  new SignJWT({ jti: randomUUID(), exp: Math.floor(server.clock.now() / 1000) + 60, ...claims })
    .setProtectedHeader({ alg: 'ES256' })
    .sign(privateKey)

function guardWith(scheme) {
  const guard = createGuard({ schemes: [scheme] })
  onTestFinished(() => guard.close())
  return (headers) => guard.check(new Request('https://api.example.com/products/1', { headers }))
}

test.each(['north-sts', 'urn:north:sts', 'http://identity/'])(
  'discovery names %s, and lists every endpoint at the public URL',
  async (name) => {
    const server = await startServer({
      tokens: { issuerName: name, emitStaticAudienceClaim: true },
      users: [],
    })
    for (const path of ['openid-configuration', 'oauth-authorization-server']) {
      const { issuer, ...rest } = await (await fetch(`${server.url}/.well-known/${path}`)).json()
      expect(issuer).toBe(name)
      expect(rest.token_endpoint).toBe(`${server.url}/connect/token`)
      expect(JSON.stringify(rest)).not.toContain(name)
    }
    // IdentityServer4 makes its static audience from the name too.
    const { access_token } = await serviceTokens(server, { scope: 'products.read' })
    expect(decodeJwt(access_token)).toMatchObject({
      iss: name,
      aud: ['products', `${name.replace(/\/$/, '')}/resources`],
    })
  },
)

test('the name is in every token and answer of a sign-in, and in both notices of its end', async () => {
  const board = await noticeBoard()
  const { backChannelLogoutUri } = board
  const client = appNamed('web', { backChannelLogoutUri, frontChannelLogoutUri: 'https://app.example/out' })
  const server = await startServer({ ...named, clients: [client] })

  const visit = await signIn(server)
  const refused = await signIn(server, 'ada', { scope: 'unknown' }, visit.browser)
  const tokens = await redeem(server, visit)
  const refreshed = await refresh(server, tokens)
  expect([visit.iss, refused.iss, (await introspect(server, tokens)).iss]).toEqual(Array(3).fill(issuerName))
  for (const { access_token, id_token } of [tokens, refreshed])
    expect([issuerOf(access_token), issuerOf(id_token)]).toEqual([issuerName, issuerName])
  expect((await userinfo(server, tokens)).status).toBe(200)

  const hint = { id_token_hint: tokens.id_token }
  expect(await signIn(server, 'ada', { ...hint, prompt: 'none' }, visit.browser)).toHaveProperty('code')
  const { text } = await endSession(visit.browser, { ...hint, post_logout_redirect_uri: farewell })
  expect(text).toMatch(/<iframe[^>]* src="https:\/\/app\.example\/out\?sid=\w+&amp;iss=north-sts"/)
  expect(text).toContain(farewell)
  await expect
    .poll(() => board.notices.map((notice) => issuerOf(notice.logout_token)), patiently)
    .toEqual([issuerName])
})

test('an app that starts its own sign-in is told the name', () => {
  const settings = checkConfig({
    ...named,
    issuer: 'https://id.example',
    clients: [{ ...web, initiateLoginUri: 'https://app.example/login' }],
  })
  expect(entryUrl({ settings }, settings.clients[0], undefined)).toBe(
    'https://app.example/login?iss=north-sts',
  )
})

test("an assertion's or a request object's audience is the name or the URL, and no other name", async () => {
  const clients = [orders, web].map((client) => ({ ...client, clientSecrets: [{ jwk }] }))
  const server = await startServer({ ...named, clients, users: [] })

  for (const [aud, isAccepted] of [
    [issuerName, true],
    [server.issuer, true],
    ['North-STS', false],
    ['south-sts', false],
  ]) {
    const assertion = {
      grant_type: 'client_credentials',
      client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
      client_assertion: await signed(server, { iss: 'orders', sub: 'orders', aud }),
    }
    expect(await outcomeOf(requestTokens(server, 'orders', assertion, {})), aud).toBe(
      isAccepted ? 'issued' : 'invalid_client',
    )
    const request = await signed(server, { ...authorizeRequest(server).params, iss: 'web', aud })
    const page = await userAgent(server).open(`/connect/authorize?${formOf({ client_id: 'web', request })}`)
    expect(isLoginPage(page), aud).toBe(isAccepted)
  }
})

test("the server takes its own tokens at the admin API, the host's guard and an exchange", async () => {
  const { server, api } = await startAdminApi(named)
  expect((await api('GET /users')).status).toBe(200)

  const exchanging = { ...app, allowedGrantTypes: ['password', 'token_exchange'] }
  const other = await startServer({ ...named, clients: [exchanging] })
  const tokens = await passwordTokens(other, { scope: 'IdentityServerApi products.read' })
  // The audience of the server's own APIs stays its URL.
  expect(decodeJwt(tokens.access_token).aud).toEqual([other.issuer, 'products'])
  const request = () => new Request(`${other.url}/own`, { headers: bearing(tokens) })
  expect((await other.instance.guard.check(request())).principal.issuer).toBe(issuerName)
  const exchanged = await requestTokens(other, 'app', {
    grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
    subject_token: tokens.access_token,
    subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
  })
  expect(issuerOf(exchanged.access_token)).toBe(issuerName)

  // Another server of the same name has other keys.
  expect((await server.instance.guard.check(request())).response.status).toBe(401)
})

test('a hand-off is asked for under the name, links to the URL, and ends in tokens with the name', async () => {
  const handoff = { targets: [{ clientId: 'web', url: 'https://app.example/in' }] }
  const server = await startServer({
    ...named,
    clients: [web, { ...orders, clientSecrets: [{ jwk }], handoff }],
  })
  const { body } = await post(server, '/connect/handoff', {
    username: 'ada',
    client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
    client_assertion: await signed(server, { iss: 'orders', sub: 'orders', aud: issuerName }),
  })
  expect(body.url.startsWith(`${server.url}/`)).toBe(true)

  const browser = userAgent(server)
  const page = await browser.open(body.url)
  if (!page.location) await page.submit()
  const { id_token } = await redeem(
    server,
    await signIn(server, 'ada', { scope: 'openid', prompt: 'none' }, browser),
  )
  expect(decodeJwt(id_token)).toMatchObject({ iss: issuerName, amr: ['handoff'] })
})

describe('tokens that are in use', () => {
  const clients = [appNamed('web'), { ...orders, accessTokenType: 'reference' }]

  test('stay good at the server when the name is set, and come back under it', async () => {
    const { server, open } = await openConsole({ clients })
    const { browser, tokens, id_token_hint } = await signedIn(server)
    const reference = await serviceTokens(server)
    await server.restart(named)

    expect((await userinfo(server, tokens)).status).toBe(200)
    for (const old of [tokens, reference])
      expect(await introspect(server, old)).toMatchObject({ active: true, iss: issuerName })
    const { words } = await (await open('/why')).send({ token: tokens.access_token })
    expect(words).toContain('from before tokens.issuerName was set')

    expect(issuerOf((await refresh(server, tokens)).access_token)).toBe(issuerName)
    const { location } = await endSession(browser, { id_token_hint, post_logout_redirect_uri: farewell })
    expect(location).toBe(farewell)
  })

  test('are refused when it is removed if they are JWTs, while sessions and stored tokens go on', async () => {
    const server = await startServer({ ...named, clients })
    const { browser, tokens } = await signedIn(server)
    const reference = await serviceTokens(server)
    await server.restart({ tokens: {} })

    expect((await userinfo(server, tokens)).status).toBe(401)
    expect(await introspect(server, reference)).toMatchObject({ active: true, iss: server.issuer })
    expect(issuerOf((await refresh(server, tokens)).access_token)).toBe(server.issuer)
    expect(await signIn(server, 'ada', { prompt: 'none' }, browser)).toMatchObject({
      code: expect.any(String),
      iss: server.issuer,
    })
  })
})

describe('with the name as their option "issuer"', () => {
  test('the guards take tokens and API keys, and follow revocations', async () => {
    const server = await startServer({ ...named, users: [] })
    const options = { ...asProducts(server), issuer: issuerName, audience: 'products' }
    const tokens = await serviceTokens(server)
    const [byKeys, byAsking] = [bearer, introspection].map((scheme) => guardWith(scheme(options)))
    for (const check of [byKeys, byAsking])
      expect((await check(bearing(tokens))).principal).toMatchObject({
        issuer: issuerName,
        clientId: 'orders',
      })
    expect(await keyGuard(options).status((await issueKey(server)).key)).toBe(200)

    const unaware = guardWith(
      bearer({ authority: server.issuer, audience: 'products', clock: server.clock.now }),
    )
    expect((await unaware(bearing(tokens))).response.status).toBe(401)

    await revoke(server, tokens.access_token, 'orders')
    await expect.poll(async () => (await byKeys(bearing(tokens))).response?.status, patiently).toBe(401)
  })

  test('a service behind the gateway takes its assertion', async () => {
    const { server, ask, asOrders } = await startGateway({}, { ...named, users: [] })
    const { status, headers } = await ask('/products/1', await asOrders())
    expect([status, issuerOf(headers[ASSERTION_HEADER])]).toEqual([200, issuerName])

    const options = {
      authority: server.issuer,
      issuer: issuerName,
      audience: 'products',
      clock: server.clock.now,
    }
    const { principal } = await guardWith(gateway(options))({ [ASSERTION_HEADER]: headers[ASSERTION_HEADER] })
    expect(principal).toMatchObject({ issuer: issuerName, clientId: 'orders' })
  })

  test('the client gets a token by an assertion, and checks the answer to an authorize request', async () => {
    const server = await startServer({ ...named, clients: [web, { ...orders, clientSecrets: [{ jwk }] }] })
    const at = { authority: server.issuer, issuer: issuerName }
    const auth = clientCredentials({ ...at, clientId: 'orders', privateKey, clock: server.clock.now })
    onTestFinished(() => auth.close())
    expect(issuerOf((await auth.token()).accessToken)).toBe(issuerName)

    const request = { clientId: 'web', redirectUri, scope: 'openid' }
    const { url, pending } = await buildAuthorizeUrl({ ...request, ...at })
    const { location } = await pageAfterSignIn(userAgent(server), url)
    expect(parseAuthorizeResponse(location, pending)).toMatchObject({ ok: true })
    await expect(buildAuthorizeUrl({ ...request, ...at, issuer: 'south-sts' })).rejects.toThrow(
      'names the issuer "north-sts", but "south-sts" was expected',
    )
  })

  test.each([
    ['code', 'authorization_code'],
    ['code id_token', 'hybrid'],
  ])('webLogin signs in with %s, refreshes, and hears of a revocation', async (responseType, grant) => {
    const site = await startSite({
      config: named,
      client: { allowedGrantTypes: [grant] },
      issuer: issuerName,
      responseType,
    })
    const page = await site.browser.signIn()
    // No script runs here to send the hybrid flow's form.
    if (grant === 'hybrid') await page.submit()
    expect(await site.browser.me()).toMatchObject({ subject: 'u-ada' })
    site.clock.advance(3600)
    expect(await site.browser.status()).toBe(200)
    expect(site.provider.count('/connect/token')).toBe(2)

    await site.provider.server.instance.users.disable('u-ada')
    await expect.poll(() => site.browser.status(), patiently).toBe(401)
  })
})

test.each([
  [{ tokens: { issuerName: '' } }, 'tokens.issuerName: must not be empty'],
  [{ tokens: { issuerName: 'north-sts ' } }, 'has a space at its start or end'],
  [{ tokens: { issuerName: 'n'.repeat(201) } }, '200'],
  [
    {
      ...named,
      gateway: { proxy: 'nginx', schemes: { serviceJwt: { callers: { 'north-sts': { keys: jwk } } } } },
    },
    'has the name in tokens.issuerName',
  ],
])('the config %j is refused', (config, problem) => {
  expect(() => checkConfig({ issuer: 'https://id.example', ...config })).toThrow(problem)
})
