import { decodeJwt, exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose'
import * as oidc from 'openid-client'
import { expect, test } from 'vitest'
import { answerIn, authorizeRequest, redeem } from '../../../support/oauth.js'
import { redirectUri, startServer, web } from '../../../support/server.js'
import { formOf, userAgent } from '../../../support/user-agent.js'
import { discover, pageAfterSignIn, signInWith } from '../relying-party.js'

const { publicKey, privateKey } = await generateKeyPair('ES256')
const stranger = await generateKeyPair('ES256')
const jwk = await exportJWK(publicKey)
const signer = { ...web, clientSecrets: ['web-secret', { jwk }], requireRequestObject: true }

async function start(clients = [signer]) {
  const server = await startServer({ clients })
  const browser = userAgent(server)
  const request = authorizeRequest(server)
  const claims = { ...request.params, iss: 'web', aud: server.issuer, exp: server.clock.now() / 1000 + 60 }
  const sign = (changes = {}, key = privateKey, alg = 'ES256') =>
    new SignJWT({ ...claims, ...changes }).setProtectedHeader({ alg, typ: 'oauth-authz-req+jwt' }).sign(key)
  const open = (fields) =>
    pageAfterSignIn(browser, `/connect/authorize?${formOf({ client_id: 'web', ...fields })}`)
  return { server, request, claims, sign, open, ask: async (fields) => answerIn(await open(fields)) }
}

test('openid-client signs in with a request object (RFC 9101 §5)', async () => {
  const { server } = await start()
  const build = (app, params) => oidc.buildAuthorizationUrlWithJAR(app, params, privateKey)
  const changes = {
    max_age: '60',
    scope: 'openid products.read billing.read',
    resource: ['products', 'billing'],
  }
  const tokens = await signInWith(server, await discover(server), changes, { build })
  expect(decodeJwt(tokens.access_token)).toMatchObject({ sub: 'u-ada', aud: ['products', 'billing'] })
})

test('an object that is not provably from this client, for this server and for now is refused', async () => {
  const { server, claims, sign, ask } = await start()
  const now = server.clock.now() / 1000
  for (const [label, request] of Object.entries({
    'no JWT': 'nonsense',
    unsigned: new UnsecuredJWT(claims).encode(),
    "a stranger's key": await sign({}, stranger.privateKey),
    'the shared secret as key': await sign({}, Buffer.from('web-secret'), 'HS256'),
    'another issuer': await sign({ iss: 'orders' }),
    'another audience': await sign({ aud: 'https://other.example' }),
    'no audience': await sign({ aud: undefined }),
    'no expiry': await sign({ exp: undefined }),
    expired: await sign({ exp: now - 61 }),
    'not yet valid': await sign({ nbf: now + 120 }),
    'a nested request': await sign({ request: await sign() }),
    'a nested request_uri': await sign({ request_uri: 'urn:example:x' }),
    'a client assertion': await sign({ response_type: undefined, sub: 'web', jti: '1' }),
    'an empty response_type': await sign({ response_type: '' }),
    'an object for max_age': await sign({ max_age: { seconds: 1 } }),
    'a flag for prompt': await sign({ prompt: true }),
  })) {
    const answer = await ask({ request, redirect_uri: redirectUri, response_type: 'code', state: 'outside' })
    expect.soft(answer, label).toMatchObject({ error: 'invalid_request_object', state: 'outside' })
  }
})

test('the redirect URI of a refused object is not used, and a signed one must still be registered', async () => {
  const { sign, open } = await start()
  for (const request of [
    await sign({}, stranger.privateKey),
    await sign({ redirect_uri: 'https://other.example/' }),
  ]) {
    expect.soft(await open({ request })).toMatchObject({ status: 400, location: undefined, forms: [] })
  }
})

test('a parameter outside cannot contradict the object', async () => {
  const { sign, ask } = await start([signer, { ...signer, clientId: 'twin' }])
  const request = await sign({ prompt: 'login', resource: 'products' })
  for (const outside of [
    { scope: 'openid billing.read' },
    { response_type: 'code id_token' },
    { nonce: 'another' },
    { prompt: 'none' },
    { resource: ['products', 'billing'] },
    { code_challenge: 'a'.repeat(43) },
    { request: await sign({ client_id: 'twin' }) },
    { request_uri: 'urn:ietf:params:oauth:request_uri:x' },
  ]) {
    const answer = await ask({ request, redirect_uri: redirectUri, ...outside })
    expect.soft(answer.error, Object.keys(outside)[0]).toBe('invalid_request')
  }
})

test('scope=openid outside goes with more inside (OIDC Core §6.1), and what the object leaves out counts', async () => {
  const { server, request, sign, ask } = await start()
  for (const state of [undefined, null, '']) {
    const object = await sign({ state, scope: ['openid', 'email'], claims: { userinfo: { email: null } } })
    const answer = await ask({
      request: object,
      response_type: 'code',
      scope: 'openid',
      state: 'added later',
    })
    expect(answer).toMatchObject({ scope: 'openid email', state: 'added later' })
    expect(decodeJwt((await redeem(server, { ...answer, request })).id_token).nonce).toBe('the nonce')
  }
})

test('max_age is read as a JSON number', async () => {
  const { server, sign, ask } = await start()
  await ask({ request: await sign() })
  server.clock.advance(30)
  expect(await ask({ request: await sign({ prompt: 'none', max_age: 30 }) })).toHaveProperty('code')
  expect((await ask({ request: await sign({ prompt: 'none', max_age: 0 }) })).error).toBe('login_required')
})

test('requireRequestObject refuses a plain request, and an expired key signs nothing', async () => {
  const retired = { ...signer, clientId: 'retired', clientSecrets: [{ jwk, expiration: '2020-01-01' }] }
  const { request, sign, ask } = await start([signer, retired])
  expect(await ask(request.params)).toMatchObject({
    error: 'invalid_request',
    error_description: expect.stringContaining('request object'),
  })
  const object = await sign({ iss: 'retired', client_id: 'retired' })
  const answer = await ask({ client_id: 'retired', redirect_uri: redirectUri, request: object })
  expect(answer.error).toBe('invalid_request_object')
})
