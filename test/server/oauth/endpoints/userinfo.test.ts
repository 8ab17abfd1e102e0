import { decodeJwt, decodeProtectedHeader, generateKeyPair, SignJWT } from 'jose'
import { expect, test } from 'vitest'
import { post, serviceTokens, userinfo, userTokens } from '../../../support/oauth.js'
import { startServer } from '../../../support/server.js'

const encoded = (value) => Buffer.from(JSON.stringify(value)).toString('base64url')

test('each identity scope releases its own claims and no others', async () => {
  const server = await startServer()
  for (const [scope, claims] of [
    ['openid products.read', {}],
    ['openid profile', { name: 'Ada', preferred_username: 'ada' }],
    ['openid email', { email: 'ada@example.com', email_verified: true }],
    ['openid roles', { role: 'Editor' }],
  ]) {
    const { body, headers } = await userinfo(server, await userTokens(server, 'ada', { scope }))
    expect.soft(body, scope).toEqual({ sub: 'u-ada', ...claims })
    expect.soft(headers.get('cache-control')).toContain('no-store')
  }
})

test('a body that is no form is ignored, and holds no token', async () => {
  const server = await startServer()
  const { access_token } = await userTokens(server)
  const send = (body, headers) => fetch(`${server.url}/connect/userinfo`, { method: 'POST', body, headers })
  const json = { 'content-type': 'application/json' }
  expect((await send('{}', { ...json, authorization: `Bearer ${access_token}` })).status).toBe(200)
  expect((await send(`access_token=${access_token}`, json)).status).toBe(401)
})

test('the token comes in the header or in the form, never in the query or in both', async () => {
  const server = await startServer()
  const { access_token } = await userTokens(server)
  const headers = { authorization: `bearer ${access_token}` }
  const url = `${server.url}/connect/userinfo`
  expect((await fetch(url, { headers })).status).toBe(200)
  expect((await post(server, '/connect/userinfo', { access_token })).status).toBe(200)
  expect((await post(server, '/connect/userinfo', { access_token }, headers)).status).toBe(400)
  const inQuery = await fetch(`${url}?access_token=${access_token}`)
  expect(inQuery.status).toBe(401)
  expect(inQuery.headers.get('www-authenticate')).toMatch(/^Bearer /)
})

test('anything but a genuine access token is invalid_token', async () => {
  const server = await startServer()
  const tokens = await userTokens(server)
  const [head, payload, signature] = tokens.access_token.split('.')
  const [header, claims] = [decodeProtectedHeader(tokens.access_token), decodeJwt(tokens.access_token)]
  const signed = (alg, key) => new SignJWT(claims).setProtectedHeader({ ...header, alg }).sign(key)
  for (const [label, access_token] of Object.entries({
    nonsense: 'a.b.c',
    'id token': tokens.id_token,
    'refresh token': tokens.refresh_token,
    edited: `${head}.${encoded({ ...claims, sub: 'u-bo' })}.${signature}`,
    unsigned: `${encoded({ ...header, alg: 'none' })}.${payload}.`,
    'null header': `${encoded(null)}.${payload}.${signature}`,
    'object as kid': `${encoded({ ...header, kid: { toString: 1 } })}.${payload}.${signature}`,
    symmetric: await signed('HS256', new Uint8Array(32)),
    'foreign key': await signed('ES256', (await generateKeyPair('ES256')).privateKey),
  })) {
    const { status, headers } = await userinfo(server, { access_token })
    expect.soft(status, label).toBe(401)
    expect.soft(headers.get('www-authenticate'), label).toMatch(/^Bearer .*error="invalid_token"/)
  }
})

test('a token works until its exp', async () => {
  const server = await startServer()
  const tokens = await userTokens(server)
  server.clock.advance(3599)
  expect((await userinfo(server, tokens)).status).toBe(200)
  server.clock.advance(1)
  expect((await userinfo(server, tokens)).status).toBe(401)
})

test('a token without openid is insufficient_scope', async () => {
  const server = await startServer()
  for (const tokens of [
    await serviceTokens(server),
    await userTokens(server, 'ada', { scope: 'products.read' }),
  ]) {
    const { status, headers } = await userinfo(server, tokens)
    expect(status).toBe(403)
    expect(headers.get('www-authenticate')).toContain('error="insufficient_scope"')
  }
})
