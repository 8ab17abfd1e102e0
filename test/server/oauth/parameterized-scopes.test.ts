import { decodeJwt } from 'jose'
import { describe, expect, test } from 'vitest'
import { revokeApiKey } from '../../../src/server/features/admin/operations/api-keys.js'
import { adminConfig, overwrite, startAdminApi } from '../../support/admin-api.js'
import { administer, define, patiently } from '../../support/administer.js'
import { asProducts, issueKey, keyGuard } from '../../support/api-keys.js'
import {
  answerIn,
  authorizeRequest,
  basic,
  post,
  redeem,
  refresh,
  requestTokens,
  serviceTokens,
  signIn,
  userinfo,
  userTokens,
} from '../../support/oauth.js'
import { orders, password, standardConfig, startServer, web } from '../../support/server.js'
import { formOf, userAgent } from '../../support/user-agent.js'
import { openConsole } from '../features/admin/console/admin.js'
import { query } from '../store/raw-database.js'
import { pageAfterSignIn } from './relying-party.js'
import { app, introspect, outcomeOf, passwordTokens, revoke } from './requests.js'

const transaction = {
  name: 'transaction',
  displayName: 'Make a payment',
  parameterized: true,
  userClaims: ['email'],
  roles: ['Payer'],
}
const allowed = (client, more = {}) => ({
  ...client,
  allowedScopes: [...client.allowedScopes, 'transaction'],
  ...more,
})
const payments = { name: 'payments', scopes: ['transaction'], apiSecrets: ['payments-secret'] }
const config = ({ scope = transaction, others = [], ...more } = {}) => ({
  apiScopes: [...standardConfig.apiScopes, scope, ...others],
  apiResources: [...standardConfig.apiResources, payments],
  clients: [web, orders, app].map((client) => allowed(client)),
  users: standardConfig.users.slice(0, 1),
  ...more,
})
const start = (changes) => startServer(config(changes))
const claimsIn = ({ access_token }) => decodeJwt(access_token)
const asking = (server, scope) => outcomeOf(serviceTokens(server, { scope }))

test("a value goes whole into the token, which has the audience and the roles of the scope's name", async () => {
  const server = await start({ users: [] })
  const scope = 'products.read transaction:123 transaction:urn:bank:7'
  const tokens = await serviceTokens(server, { scope })
  expect(tokens.scope).toBe(scope)
  expect(claimsIn(tokens)).toMatchObject({
    scope: scope.split(' '),
    aud: ['products', 'payments'],
    role: 'Payer',
  })
  expect((await introspect(server, tokens, 'payments')).scope).toBe('transaction:123 transaction:urn:bank:7')
  expect((await introspect(server, tokens, 'products')).scope).toBe('products.read')

  const scopeFor = async (resource) => (await serviceTokens(server, { scope, resource })).scope
  expect(await scopeFor('payments')).toBe('transaction:123 transaction:urn:bank:7')
  expect(await scopeFor('products')).toBe('products.read')

  // The bare name is an ordinary scope, and the only form that discovery lists.
  expect((await serviceTokens(server)).scope).toBe('billing.read products.read transaction')
  const { scopes_supported } = await (await fetch(`${server.url}/.well-known/openid-configuration`)).json()
  expect(scopes_supported.filter((name) => name.includes('transaction'))).toEqual(['transaction'])
})

