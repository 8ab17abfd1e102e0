import { serviceJwt } from 'postern/guard'
import { expect, test } from 'vitest'
import { expectPodsToGetTokens } from '../../../server/workloads/real-cluster.js'
import { guardOf } from '../../../support/callers.js'
import { startKubernetes } from '../../../support/kubernetes.js'

const issuer = 'https://kubernetes.default.svc.cluster.local'
const callers = { orders: { serviceAccount: 'shop/orders', scopes: ['products.read'] } }
const bearing = (token) => ({ headers: { authorization: `Bearer ${token}` } })
const refusal = (status, reason) => ({ status, reason: expect.stringContaining(reason) })

test("a real API server's tokens are accepted by the guard and by the server, with keys that are fetched or given", {
  timeout: 120_000,
}, async () => {
  const cluster = await startKubernetes(issuer)
  await cluster.call('/api/v1/namespaces', { metadata: { name: 'shop' } })
  const orders = await cluster.serviceAccount('shop/orders')
  const products = await cluster.serviceAccount('shop/products')
  const guardWith = (kubernetes) =>
    guardOf(serviceJwt({ audience: 'products', callers, kubernetes: { issuer, ...kubernetes } }))
  const apiServer = { authority: cluster.url, ca: { file: cluster.caFile } }
  const forProducts = { audiences: ['products'] }

  for (const source of [
    { ...apiServer, token: await products() },
    { keys: await cluster.call('/openid/v1/jwks') },
  ]) {
    const { ask } = guardWith(source)
    const send = async (token) => ask(bearing(await token))
    expect(await send(orders(forProducts))).toMatchObject({
      status: 200,
      principal: { kind: 'service', clientId: 'orders', issuer, scopes: ['products.read'] },
    })
    expect(await send(orders())).toEqual(refusal(401, 'audience is'))
    expect(await send(products(forProducts))).toEqual(refusal(401, "which is no caller's"))
    expect(await send(orders({ ...forProducts, expirationSeconds: 7200 }))).toEqual(
      refusal(401, 'maxLifetimeSeconds'),
    )
  }

  const withoutOwnToken = guardWith(apiServer)
  expect(await withoutOwnToken.ask(bearing(await orders(forProducts)))).toEqual(refusal(503, 'status 403'))

  await expectPodsToGetTokens(cluster, { issuer, orders, products })
})
