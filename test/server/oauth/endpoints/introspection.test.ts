import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { basic, post, userinfo, userTokens } from '../../../support/oauth.js'
import { startServer, web } from '../../../support/server.js'
import { app, introspect, passwordTokens } from '../requests.js'

test.each(['jwt', 'reference'])(
  'an API learns of a %s token what concerns it, until it expires',
  async (accessTokenType) => {
    const server = await startServer({ clients: [{ ...app, accessTokenType }] })
    const tokens = await passwordTokens(server, { scope: 'openid products.read products.write billing.read' })
    expect(tokens.access_token.includes('.')).toBe(accessTokenType === 'jwt')
    const now = Math.floor(server.clock.now() / 1000)
    expect(await introspect(server, tokens)).toMatchObject({
      active: true,
      iss: server.issuer,
      aud: ['products', 'billing'],
      scope: 'products.read products.write',
      client_id: 'app',
      sub: 'u-ada',
      amr: 'pwd',
      role: 'Editor',
      iat: now,
      exp: now + 3600,
    })
    expect((await introspect(server, tokens, 'billing')).scope).toBe('billing.read')
    expect(await introspect(server, await passwordTokens(server, { scope: 'billing.read' }))).toEqual({
      active: false,
    })

    await server.restart()
    server.clock.advance(3599)
    expect((await userinfo(server, tokens)).body).toEqual({ sub: 'u-ada' })
    server.clock.advance(1)
    expect(await introspect(server, tokens)).toEqual({ active: false })
    expect((await userinfo(server, tokens)).status).toBe(401)
  },
)

test('whatever is not a genuine access token is inactive, and nothing more is said (RFC 7662 §2.2)', async () => {
  const server = await startServer()
  const { access_token, id_token, refresh_token } = await userTokens(server)
  const [header, payload, signature] = access_token.split('.')
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url')
  const altered = `${header}.${encode({ ...decodeJwt(access_token), sub: 'u-bo' })}.${signature}`
  const unsigned = `${encode({ alg: 'none', typ: 'at+jwt' })}.${payload}.`
  const oddKid = `${encode({ alg: 'ES256', kid: {} })}.${payload}.${signature}`
  for (const token of [id_token, refresh_token, altered, unsigned, oddKid, '..', 'é']) {
    expect(await introspect(server, { access_token: token })).toEqual({ active: false })
  }
})

test('only an API resource may ask, by header or in the body, and a hint is ignored', async () => {
  const server = await startServer({ clients: [web] })
  const { access_token: token } = await userTokens(server)
  const ask = (fields, headers) => post(server, '/connect/introspect', { token, ...fields }, headers)
  for (const [fields, headers] of [
    [{}],
    [{ client_id: 'products' }],
    [{}, basic('web')],
    [{}, basic('products', 'billing-secret')],
  ]) {
    expect(await ask(fields, headers)).toMatchObject({ status: 401, body: { error: 'invalid_client' } })
  }
  const answer = await ask({
    client_id: 'products',
    client_secret: 'products-secret',
    token_type_hint: 'refresh_token',
  })
  expect(answer.body.active).toBe(true)
  expect(answer.headers.get('cache-control')).toContain('no-store')
  expect(await ask({ token: undefined }, basic('products'))).toMatchObject({
    status: 400,
    body: { error: 'missing_token' },
  })
  expect((await fetch(`${server.url}/connect/introspect`)).status).toBe(405)
})