test('a value is refused unless the scope takes one, the client is allowed the scope, and the value is sound', async () => {
  const stranger = { ...orders, clientId: 'stranger', clientSecrets: ['stranger-secret'] }
  const server = await start({ users: [], clients: [allowed(orders), stranger] })
  expect(await asking(server, `transaction:${'9'.repeat(256)}`)).toBe('issued')
  for (const value of ['', '9'.repeat(257), 'a"b', 'a\\b', 'a\tb', 'a\n', 'é', 'a\u00a0b', '\u202eb']) {
    await expect(serviceTokens(server, { scope: `transaction:${value}` }), value).rejects.toMatchObject({
      error: 'invalid_scope',
      error_description: expect.stringContaining('needs a value of 1 to 256 printable ASCII characters'),
    })
  }
  for (const scope of ['products.read:1', 'transactions:1', 'Transaction:1', 'transaction.1', ':transaction'])
    expect(await asking(server, scope), scope).toBe('invalid_scope')
  await expect(serviceTokens(server, { scope: 'transaction:1' }, 'stranger')).rejects.toMatchObject({
    error_description: expect.stringContaining('is unknown, or not allowed'),
  })

  for (const change of [{ enabled: false }, { parameterized: false }]) {
    await server.restart(config({ users: [], scope: { ...transaction, ...change } }))
    expect(await asking(server, 'transaction:1')).toBe('invalid_scope')
  }
})

test('a scope that is defined keeps its own rules, and never passes for a value', async () => {
  const server = await start({
    users: [],
    identityResources: [{ name: 'transaction:history' }],
    others: [
      { name: 'transaction:all' },
      { name: 'transaction:old', enabled: false },
      { name: 'transaction:bulk', parameterized: true },
      { name: 'transaction:small', parameterized: true },
    ],
    clients: [{ ...orders, allowedScopes: ['transaction', 'transaction:small'] }],
  })
  for (const value of ['all', 'all:1', 'old', 'bulk', 'bulk:1', 'history'])
    expect(await asking(server, `transaction:${value}`), value).toBe('invalid_scope')
  expect(claimsIn(await serviceTokens(server, { scope: 'transaction:allowance' })).aud).toBe('payments')
  // The longest name counts, and no API lists this one.
  expect(claimsIn(await serviceTokens(server, { scope: 'transaction:small:1' })).aud).toBeUndefined()
})

test('every grant carries the value to the hooks and into the token', async () => {
  const seen = []
  const grants = ['authorization_code', 'password', 'device_code', 'sms']
  const server = await start({
    clients: [allowed(web, { allowedGrantTypes: grants })],
    profile: ({ scopes, target }) => ({
      claims:
        target === 'access_token' ? { paying: scopes.find((name) => name.startsWith('transaction:')) } : {},
    }),
    grants: { sms: ({ scopes }) => seen.push(...scopes) && { subject: 'u-ada' } },
  })
  const scope = 'openid transaction:123'

  async function byPush() {
    const request = authorizeRequest(server, { scope })
    const { request_uri } = (await post(server, '/connect/par', request.params, basic('web'))).body
    const url = `/connect/authorize?${formOf({ client_id: 'web', request_uri })}`
    return redeem(server, { ...answerIn(await pageAfterSignIn(userAgent(server), url)), request })
  }
  async function byDevice() {
    const device = (await post(server, '/connect/deviceauthorization', { scope }, basic('web'))).body
    const login = await userAgent(server).open(device.verification_uri_complete)
    const question = await login.submit({ username: 'ada', password })
    expect(question.text).toContain('Make a payment (transaction:123)')
    await question.submit({ decision: 'allow' })
    const grant_type = 'urn:ietf:params:oauth:grant-type:device_code'
    return requestTokens(server, 'web', { grant_type, device_code: device.device_code })
  }

  for (const tokens of [
    await userTokens(server, 'ada', { scope }),
    await byPush(),
    await byDevice(),
    await passwordTokens(server, { scope }, 'web'),
    await requestTokens(server, 'web', { grant_type: 'sms', scope }),
  ]) {
    expect(claimsIn(tokens)).toMatchObject({
      scope: ['openid', 'transaction:123'],
      aud: 'payments',
      email: 'ada@example.com',
      paying: 'transaction:123',
    })
    expect(claimsIn(tokens)).not.toHaveProperty('role')
    expect((await userinfo(server, tokens)).status).toBe(200)
  }
  expect(seen).toEqual(['openid', 'transaction:123'])
})

