import { calculateJwkThumbprint, decodeJwt, exportJWK, generateKeyPair } from 'jose'
import * as oidc from 'openid-client'
import { expect, test } from 'vitest'
import {
  answerIn,
  authorizeRequest,
  basic,
  isLoginPage,
  post,
  redeem,
  signIn,
} from '../../../support/oauth.js'
import { password, redirectUri, startServer, web } from '../../../support/server.js'
import { formOf, userAgent } from '../../../support/user-agent.js'
import { discover, pageAfterSignIn, signInWith } from '../relying-party.js'

async function push(server, changes = {}, headers = basic('web')) {
  const request = authorizeRequest(server, changes)
  const answer = await post(server, '/connect/par', request.params, headers)
  const query = (more) => formOf({ client_id: 'web', request_uri: answer.body?.request_uri, ...more })
  return { ...answer, request, url: (more = {}) => `/connect/authorize?${query(more)}` }
}

const expectUnusable = (page) => {
  expect(page).toMatchObject({ status: 400, location: undefined })
  expect(page.text).toContain('invalid_request_uri')
}

test('a push is answered 201 with a request_uri, and only what was pushed counts (RFC 9126 §2.2, §4)', async () => {
  const server = await startServer()
  const { status, headers, body, request, url } = await push(server, { scope: 'openid' })
  expect([status, headers.get('cache-control')]).toEqual([201, expect.stringContaining('no-store')])
  expect(body).toEqual({
    request_uri: expect.stringMatching(/^urn:ietf:params:oauth:request_uri:\w{32,}$/),
    expires_in: 90,
  })
  const added = {
    scope: 'openid email',
    state: 'other',
    redirect_uri: 'https://other.example/',
    prompt: 'none',
  }
  const page = await pageAfterSignIn(userAgent(server), url(added))
  expect(page.location.split('?')[0]).toBe(redirectUri)
  expect(answerIn(page)).toMatchObject({ scope: 'openid', state: 'the state', iss: server.issuer })
  await expect(redeem(server, { ...answerIn(page), request })).resolves.toHaveProperty('id_token')
})

test('a push is authenticated and checked at once (RFC 9126 §2.1, §2.3)', async () => {
  const server = await startServer()
  for (const [changes, headers, status, error] of [
    [{}, {}, 400, 'invalid_client'],
    [{}, basic('web', 'wrong'), 401, 'invalid_client'],
    [{ request_uri: 'urn:ietf:params:oauth:request_uri:x' }, undefined, 400, 'invalid_request'],
    [{ redirect_uri: 'https://other.example/' }, undefined, 400, 'invalid_request'],
    [{ redirect_uri: undefined }, undefined, 400, 'invalid_request'],
    [{ state: ['a', 'b'] }, undefined, 400, 'invalid_request'],
    [{ state: 's'.repeat(4097) }, undefined, 400, 'invalid_request'],
    [{ code_challenge: undefined }, undefined, 400, 'invalid_request'],
    [{ scope: 'openid unknown' }, undefined, 400, 'invalid_scope'],
    [{ resource: 'unknown' }, undefined, 400, 'invalid_target'],
    [{ response_type: 'magic' }, undefined, 400, 'unsupported_response_type'],
    [{ response_type: 'token' }, undefined, 400, 'unauthorized_client'],
    [{ request: 'a.b.c' }, undefined, 400, 'invalid_request_object'],
    [{}, { ...basic('web'), dpop: 'a.b.c' }, 400, 'invalid_dpop_proof'],
  ]) {
    const answer = await push(server, changes, headers)
    expect.soft([answer.status, answer.body.error], JSON.stringify(changes)).toEqual([status, error])
  }
  expect((await push(server, {}, basic('orders'))).body).not.toHaveProperty('request_uri')
  expect((await fetch(`${server.url}/connect/par`)).status).toBe(405)
})

test('a request_uri is for its own client, for 90 seconds, and the sign-in may then take longer', async () => {
  const server = await startServer({ clients: [web, { ...web, clientId: 'twin' }] })
  const [first, second] = [await push(server), await push(server)]
  const browser = userAgent(server)
  expectUnusable(await browser.open(first.url({ client_id: 'twin' })))
  server.clock.advance(89)
  const form = await browser.open(first.url())
  server.clock.advance(1)
  expectUnusable(await browser.open(second.url()))
  server.clock.advance(600)
  expect(answerIn(await form.submit({ username: 'ada', password }))).toHaveProperty('code')
  expectUnusable(await browser.open(first.url()))
})

test('twenty requests that race for one request_uri on two nodes have one winner', async () => {
  const server = await startServer()
  const nodes = [server, await server.anotherNode()]
  const { url } = await push(server)
  const statuses = await Promise.all(
    Array.from(
      { length: 20 },
      async (_, index) => (await fetch(nodes[index % 2].url + url(), { redirect: 'manual' })).status,
    ),
  )
  expect(statuses.sort()).toEqual([302, ...Array(19).fill(400)])
})

