import { inspect } from 'node:util'
import express from 'express'
import { clientCredentials, createClient } from 'postern/client'
import { allow, protect } from 'postern/express'
import { bearer, createGuard } from 'postern/guard'
import { scope } from 'postern/policy'
import { describe, expect, test, vi } from 'vitest'
import { calledApi, recordingApi } from '../../support/called-api.js'
import { sendJson, serveOnLoopback } from '../../support/loopback-server.js'
import { startOidcProvider } from '../../support/oidc-provider.js'
import { faults } from '../../support/stand-in-authority.js'

const tokenSentBy = async (client) => (await client.get('/a')).body?.token

describe('against oidc-provider', () => {
  async function shop(providerOptions) {
    const settings = await startOidcProvider(providerOptions)
    const guard = createGuard({ schemes: [bearer({ authority: settings.authority, audience: 'products' })] })
    const app = express().use(protect(guard))
    app.get('/', allow(scope('products.read')), (req, res) => res.json(req.principal))
    const baseUrl = await serveOnLoopback(app)
    return (options) =>
      createClient({ baseUrl, auth: clientCredentials({ ...settings, ...options }) }).get('/')
  }

  test('a service is let in with the right token, and refused with others', async () => {
    const call = await shop()
    const { body } = await call({ scope: ['products.read', 'products.write'] })
    expect(body).toMatchObject({
      kind: 'service',
      clientId: 'orders',
      scopes: ['products.read', 'products.write'],
    })
    expect((await call({ scope: 'products.write' })).status).toBe(403)
    expect((await call({ scope: 'products.read', resource: 'urn:api:billing' })).status).toBe(401)
  })

  test.each(['client_secret_basic', 'client_secret_post'])(
    'an awkward secret works by %s',
    async (authMethod) => {
      const call = await shop({ clientSecret: 'k9+Zx:50%off &=', authMethod })
      expect((await call({ scope: 'products.read' })).status).toBe(200)
    },
  )

  test('a wrong secret is token_refused, and is not in the error', async () => {
    const { status, error } = await (await shop())({ clientSecret: 'hunter2' })
    expect(status).toBe(0)
    expect(error).toMatchObject({
      code: 'token_refused',
      source: 'authority',
      body: { error: 'invalid_client' },
    })
    expect(inspect(error)).not.toContain('hunter2')
  })
})

test('twenty calls at once share one token request', async () => {
  const { client, authority } = await calledApi()
  expect(await Promise.all(Array.from({ length: 20 }, () => tokenSentBy(client)))).toEqual(
    Array(20).fill('token-1'),
  )
  expect(authority.requests).toEqual(['/.well-known/openid-configuration', '/token'])
})

test('another scope gets another token', async () => {
  const { api, settings } = await calledApi()
  const clientFor = (scope) =>
    createClient({ baseUrl: api.url, auth: clientCredentials({ ...settings, scope }) })
  expect([await tokenSentBy(clientFor('a')), await tokenSentBy(clientFor('b'))]).toEqual(['a-1', 'b-2'])
})

test('a token is renewed a minute early, and no call waits for that', async () => {
  const { client, authority } = await calledApi()
  await tokenSentBy(client)
  authority.clock.advance(539)
  await tokenSentBy(client)
  expect(authority.count('/token')).toBe(1)
  authority.clock.advance(1)
  expect(await tokenSentBy(client)).toBe('token-1')
  await vi.waitFor(async () => expect(await tokenSentBy(client)).toBe('token-2'))
})

test('when renewal fails, the token serves until it is about to expire', async () => {
  const { client, authority } = await calledApi()
  await tokenSentBy(client)
  authority.fault = faults.down
  authority.clock.advance(590)
  expect(await tokenSentBy(client)).toBe('token-1')
  authority.clock.advance(6)
  expect((await client.get('/a')).error).toMatchObject({ code: 'unreachable', source: 'authority' })
})

test.each([
  [10, 10],
  ['10', 10],
  [undefined, 300],
])('a token whose expires_in is %j is reused, but not after %i s', async (stated, seconds) => {
  const { client, authority } = await calledApi()
  authority.tokenAnswer = { expires_in: stated }
  expect([await tokenSentBy(client), await tokenSentBy(client)]).toEqual(['token-1', 'token-1'])
  authority.clock.advance(seconds)
  expect(await tokenSentBy(client)).toBe('token-2')
})

test.each([
  ['is down', 'unreachable', { fault: faults.down }],
  ['hangs up', 'unreachable', { fault: faults.hangsUp }],
  ['says nothing', 'timed_out', { fault: faults.silent }],
  ['names another issuer', 'bad_answer', { metadata: { issuer: 'urn:other' } }],
  ['lists no token endpoint', 'bad_answer', { metadata: { token_endpoint: undefined } }],
  ['sends a token with a line break', 'bad_answer', { tokenAnswer: { access_token: 'a\r\nb' } }],
  ['sends another type of token', 'bad_answer', { tokenAnswer: { token_type: 'DPoP' } }],
])('an authority that %s gives %s, and the failure is not kept', async (_name, code, trouble) => {
  const { client, authority, api } = await calledApi(undefined, {
    client: { retry: false },
    credential: { timeoutMs: 500 },
  })
  Object.assign(authority, trouble)
  expect((await client.get('/a')).error).toMatchObject({ code, source: 'authority' })
  expect(api.calls).toEqual([])
  Object.assign(authority, { fault: undefined, metadata: {}, tokenAnswer: {} })
  expect((await client.get('/a')).ok).toBe(true)
})

test('the secret does not follow a redirect from the token endpoint', async () => {
  const other = await recordingApi()
  const endpoint = await recordingApi((_call, response) =>
    response.writeHead(307, { location: other.url }).end(),
  )
  const { client, authority } = await calledApi()
  authority.metadata = { token_endpoint: endpoint.url }
  expect((await client.get('/a')).error.code).toBe('bad_answer')
  expect(other.calls).toEqual([])
})

test('a refusal that echoes the secret does not put it in the error', async () => {
  const refusal = { error: 'invalid_client', error_description: 'hunter2 is wrong' }
  const endpoint = await recordingApi((_call, response) => sendJson(response, refusal, 400))
  const { client, authority } = await calledApi()
  authority.metadata = { token_endpoint: endpoint.url }
  const { error } = await client.get('/a')
  expect(error.message).toContain('invalid_client')
  expect(inspect(error)).not.toContain('hunter2')
})

test('every mistake in the options is named at once', () => {
  expect(() => clientCredentials({ authority: 'nowhere', clientId: 'orders', scopes: 'a' })).toThrow(
    /"scopes" is not an option.*"authority" must be.*"clientSecret" must be/,
  )
})
