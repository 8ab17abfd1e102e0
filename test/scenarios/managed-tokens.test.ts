import { createClients } from 'postern/client'
import { expect, test, vi } from 'vitest'
import { parse } from 'yaml'
import { startOidcProvider } from '../support/oidc-provider.js'
import { startServer } from '../support/server.js'
import { whoAmIApi } from '../support/who-am-i.js'

async function startWorker() {
  const [server, other] = await Promise.all([startServer(), startOidcProvider()])
  const { now: clock } = server.clock
  const billingUrl = await whoAmIApi(server.issuer, { audience: 'billing', clock })
  const settings = parse(
    `
    billing:
      baseUrl: ${billingUrl}
      auth: &ours { type: clientCredentials, authority: "${server.issuer}", clientId: orders, clientSecret: orders-secret, scope: billing.read }
    invoices:
      baseUrl: ${billingUrl}/invoices
      auth: { <<: *ours }
    products:
      baseUrl: ${await whoAmIApi(other.authority)}
      auth: { type: clientCredentials, authority: "${other.authority}", clientId: orders, clientSecret: ${other.clientSecret}, scope: products.read }
  `,
    { merge: true },
  )
  return { server, settings, clock, other }
}
const tokenIdAt = async (client) => (await client.get('/')).body.claims.jti

test('a worker calls two APIs at two token servers from named settings, and each token is reused', async () => {
  const { server, settings, other } = await startWorker()
  const { billing, invoices, products } = createClients(settings)
  expect((await billing.get('/')).body).toMatchObject({ issuer: server.issuer, scopes: ['billing.read'] })
  expect((await products.get('/')).body).toMatchObject({ issuer: other.authority, scopes: ['products.read'] })

  const ids = await Promise.all([billing, invoices, billing, products, products].map(tokenIdAt))
  expect(new Set(ids).size).toBe(2)
})

test('a token is renewed before it expires', async () => {
  const { server, settings, clock } = await startWorker()
  settings.billing.auth.clock = clock
  const { billing } = createClients(settings)
  const first = await tokenIdAt(billing)
  server.clock.advance(3550)
  expect(await tokenIdAt(billing)).toEqual(first)
  await vi.waitFor(async () => expect(await tokenIdAt(billing)).not.toEqual(first), 10_000)
})

test('a token that the API no longer takes is replaced within the call', async () => {
  const { server, settings } = await startWorker()
  const { billing } = createClients(settings)
  const first = await tokenIdAt(billing)
  // The worker's own clock does not move, so only the 401 can tell it.
  server.clock.advance(7200)
  expect(await tokenIdAt(billing)).not.toEqual(first)
})

test('a mistake in the settings names its client', () => {
  const withAuth = (auth) => () => createClients({ billing: { baseUrl: 'https://billing.example', auth } })
  expect(withAuth({ type: 'toString' })).toThrow('The client "billing": "auth.type" must be one of')
  expect(withAuth({ type: 'password' })).toThrow('The client "billing": password: "clientId" must be')
})
