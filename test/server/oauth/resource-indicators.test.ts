import { decodeJwt } from 'jose'
import * as oidc from 'openid-client'
import { expect, test } from 'vitest'
import { answerIn, basic, post, redeem, refresh, serviceTokens, signIn } from '../../support/oauth.js'
import { standardConfig, startServer, web } from '../../support/server.js'
import { discover, signInWith } from './relying-party.js'

const scope = 'openid products.read billing.read offline_access'
const invalidTarget = { error: 'invalid_target' }
const audienceOf = ({ access_token }) => decodeJwt(access_token).aud

test('a grant for two APIs gives a token for each in turn (RFC 8707 §2.2), to openid-client', async () => {
  const server = await startServer()
  const app = await discover(server)
  const first = await signInWith(
    server,
    app,
    { scope, resource: ['products', 'billing'] },
    { atToken: { resource: 'products' } },
  )
  expect(first.scope).toBe('openid products.read offline_access')
  expect(decodeJwt(first.access_token)).toMatchObject({ aud: 'products', role: 'Editor' })

  const second = await oidc.refreshTokenGrant(app, first.refresh_token, { resource: 'billing' })
  expect([audienceOf(second), second.scope]).toEqual(['billing', 'openid billing.read offline_access'])
  expect(decodeJwt(second.access_token)).not.toHaveProperty('role')
  expect(audienceOf(await oidc.refreshTokenGrant(app, second.refresh_token))).toEqual(['products', 'billing'])

  const orders = await discover(server, 'orders')
  expect(audienceOf(await oidc.clientCredentialsGrant(orders, { resource: 'billing' }))).toBe('billing')
})

test('what the authorize request left out is out of reach at the token endpoint', async () => {
  const server = await startServer()
  const visit = await signIn(server, 'ada', { scope, resource: 'products' })
  expect(visit.scope).toBe('openid products.read offline_access')
  const tokens = await redeem(server, visit)
  await expect(refresh(server, tokens, { resource: 'billing' })).rejects.toMatchObject(invalidTarget)
  expect(audienceOf(await refresh(server, tokens))).toBe('products')

  const again = await signIn(server, 'ada', { scope, resource: 'products' }, visit.browser)
  await expect(redeem(server, again, { resource: 'billing' })).rejects.toMatchObject(invalidTarget)
})

test('a resource that is unknown, or outside the scopes, is invalid_target', async () => {
  const server = await startServer()
  for (const resource of [
    'unknown',
    'PRODUCTS',
    'https://products.example/',
    'billing',
    ['products', 'billing'],
  ]) {
    const fields = { scope: 'products.read', resource }
    expect.soft(await signIn(server, 'ada', fields), String(resource)).toMatchObject(invalidTarget)
    await expect.soft(serviceTokens(server, fields)).rejects.toMatchObject({ ...invalidTarget, status: 400 })
  }
})

test('of two APIs that share a scope, only the one named is an audience, at every step', async () => {
  const mirror = { name: 'https://mirror.example/', scopes: ['products.read'] }
  const server = await startServer({
    apiResources: [...standardConfig.apiResources, mirror],
    clients: [
      {
        ...web,
        allowedGrantTypes: ['hybrid', 'client_credentials'],
        allowAccessTokensViaBrowser: true,
        requireConsent: true,
      },
    ],
  })
  const resource = [mirror.name, mirror.name]
  const { page, request } = await signIn(server, 'ada', { scope, resource, response_type: 'code token' })
  expect(page.text).not.toContain('billing.read')
  const fromBrowser = answerIn(await page.submit({ decision: 'allow' }))
  const fromCode = await redeem(server, { ...fromBrowser, request })
  const refreshed = await refresh(server, fromCode, { scope: 'products.read' })
  for (const tokens of [fromBrowser, fromCode, refreshed, await serviceTokens(server, { resource }, 'web')]) {
    expect.soft(audienceOf(tokens)).toBe(mirror.name)
    const { body } = await post(
      server,
      '/connect/introspect',
      { token: tokens.access_token },
      basic('products'),
    )
    expect.soft(body).toEqual({ active: false })
  }
})

test('an API whose scopes the user unticked is no longer a target', async () => {
  const server = await startServer({ clients: [{ ...web, requireConsent: true }] })
  const { page, request } = await signIn(server, 'ada', { scope, resource: ['products', 'billing'] })
  const answer = await page.submit({ decision: 'allow', scope: ['openid', 'billing.read', 'offline_access'] })
  const tokens = await redeem(server, { ...answerIn(answer), request })
  expect(audienceOf(tokens)).toBe('billing')
  await expect(refresh(server, tokens, { resource: 'products' })).rejects.toMatchObject(invalidTarget)
})

test('a resource is the same after a URL class has spelled it, and aud is the name as registered', async () => {
  const names = [
    'https://tools.example',
    'https://slash.example/',
    'api://Orders',
    'https://deep.example/mcp',
  ]
  const server = await startServer({
    apiResources: names.map((name) => ({ name, scopes: ['products.read'] })),
  })
  for (const [resource, audience] of [
    ['https://tools.example/', names[0]],
    [['HTTPS://Tools.example:443', names[0]], names[0]],
    ['https://slash.example', names[1]],
    ['api://orders/', names[2]],
  ])
    expect(audienceOf(await serviceTokens(server, { resource }))).toBe(audience)
  const others = ['//', '/a', '/?a', '/#', ':8443', ' '].map((rest) => names[0] + rest)
  for (const resource of [...others, 'https://deep.example/mcp/', 'https://deep.example/MCP'])
    await expect(serviceTokens(server, { resource }), resource).rejects.toMatchObject(invalidTarget)

  const resource = 'https://tools.example/'
  const visit = await signIn(server, 'ada', { resource })
  const tokens = await redeem(server, visit, { resource })
  expect([tokens, await refresh(server, tokens)].map(audienceOf)).toEqual([names[0], names[0]])
})
