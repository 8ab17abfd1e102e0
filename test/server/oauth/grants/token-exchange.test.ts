import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { administer } from '../../../support/administer.js'
import { basic, requestTokens, serviceTokens, userTokens } from '../../../support/oauth.js'
import { standardConfig, startServer, web } from '../../../support/server.js'
import { query } from '../../store/raw-database.js'
import { app, dpopKey, introspect, outcomeOf, passwordTokens, revoke } from '../requests.js'

const accessToken = 'urn:ietf:params:oauth:token-type:access_token'
const service = (clientId, more) => ({
  ...app,
  clientId,
  clientSecrets: [`${clientId}-secret`],
  allowedGrantTypes: ['token_exchange', 'client_credentials'],
  ...more,
})
const clients = [
  app,
  web,
  service('gateway', { claims: { role: 'Gateway' }, clientClaimsPrefix: '', alwaysSendClientClaims: true }),
  service('shop', { tokenExchangeAudiences: ['products'], allowedScopes: ['billing.read'] }),
]
const start = (more) => startServer({ clients, ...more })
const claimsIn = ({ access_token }) => decodeJwt(access_token)

const exchange = (server, { access_token }, fields = {}, clientId = 'gateway') =>
  requestTokens(server, clientId, {
    grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
    subject_token: access_token,
    subject_token_type: accessToken,
    ...fields,
  })
const actingAs = ({ access_token }) => ({ actor_token: access_token, actor_token_type: accessToken })

test("the new token is the user's, names its actor, and ends no later than the old", async () => {
  const server = await start()
  const subject = await passwordTokens(server, { scope: 'products.read billing.read offline_access' })
  server.clock.advance(600)
  const tokens = await exchange(server, subject)
  expect(tokens).toEqual({
    access_token: expect.any(String),
    issued_token_type: accessToken,
    token_type: 'Bearer',
    expires_in: 3000,
    scope: 'billing.read products.read',
  })
  const { sub, exp, auth_time, amr, aud } = claimsIn(subject)
  expect(claimsIn(tokens)).toMatchObject({
    sub,
    exp,
    auth_time,
    amr,
    aud,
    client_id: 'gateway',
    role: 'Editor',
  })
  expect(claimsIn(tokens).act).toEqual({ sub: 'gateway', client_id: 'gateway' })
  server.clock.advance(3000)
  expect(await outcomeOf(exchange(server, subject))).toBe('invalid_request')
})

test('scope, audience and resource narrow it, and its claims with it', async () => {
  const server = await start()
  const subject = await passwordTokens(server)
  for (const fields of [{ scope: 'billing.read' }, { audience: 'billing' }, { resource: 'billing' }]) {
    const claims = claimsIn(await exchange(server, subject, fields))
    expect(claims.aud).toBe('billing')
    expect(claims.scope).not.toContain('products.read')
    expect(claims).not.toHaveProperty('role')
  }
  const both = await exchange(server, subject, { resource: 'products', audience: 'billing' })
  expect(claimsIn(both).aud).toEqual(['products', 'billing'])
})

test('it gains no audience and no claim that its scopes would bring today', async () => {
  const apiScopes = [...standardConfig.apiScopes]
  const server = await start({ apiScopes, apiResources: [standardConfig.apiResources[0]] })
  const forProducts = await passwordTokens(server, { scope: 'products.read' })
  const forNobody = await passwordTokens(server, { scope: 'billing.read' })
  const archive = { name: 'archive', scopes: ['products.read', 'billing.read'] }
  await server.restart({
    apiResources: [{ ...standardConfig.apiResources[0], userClaims: ['email'] }, archive],
  })

  const claims = claimsIn(await exchange(server, forProducts))
  expect(claims.aud).toBe('products')
  expect(claims).not.toHaveProperty('email')
  expect(claimsIn(await exchange(server, forNobody))).not.toHaveProperty('aud')
  for (const subject of [forProducts, forNobody]) {
    expect(await outcomeOf(exchange(server, subject, { audience: 'archive' }))).toBe('invalid_target')
  }
})

