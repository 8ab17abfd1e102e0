import { createHash } from 'node:crypto'
import { createLocalJWKSet, decodeJwt, jwtVerify } from 'jose'
import { expect, test } from 'vitest'
import { serviceTokens, userTokens } from '../../support/oauth.js'
import { orders, password, startServer, web } from '../../support/server.js'

const id = expect.stringMatching(/^[0-9A-F]{32}$/)
const version = expect.any(Number)
const accessClaims = async (tokens) => decodeJwt((await tokens).access_token)

test.each([
  ['RS256', 'sha256', ['e', 'n']],
  ['PS256', 'sha256', ['e', 'n']],
  ['ES256', 'sha256', ['crv', 'x', 'y']],
  ['EdDSA', 'sha512', ['crv', 'x']],
])(
  '%s tokens verify against the published key, and hold exactly their claims',
  async (alg, hash, publicParts) => {
    const server = await startServer({ signing: { algorithm: alg } })
    const jwks = await (await fetch(`${server.url}/.well-known/openid-configuration/jwks`)).json()
    const [key] = jwks.keys
    expect(key).toMatchObject({ alg, use: 'sig' })
    expect(Object.keys(key).sort()).toEqual(['alg', 'kid', 'kty', 'use', ...publicParts].sort())

    async function verified(token, typ) {
      const currentDate = new Date(server.clock.now())
      const { protectedHeader, payload } = await jwtVerify(token, createLocalJWKSet(jwks), { currentDate })
      expect(protectedHeader).toEqual({ alg, kid: key.kid, typ })
      return payload
    }
    function leftHalf(text) {
      const digest = createHash(hash).update(text).digest()
      return digest.subarray(0, digest.length / 2).toString('base64url')
    }
    const now = Math.floor(server.clock.now() / 1000)
    const issued = { iss: server.issuer, nbf: now, iat: now }
    const access = { ...issued, exp: now + 3600, jti: id, gid: id, cver: version }
    const signIn = { sub: 'u-ada', auth_time: now, idp: 'local', amr: ['pwd'], sid: id }

    expect(await verified((await serviceTokens(server)).access_token, 'at+jwt')).toEqual({
      ...access,
      aud: ['products', 'billing'],
      client_id: 'orders',
      scope: ['billing.read', 'products.read'],
    })
    const tokens = await userTokens(server, 'ada', { scope: 'offline_access openid email products.read' })
    expect(await verified(tokens.access_token, 'at+jwt')).toEqual({
      ...access,
      ...signIn,
      uver: version,
      aud: 'products',
      client_id: 'web',
      scope: ['openid', 'email', 'products.read', 'offline_access'],
      role: 'Editor',
      permission: 'documents.edit',
    })
    expect(await verified(tokens.id_token, 'JWT')).toEqual({
      ...issued,
      ...signIn,
      exp: now + 300,
      aud: 'web',
      nonce: 'the nonce',
      at_hash: leftHalf(tokens.access_token),
      s_hash: leftHalf('the state'),
    })
  },
)

test('a scope of no API gives no audience, and one scope is still an array', async () => {
  const claims = await accessClaims(
    serviceTokens(await startServer({ apiResources: [] }), { scope: 'billing.read' }),
  )
  expect(claims.scope).toEqual(['billing.read'])
  expect(claims).not.toHaveProperty('aud')
})

test('scope can be a string, and the static audience can be added', async () => {
  const server = await startServer({ tokens: { scopeFormat: 'string', emitStaticAudienceClaim: true } })
  expect(await accessClaims(serviceTokens(server))).toMatchObject({
    scope: 'billing.read products.read',
    aud: ['products', 'billing', `${server.issuer}/resources`],
  })
})

test("client claims are prefixed, and reach a user's token only on request", async () => {
  const claims = { tier: 'gold', seats: 3 }
  const always = {
    ...web,
    clientId: 'always',
    clientSecrets: ['always-secret'],
    alwaysSendClientClaims: true,
  }
  const server = await startServer({
    clients: [orders, web, always].map((client) => ({ ...client, claims })),
  })
  expect(await accessClaims(serviceTokens(server))).toMatchObject({ client_tier: 'gold', client_seats: 3 })
  expect(await accessClaims(userTokens(server))).not.toHaveProperty('client_tier')
  expect(await accessClaims(userTokens(server, 'ada', { client_id: 'always' }))).toHaveProperty('client_tier')
})

test("a user's claims keep their types, and never replace the protocol's", async () => {
  const own = { age: 36, staff: true, address: { country: 'GB' } }
  const forged = {
    sub: 'u-root',
    aud: 'bank',
    client_id: 'bank',
    amr: 'mfa',
    acr: 'high',
    cnf: 'x',
    scope: 'all',
  }
  const userClaims = ['role', ...Object.keys({ ...own, ...forged })]
  const server = await startServer({
    apiResources: [{ name: 'products', scopes: ['products.read'], userClaims }],
    users: [{ id: 'u-ada', username: 'ada', password, roles: ['A', 'B'], claims: { ...own, ...forged } }],
  })
  const claims = await accessClaims(userTokens(server))
  expect(claims).toMatchObject({ ...own, role: ['A', 'B'] })
  for (const [type, value] of Object.entries(forged))
    expect.soft([claims[type]].flat(), type).not.toContain(value)
})

test('alwaysIncludeUserClaimsInIdToken adds the claims of the granted identity scopes', async () => {
  const server = await startServer({ clients: [{ ...web, alwaysIncludeUserClaimsInIdToken: true }] })
  const claims = decodeJwt((await userTokens(server)).id_token)
  expect(claims.name).toBe('Ada')
  expect(claims).not.toHaveProperty('email')
})