test("the sign-in page's return URL grants a pushed request once, not again and again", async () => {
  const server = await startServer()
  const form = await userAgent(server).open((await push(server)).url())
  expect(isLoginPage(form)).toBe(true)
  const { browser } = await signIn(server)
  const pages = await Promise.all(
    Array.from({ length: 20 }, () => browser.open(form.url.searchParams.get('returnUrl'))),
  )
  const outcomes = pages.map(answerIn).map(({ code, error }) => (code ? 'code' : error))
  expect(outcomes.sort()).toEqual(['code', ...Array(19).fill('invalid_request_uri')])
})

test('a pushed request cannot be kept waiting for more than a day', async () => {
  const server = await startServer()
  const browser = userAgent(server)
  const form = await browser.open((await push(server)).url())
  server.clock.advance(23 * 3600)
  const renewed = await browser.open(form.url.searchParams.get('returnUrl'))
  server.clock.advance(3600)
  expect(answerIn(await renewed.submit({ username: 'ada', password })).error).toBe('invalid_request_uri')
})

test('any other request_uri is not supported, and a client can be made to push', async () => {
  const server = await startServer({ clients: [{ ...web, requirePushedAuthorization: true }] })
  expect((await signIn(server, 'ada', { request_uri: `${server.url}/request.jwt` })).error).toBe(
    'request_uri_not_supported',
  )
  expect((await signIn(server)).error).toBe('invalid_request')
  expect(answerIn(await pageAfterSignIn(userAgent(server), (await push(server)).url()))).toHaveProperty(
    'code',
  )
})

test('openid-client pushes as a confidential client, as a public one, and with a request object', async () => {
  const { publicKey, privateKey } = await generateKeyPair('PS256')
  const strict = { ...web, requirePushedAuthorization: true }
  const clientSecrets = [{ jwk: await exportJWK(publicKey) }]
  const server = await startServer({
    clients: [
      strict,
      { ...strict, clientId: 'spa', requireClientSecret: false, clientSecrets: [] },
      { ...strict, clientId: 'signer', clientSecrets, requireRequestObject: true },
    ],
  })
  const plain = oidc.buildAuthorizationUrlWithPAR
  const signed = async (app, params) =>
    plain(app, (await oidc.buildAuthorizationUrlWithJAR(app, params, privateKey)).searchParams)
  for (const [clientId, authentication, build] of [
    ['web', oidc.ClientSecretBasic('web-secret'), plain],
    ['spa', oidc.None(), plain],
    ['signer', oidc.PrivateKeyJwt(privateKey), signed],
  ]) {
    const app = await discover(server, clientId, { authentication })
    expect((await signInWith(server, app, {}, { build })).claims()).toMatchObject({
      sub: 'u-ada',
      aud: clientId,
    })
  }
  const signer = await discover(server, 'signer', { authentication: oidc.PrivateKeyJwt(privateKey) })
  await expect(signInWith(server, signer, {}, { build: plain })).rejects.toMatchObject({
    error: 'invalid_request',
  })
})

test('a DPoP proof on the push, or dpop_jkt, binds the code to that key (RFC 9449 §10)', async () => {
  const server = await startServer()
  const app = await discover(server)
  const browser = userAgent(server)
  const keys = await oidc.randomDPoPKeyPair()
  const [own, other] = [keys, await oidc.randomDPoPKeyPair()].map((pair) => oidc.getDPoPHandle(app, pair))
  const jkt = await calculateJwkThumbprint(await exportJWK(keys.publicKey))
  const pushWith = (DPoP) => (_, params) => oidc.buildAuthorizationUrlWithPAR(app, params, { DPoP })

  for (const [changes, build] of [
    [{}, pushWith(own)],
    [{ dpop_jkt: jkt }, pushWith(own)],
    [{ dpop_jkt: jkt }, pushWith()],
    [{ dpop_jkt: jkt }, oidc.buildAuthorizationUrl],
  ]) {
    const redeemWith = (DPoP) => signInWith(server, app, changes, { browser, build, DPoP })
    expect(decodeJwt((await redeemWith(own)).access_token).cnf).toEqual({ jkt })
    await expect(redeemWith(other)).rejects.toMatchObject({ error: 'invalid_grant' })
    await expect(redeemWith()).rejects.toMatchObject({ error: 'invalid_grant' })
  }
  await expect(signInWith(server, app, { dpop_jkt: jkt }, { build: pushWith(other) })).rejects.toMatchObject({
    error: 'invalid_dpop_proof',
  })
})

test('with advertise off, discovery lists the endpoint nowhere, and it still works', async () => {
  const mutualTls = { header: 'x-client-cert' }
  const server = await startServer({
    pushedAuthorization: { advertise: false },
    ...{ mutualTls, trustProxy: ['127.0.0.1'], users: [] },
  })
  for (const path of ['openid-configuration', 'oauth-authorization-server']) {
    const document = await (await fetch(`${server.url}/.well-known/${path}`)).text()
    expect(document).toContain('/connect/mtls/token')
    expect(document).not.toMatch(/pushed|\/par"/)
  }
  expect(isLoginPage(await userAgent(server).open((await push(server)).url()))).toBe(true)
})