test('each bad request gets the error of RFC 8693 §2.2.2', async () => {
  const server = await start()
  const subject = await userTokens(server)
  const forBilling = await passwordTokens(server, { scope: 'billing.read' })
  const own = await serviceTokens(server, {}, 'gateway')
  for (const [name, error, fields, clientId] of [
    ['a wider scope', 'invalid_scope', { scope: 'products.write' }],
    ['offline access', 'invalid_scope', { scope: 'products.read offline_access' }],
    ["a scope that is not the client's", 'invalid_scope', { scope: 'products.read' }, 'shop'],
    ['no scope in common', 'invalid_scope', {}, 'shop'],
    ['another audience', 'invalid_target', { audience: 'billing' }],
    ['no token', 'invalid_request', { subject_token: undefined }],
    ['no type', 'invalid_request', { subject_token_type: undefined }],
    ['an id token', 'invalid_request', { subject_token: subject.id_token }],
    ['a refresh token', 'invalid_request', { subject_token: subject.refresh_token }],
    ["a service's token", 'invalid_request', { subject_token: own.access_token }],
    [
      'another type wanted',
      'invalid_request',
      { requested_token_type: 'urn:ietf:params:oauth:token-type:refresh_token' },
    ],
    ['outside tokenExchangeAudiences', 'invalid_request', { subject_token: forBilling.access_token }, 'shop'],
    ["another client's actor token", 'invalid_request', actingAs(forBilling)],
    ['a delegated actor token', 'invalid_request', actingAs(await exchange(server, forBilling))],
    ['an actor token without its type', 'invalid_request', { actor_token: own.access_token }],
    ['an actor type without its token', 'invalid_request', { actor_token_type: accessToken }],
    ['a client without the grant', 'unauthorized_client', {}, 'app'],
    ['its own actor token', 'issued', actingAs(own)],
  ]) {
    expect.soft(await outcomeOf(exchange(server, subject, fields, clientId)), name).toBe(error)
  }
})

test('earlier actors nest inside the latest (RFC 8693 §4.1), to a depth of ten', async () => {
  const server = await start()
  let tokens = await exchange(server, await exchange(server, await passwordTokens(server)), {}, 'shop')
  expect(claimsIn(tokens).act).toEqual({
    sub: 'shop',
    client_id: 'shop',
    act: { sub: 'gateway', client_id: 'gateway' },
  })
  for (let actors = 2; actors < 10; actors++) tokens = await exchange(server, tokens)
  expect(await outcomeOf(exchange(server, tokens))).toBe('invalid_request')
})

test('it ends with its grant, and with its session', async () => {
  const server = await start()
  for (const end of [
    ({ refresh_token }) => revoke(server, refresh_token, 'web'),
    (subject) => administer(server, ({ store }) => store.sessions.end(claimsIn(subject).sid)),
  ]) {
    const subject = await userTokens(server)
    const tokens = await exchange(server, await exchange(server, subject))
    expect((await introspect(server, tokens)).active).toBe(true)
    await end(subject)
    await expect.poll(() => introspect(server, tokens), { timeout: 10_000 }).toEqual({ active: false })
    expect(await outcomeOf(exchange(server, subject))).toBe('invalid_request')
  }
})

const revokeClient = (server, clientId) =>
  administer(server, ({ store }) => store.clientStates.revoke(clientId, { stays: true }))
const areActive = (server, ...tokens) =>
  Promise.all(tokens.map(async (token) => (await introspect(server, token)).active))

test('it ends with any client that it came through, and takes nothing earlier with it', async () => {
  const server = await start({ clients: [...clients, service('second'), service('third')] })
  const subject = await passwordTokens(server, { scope: 'products.read' })
  const first = await exchange(server, subject)
  const second = await exchange(server, first, {}, 'second')
  const third = await exchange(server, second, {}, 'third')
  const beside = await exchange(server, subject, {}, 'third')
  const chain = () => areActive(server, subject, first, second, third, beside)

  await revokeClient(server, 'gateway')
  await expect.poll(chain, { timeout: 10_000 }).toEqual([true, false, false, false, true])
  await revokeClient(server, app.clientId)
  await expect.poll(chain, { timeout: 10_000 }).toEqual([false, false, false, false, false])

  const afterwards = await exchange(server, await passwordTokens(server, { scope: 'products.read' }))
  expect(await areActive(server, afterwards)).toEqual([true])
})

test('a node finishes the revocation of a client that has more exchanges than one transaction takes', async () => {
  const server = await start()
  const ids = Array.from({ length: 450 }, (_, index) => `grant-${index}`)
  const record = (exchanges, id) =>
    exchanges.record({ kind: 'grant', id }, [{ clientId: 'web', version: 1 }], server.clock.now() + 60_000)
  await administer(server, ({ store }) =>
    store.transaction(async ({ exchanges }) => {
      for (const id of ids) await record(exchanges, id)
    }),
  )
  await revokeClient(server, 'web')

  async function announced() {
    server.clock.advance(1)
    const rows = await query(server.config.database, 'select change from changes')
    return rows
      .map(({ change }) => JSON.parse(change))
      .flatMap(({ kind, id }) => (kind === 'grant' ? [id] : []))
  }
  await expect.poll(async () => (await announced()).sort(), { timeout: 10_000 }).toEqual(ids.sort())
  // An exchange that was under way during the revocation must issue nothing.
  expect(await administer(server, ({ store }) => record(store.exchanges, 'late'))).toBe(false)
})

test('a bound token is exchanged only by an API that it was meant for', async () => {
  const server = await start()
  const dpop = await (await dpopKey(server)).proof(`${server.issuer}/connect/token`)
  const subject = await passwordTokens(server, {}, 'app', { ...basic('app'), dpop })
  expect(await outcomeOf(exchange(server, subject))).toBe('invalid_request')
  expect(claimsIn(await exchange(server, subject, {}, 'shop'))).not.toHaveProperty('cnf')
})
