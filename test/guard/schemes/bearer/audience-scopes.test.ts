import { bearer } from 'postern/guard'
import { expect, test } from 'vitest'
import { guarded, guardedBy } from '../../../support/guarded.js'
import { serviceTokens } from '../../../support/oauth.js'
import { orders, startServer } from '../../../support/server.js'
import { startStandInAuthority } from '../../../support/stand-in-authority.js'

const byScopes = { audience: undefined, audienceScopes: ['api1', 'api1.admin'] }
const unaddressed = { aud: undefined, scope: 'other api1' }

test("postern's token for a scope of no API is accepted only by an API that is known by that scope", async () => {
  const server = await startServer({
    users: [],
    apiResources: [],
    apiScopes: [{ name: 'api1' }],
    clients: [{ ...orders, allowedScopes: ['api1'] }],
  })
  const { access_token } = await serviceTokens(server, { scope: 'api1' })
  const statusAt = (options) =>
    guardedBy(bearer, { authority: server.url, clock: server.clock.now, ...options }).status(access_token)
  expect(await statusAt(byScopes)).toBe(200)
  expect(await statusAt({ ...byScopes, audienceScopes: ['api2'] })).toBe(401)
  expect(await statusAt({ audience: 'api1' })).toBe(401)
})

test.each([
  ['a list of scopes', { scope: ['api1.admin'] }, {}],
  ['scopes in scp', { scope: undefined, scp: 'api1' }, {}],
  ['an empty list of audiences', { aud: [] }, {}],
  ["Cognito's marks", { token_use: 'access' }, { typ: undefined }],
])('a token with %s is accepted', async (_name, claims, header) => {
  const { authority, status } = await guarded(byScopes)
  expect(await status(await authority.sign({ ...unaddressed, ...claims }, header))).toBe(200)
})

test.each([
  [
    'with other scopes',
    { scope: 'api10 api' },
    {},
    'scope is ["api10","api"], but this API expects "api1" or',
  ],
  ['with no scope', { scope: undefined }, {}, 'scope is missing'],
  ['for another API', { aud: 'billing' }, {}, 'audience is "billing", but this API has no "audience"'],
  ['with a malformed audience', { aud: null }, {}, 'audience is not text'],
  ['that is an id token', { nonce: 'n' }, { typ: 'JWT' }, 'is an id token'],
  ["that is Cognito's id token", { token_use: 'id' }, { typ: undefined }, 'is an id token'],
  ['that has expired', { exp: 1 }, {}, 'expired'],
])('a token %s is refused', async (_name, claims, header, reason) => {
  const { authority, status, lastReason } = await guarded(byScopes)
  expect(await status(await authority.sign({ ...unaddressed, ...claims }, header))).toBe(401)
  expect(lastReason()).toContain(reason)
})

test('beside an audience, a token needs the scope, and names this API or none', async () => {
  const { authority, status } = await guarded({
    audienceScopes: ['api1'],
    addClaims: () => ({ scope: 'api1' }),
  })
  const statusOf = async (aud, scope) => status(await authority.sign({ aud, scope }))
  expect(await statusOf(undefined, 'api1')).toBe(200)
  expect(await statusOf(['billing', 'products'], 'api1')).toBe(200)
  expect(await statusOf('billing', 'api1')).toBe(401)
  expect(await statusOf('products', 'other')).toBe(401)
})

test('each issuer has audienceScopes of its own', async () => {
  const [cognito, partner] = [await startStandInAuthority(), await startStandInAuthority()]
  const otherIssuers = [
    { authority: cognito.url, audienceScopes: ['shop/read'] },
    { authority: partner.url, audience: 'products' },
  ]
  const { status } = await guarded({ ...byScopes, otherIssuers })
  expect(await status(await cognito.sign({ aud: undefined, scope: 'shop/read' }))).toBe(200)
  expect(await status(await cognito.sign(unaddressed))).toBe(401)
  expect(await status(await partner.sign(unaddressed))).toBe(401)
})

test.each([
  [{ audienceScopes: undefined }, '"audience" must be'],
  [{ audienceScopes: [] }, '"audienceScopes" must be a list of 1 or more'],
  [{ audienceScopes: ['api1 api2'] }, 'each one scope of this API'],
  [{ audienceScopes: ['openid'] }, 'none of openid'],
  [{ secret: 's' }, '"secret" does not go with "audienceScopes"'],
  [{ otherIssuers: [{ authority: 'http://127.0.0.1:2' }] }, 'otherIssuers[0]: "audience" must be'],
])('%j is an error at start-up', (options, message) => {
  expect(() => bearer({ authority: 'http://127.0.0.1:1', ...byScopes, ...options })).toThrow(message)
})
