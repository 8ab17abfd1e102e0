import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { serviceTokens } from '../../../support/oauth.js'
import { orders, startServer } from '../../../support/server.js'

const generous = {
  ...orders,
  allowOfflineAccess: true,
  allowedScopes: [...orders.allowedScopes, 'openid', 'undefined'],
}

test('without a scope, a client gets all of its API scopes, and neither an id token nor a refresh token', async () => {
  expect(await serviceTokens(await startServer({ clients: [generous] }))).toEqual({
    access_token: expect.any(String),
    token_type: 'Bearer',
    expires_in: 3600,
    scope: 'billing.read products.read',
  })
})

test('a scope of only spaces counts as none', async () => {
  const { scope } = await serviceTokens(await startServer(), { scope: ' ' })
  expect(scope).toBe('billing.read products.read')
})

test('scopes come back sorted, and once each', async () => {
  const tokens = await serviceTokens(await startServer(), {
    scope: 'products.read  billing.read products.read',
  })
  expect(tokens.scope).toBe('billing.read products.read')
})

test('one scope that the client may not have fails the request', async () => {
  const server = await startServer({ clients: [generous] })
  for (const bad of [
    'products.write',
    'products',
    'PRODUCTS.READ',
    'undefined',
    'openid',
    'offline_access',
    'postern.admin',
  ]) {
    const request = serviceTokens(server, { scope: `billing.read ${bad}` })
    await expect.soft(request, bad).rejects.toMatchObject({ status: 400, error: 'invalid_scope' })
  }
})

test('a client with no API scope gets no token', async () => {
  const server = await startServer({ clients: [{ ...orders, allowedScopes: ['openid'] }] })
  await expect(serviceTokens(server)).rejects.toMatchObject({ error: 'invalid_scope' })
})

test('a client that signs users in gets no token of its own', async () => {
  await expect(serviceTokens(await startServer(), {}, 'web')).rejects.toMatchObject({
    error: 'unauthorized_client',
  })
})

test("a scope's roles go only to a token that has the scope", async () => {
  const server = await startServer({
    apiScopes: [{ name: 'products.read' }, { name: 'billing.read', roles: ['Billing.Read'] }],
    apiResources: [],
  })
  const roleFor = async (scope) => decodeJwt((await serviceTokens(server, { scope })).access_token).role
  expect(await roleFor('billing.read')).toBe('Billing.Read')
  expect(await roleFor('products.read')).toBeUndefined()
})
