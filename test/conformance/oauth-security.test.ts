// The requirements of RFC 9700 and RFC 8725 that no test of a single endpoint shows.
// docs/reference/security-requirements.md lists them all.
import { decodeJwt, exportJWK, generateKeyPair, SignJWT } from 'jose'
import { expect, test } from 'vitest'
import { outcomeOf, passwordTokens } from '../server/oauth/requests.js'
import { guarded } from '../support/guarded.js'
import { sendJson, serveOnLoopback } from '../support/loopback-server.js'
import { answerIn, authorizeRequest, serviceTokens, signIn } from '../support/oauth.js'
import { orders, password, startServer, web } from '../support/server.js'
import { formOf, userAgent } from '../support/user-agent.js'

const errorFor = async (server, changes) =>
  answerIn(await userAgent(server).open(authorizeRequest(server, changes).url)).error_description

test('a posted password is answered by 303', async () => {
  const server = await startServer()
  const browser = userAgent(server)
  const [{ action, fields }] = (await browser.open(authorizeRequest(server).url)).forms
  const response = await fetch(new URL(action, server.url), {
    method: 'POST',
    redirect: 'manual',
    headers: { cookie: [...browser.cookies].map((pair) => pair.join('=')).join('; ') },
    body: formOf({ ...Object.fromEntries(fields), username: 'ada', password }),
  })
  expect(response.status).toBe(303)
})

test('by default a client must use PKCE with S256, as discovery says', async () => {
  const server = await startServer({ users: [] })
  const metadata = await (await fetch(`${server.url}/.well-known/openid-configuration`)).json()
  expect(metadata.code_challenge_methods_supported).toEqual(['S256'])
  const none = { code_challenge: undefined, code_challenge_method: undefined }
  expect(await errorFor(server, none)).toBe('code challenge required')
  expect(await errorFor(server, { code_challenge_method: 'plain' })).toContain('must be S256')
})

test('by default no access token travels by the browser, and no password buys one', async () => {
  const server = await startServer({ users: [], clients: [{ ...web, allowedGrantTypes: ['hybrid'] }] })
  expect(await errorFor(server, { response_type: 'code token' })).toContain('through the browser')
  expect(await outcomeOf(passwordTokens(server, {}, 'web'))).toBe('unauthorized_client')
})

test('a client named like a user gets a token with no subject', async () => {
  const server = await startServer({
    clients: [{ ...orders, clientId: 'u-ada', clientSecrets: ['u-ada-secret'] }],
  })
  const claims = decodeJwt((await serviceTokens(server, {}, 'u-ada')).access_token)
  expect(claims.client_id).toBe('u-ada')
  expect(claims).not.toHaveProperty('sub')
})

test("the authorize endpoint sends no CORS headers, even to a client's origin", async () => {
  const origin = 'https://app.example'
  const server = await startServer({ users: [], clients: [{ ...web, allowedCorsOrigins: [origin] }] })
  const allowedAt = async (url) =>
    (await fetch(url, { redirect: 'manual', headers: { origin } })).headers.get('access-control-allow-origin')
  expect(await allowedAt(`${server.url}/connect/userinfo`)).toBe(origin)
  expect(await allowedAt(authorizeRequest(server).url)).toBeNull()
})

test('pages cannot be framed, and tell no other site their address', async () => {
  const server = await startServer({ clients: [{ ...web, requireConsent: true }] })
  const { page: consent, browser } = await signIn(server)
  const login = await userAgent(server).open(authorizeRequest(server).url)
  const error = await browser.open(authorizeRequest(server, { client_id: 'unknown' }).url)
  for (const { headers } of [login, consent, error]) {
    expect(headers.get('content-security-policy')).toContain("frame-ancestors 'none'")
    expect(headers.get('x-frame-options')).toBe('DENY')
    expect(headers.get('referrer-policy')).toBe('same-origin')
  }
})

test('a token that brings its own key, or says where to fetch one, is refused', async () => {
  const { authority, status } = await guarded({}, 'ES256')
  const { publicKey, privateKey } = await generateKeyPair('ES256')
  const jwk = await exportJWK(publicKey)
  const fetched = []
  const url = await serveOnLoopback((request, response) => {
    fetched.push(request.url)
    sendJson(response, { keys: [jwk] })
  })

  const genuine = await authority.sign()
  expect(await status(genuine)).toBe(200)
  for (const header of [{ jwk }, { jku: url }, { x5u: url }]) {
    const token = new SignJWT(decodeJwt(genuine)).setProtectedHeader({
      alg: 'ES256',
      typ: 'at+jwt',
      ...header,
    })
    expect(await status(await token.sign(privateKey))).toBe(401)
  }
  expect(fetched).toEqual([])
})