test('the implicit grant carries it too, and an id token alone cannot', async () => {
  const implicit = { allowedGrantTypes: ['implicit'], allowAccessTokensViaBrowser: true }
  const server = await start({ clients: [allowed(web, implicit)] })
  const scope = 'openid transaction:123'
  const visit = await signIn(server, 'ada', { scope, response_type: 'id_token token' })
  expect(claimsIn(visit)).toMatchObject({ scope: scope.split(' '), aud: 'payments' })
  const refused = await signIn(server, 'ada', { scope, response_type: 'id_token' }, visit.browser)
  expect(refused.error).toBe('invalid_scope')
})

test('a refresh or an exchange can leave a value out, and can neither change it nor strip it', async () => {
  const client = allowed(app, {
    allowedGrantTypes: ['password', 'token_exchange'],
    refreshTokenUsage: 'reUse',
  })
  const server = await start({ clients: [client] })
  const tokens = await passwordTokens(server, { scope: 'transaction:1 transaction:2 offline_access' })
  const exchange = (fields) =>
    requestTokens(server, 'app', {
      grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
      subject_token: tokens.access_token,
      subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
      ...fields,
    })

  for (const renew of [(fields) => refresh(server, tokens, fields, 'app'), exchange]) {
    expect(claimsIn(await renew({ scope: 'transaction:2' }))).toMatchObject({
      scope: ['transaction:2'],
      aud: 'payments',
    })
    for (const scope of ['transaction:3', 'transaction', 'transaction:1:2', 'transaction:1 transaction:12'])
      expect(await outcomeOf(renew({ scope })), scope).toBe('invalid_scope')
    expect((await renew({})).scope).toContain('transaction:1 transaction:2')
  }

  const bare = await passwordTokens(server, { scope: 'transaction offline_access' })
  expect(await outcomeOf(refresh(server, bare, { scope: 'transaction:1' }, 'app'))).toBe('invalid_scope')
})

describe('consent', () => {
  async function startAsking(scope = transaction) {
    const server = await start({ scope, clients: [allowed(web, { requireConsent: true })] })
    const browser = userAgent(server)
    const ask = async (scope) => (await signIn(server, 'ada', { scope }, browser)).page
    return { server, browser, ask, isAsked: async (scope) => (await ask(scope)).url.pathname === '/consent' }
  }

  test('shows each value as text, grants the ticked ones, and remembers only those', async () => {
    const { browser, ask, isAsked } = await startAsking()
    const page = await ask('openid transaction:1 transaction:<b>&2')
    expect(page.text).toContain('Make a payment (transaction:1)')
    expect(page.text).toContain('Make a payment (transaction:&lt;b>&amp;2)')

    const answer = await page.submit({
      decision: 'allow',
      scope: ['openid', 'transaction:1', 'transaction:9'],
    })
    expect(answerIn(answer).scope).toBe('openid transaction:1')
    expect(await isAsked('openid transaction:1')).toBe(false)
    for (const scope of ['transaction:9', 'transaction:12', 'transaction:<b>&2', 'transaction'])
      expect(await isAsked(`openid ${scope}`), scope).toBe(true)

    await (await ask('openid transaction:2 transaction:3')).submit({ decision: 'allow' })
    expect((await browser.open('/account')).text.match(/Make a payment\b[^<,]*/g)).toEqual(['Make a payment'])
  })

  test('for the bare name covers no value, and a required scope requires each value', async () => {
    const { ask, isAsked } = await startAsking({ name: 'transaction', parameterized: true, required: true })
    await (await ask('transaction')).submit({ decision: 'allow' })
    expect([await isAsked('transaction'), await isAsked('transaction:1')]).toEqual([false, true])

    const page = await ask('transaction:1 transaction:2')
    expect(page.text).toContain('<span>transaction:2<')
    const answer = await page.submit({ decision: 'allow', scope: 'transaction:1' })
    expect(answerIn(answer).error).toBe('access_denied')
  })
})

