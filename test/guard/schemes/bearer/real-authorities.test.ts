import { bearer, introspection } from 'postern/guard'
import { scope } from 'postern/policy'
import { describe, expect, test } from 'vitest'
import { movableClock } from '../../../support/clock.js'
import { guardedBy } from '../../../support/guarded.js'
import { basic, post, serviceTokens, userTokens } from '../../../support/oauth.js'
import { startOidcProvider } from '../../../support/oidc-provider.js'
import { orders, standardConfig, startServer, web } from '../../../support/server.js'

const secret = 'products-secret'

describe.each([
  ['bearer', 'jwt', bearer, 'client_secret_basic'],
  ['bearer', 'opaque', bearer, 'client_secret_basic'],
  ['introspection', 'opaque', introspection, 'client_secret_post'],
])('%s with %s tokens from oidc-provider', (_name, accessTokenFormat, makeScheme, authMethod) => {
  test('admits those for this API, within their scope', async () => {
    const { authority } = await startOidcProvider({ accessTokenFormat, authMethod })
    const withoutFeed = makeScheme === bearer && { revocation: false }
    const { guard, check, status } = guardedBy(makeScheme, { authority, secret, ...withoutFeed })
    async function tokenFor(api) {
      const fields = { grant_type: 'client_credentials', scope: 'products.read', resource: `urn:api:${api}` }
      const [inForm, headers] =
        authMethod === 'client_secret_post'
          ? [{ client_id: 'orders', client_secret: 'orders-secret' }]
          : [{}, basic('orders')]
      return (await post({ url: authority }, '/token', { ...fields, ...inForm }, headers)).body.access_token
    }

    expect(await guard.ready()).toBe(true)
    const token = await tokenFor('products')
    expect((await check(token, scope('products.read'))).principal).toMatchObject({
      kind: 'service',
      issuer: authority,
      clientId: 'orders',
    })
    expect(await status(token, scope('products.write'))).toBe(403)
    expect(await status(await tokenFor('billing'))).toBe(401)
    expect(await status('made-up')).toBe(401)
  })
})

describe.each([
  ['bearer', 'jwt', bearer],
  ['bearer', 'reference', bearer],
  ['introspection', 'jwt', introspection],
  ['introspection', 'reference', introspection],
])('%s with %s tokens from postern', (_name, accessTokenType, makeScheme) => {
  test('admits access tokens for this API, and no other token', async () => {
    const clients = [web, orders].map((client) => ({ ...client, accessTokenType }))
    const server = await startServer({ clients, users: standardConfig.users.slice(0, 1) })
    // With the client's id as an audience, only its purpose tells an id token apart.
    const options = {
      authority: server.issuer,
      audience: ['products', 'web'],
      secret,
      clock: server.clock.now,
    }
    const { guard, check, status } = guardedBy(makeScheme, options)

    expect(await guard.ready()).toBe(true)
    const tokens = await userTokens(server)
    expect((await check(tokens.access_token, scope('products.read'))).principal).toMatchObject({
      kind: 'user',
      issuer: server.issuer,
      subject: 'u-ada',
      clientId: 'web',
      roles: ['Editor'],
    })
    const forBilling = await serviceTokens(server, { scope: 'billing.read' })
    for (const token of [tokens.id_token, tokens.refresh_token, forBilling.access_token]) {
      expect(await status(token)).toBe(401)
    }
  })
})

test('introspection at an internal URL of postern sees a revocation, and reports a wrong secret', async () => {
  const issuer = 'https://127.0.0.1:9'
  const server = await startServer({ issuer, clients: [orders], users: [] })
  const clock = movableClock(server.clock.now())
  const options = { authority: server.url, issuer, clock: clock.now }
  const { status } = guardedBy(introspection, { ...options, secret })
  const { access_token: token } = await serviceTokens(server)
  expect(await status(token)).toBe(200)
  expect(await guardedBy(bearer, options).status(token)).toBe(200)

  const mistaken = guardedBy(introspection, { ...options, secret: 'wrong' })
  expect([await mistaken.status(token), await mistaken.guard.ready()]).toEqual([503, false])
  expect(mistaken.lastReason()).toContain('refused the secret of "products"')

  await post(server, '/connect/revocation', { token }, basic('orders'))
  clock.advance(30)
  expect(await status(token)).toBe(401)
})