test("the scope's API hears of a revoked grant or key, even once the scope takes no value", async () => {
  const server = await start()
  const scope = 'transaction:1 offline_access'
  const [first, second] = [await passwordTokens(server, { scope }), await passwordTokens(server, { scope })]
  const { id } = await issueKey(server, { scopes: ['transaction:1'] })
  const toldTo = async (api) =>
    (await post(server, '/connect/revocations', {}, basic(api))).body.revocations
      .map((entry) => entry.id)
      .sort()

  await revoke(server, first.refresh_token)
  await administer(server, (installation) => revokeApiKey(installation, id))
  await server.restart(config({ scope: { name: 'transaction' } }))
  const refreshed = await refresh(server, second, {}, 'app')
  expect(refreshed.scope).toBe('offline_access')
  await revoke(server, refreshed.refresh_token)

  expect(await toldTo('payments')).toEqual([claimsIn(first).gid, claimsIn(second).gid, id].sort())
  expect(await toldTo('billing')).toEqual([])
})

test('an API key holds a value, within what its client is allowed', async () => {
  const server = await start({ users: [], clients: [allowed(orders), web] })
  const { key } = await issueKey(server, { scopes: ['transaction:7', 'products.read'], owner: 'orders' })
  const { check } = keyGuard({ ...asProducts(server), audience: 'payments', secret: 'payments-secret' })
  expect((await check(key)).principal).toMatchObject({ scopes: ['transaction:7'], roles: ['Payer'] })

  for (const [draft, code] of [
    [{ scopes: ['transaction:7'], owner: 'web' }, 'ScopeNotAllowed'],
    [{ scopes: ['transaction:'] }, 'UnknownScope'],
    [{ scopes: ['transaction:a b'] }, 'UnknownScope'],
  ])
    await expect(issueKey(server, draft)).rejects.toMatchObject({ faults: [{ code }] })
})

test('the admin API turns it on and off, and stores the key only while it is on', async () => {
  const { server, api } = await startAdminApi({ clients: [allowed(orders), adminConfig.clients[2]] })
  const stored = async () =>
    (await query(server.config.database, "select document from definitions where name = 'transaction'"))[0]
      .document
  const outcome = () => expect.poll(() => asking(server, 'transaction:1'), patiently)

  const made = await api('POST /api-scopes', { name: 'transaction', parameterized: true })
  expect([made.status, made.body.parameterized]).toEqual([201, true])
  await outcome().toBe('issued')

  expect((await api('PATCH /api-scopes/transaction', { parameterized: false }, overwrite)).status).toBe(200)
  await outcome().toBe('invalid_scope')
  expect(await stored()).not.toContain('parameterized')
  expect((await api('POST /identity-resources', { name: 'who', parameterized: true })).status).toBe(400)
})

test('the console turns it on, makes a key with a value, and knows that the key needs the scope', async () => {
  const routes = [{ path: '/pay', audience: 'payments', policy: { scope: 'transaction:7' } }]
  const { open, send } = await openConsole({ gateway: { proxy: 'nginx', routes } })
  await send('/scopes/new', { name: 'transaction', parameterized: 'on' })
  await send('/resources/new', { name: 'payments', scopes: 'transaction' })
  await expect
    .poll(async () => (await open('/api-keys/new')).words, patiently)
    .toMatch(/transaction .*with its value/)

  const { secret } = await send('/api-keys/new', { name: 'standing order', scope: 'transaction:7' })
  expect((await send('/why', { token: secret })).words).toContain('transaction:7')
  const { words } = await open('/scopes/delete?id=transaction')
  expect(words).toMatch(
    /API keys that have nothing else.*standing order.*Gateway routes that ask for it.*\/pay/,
  )
})

test('a value of a stored scope that cannot be read gets 503, as the scope does', async () => {
  const server = await startServer({ users: [], clients: [allowed(orders)] })
  await define(server, 'apiScopes', { name: 'transaction', parameterized: true, newerKey: 1 })
  await server.restart()
  await expect(serviceTokens(server, { scope: 'transaction:1' })).rejects.toMatchObject({ status: 503 })
  expect(await asking(server, 'products.read')).toBe('issued')
})
