import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { decodeJwt } from 'jose'
import { workloadIdentity } from 'postern/client'
import { expect } from 'vitest'
import { administer } from '../../support/administer.js'
import { folderWith } from '../../support/cli.js'
import { trade, workloadClient } from '../../support/platforms.js'
import { startServer } from '../../support/server.js'

const refusal = (status, reason) => ({ status, reason: expect.stringContaining(reason) })

/**
 * Trades the tokens of a real API server for ours. The guard's test calls this, because a second API server would
 * take long to start. `orders` and `products` get tokens for those service accounts of the namespace shop.
 */
export async function expectPodsToGetTokens(cluster, { issuer, orders, products }) {
  const folder = folderWith({ own: await products() })
  const subject = 'system:serviceaccount:shop:orders'
  const apiServer = {
    issuer,
    subject,
    jwksUri: `${cluster.url}/openid/v1/jwks`,
    ca: { file: cluster.caFile },
  }
  const given = { issuer, subject, keys: await cluster.call('/openid/v1/jwks') }
  const clients = [
    workloadClient('fetched', { ...apiServer, token: { file: join(folder, 'own') } }),
    workloadClient('given', given),
    workloadClient('no-token', apiServer),
    workloadClient('pinned', {
      ...given,
      claims: { 'kubernetes.io': { namespace: 'shop', pod: { name: 'orders-*' } } },
    }),
  ]
  const server = await startServer({ clients })
  const forUs = { audiences: [server.issuer] }

  for (const clientId of ['fetched', 'given']) {
    const send = (token) => trade(server, clientId, token)
    expect(await send(orders(forUs))).toMatchObject({ status: 200 })
    expect(await send(orders())).toMatchObject(refusal(400, `its audience is ["${issuer}"]`))
    expect(await send(products(forUs))).toMatchObject(
      refusal(400, 'its subject is "system:serviceaccount:shop:products"'),
    )
    expect(await send(orders({ ...forUs, expirationSeconds: 7200 }))).toMatchObject(
      refusal(400, 'maxLifetime is 3600'),
    )
  }
  expect(await trade(server, 'no-token', orders(forUs))).toMatchObject(refusal(503, 'status 403'))
  expect(await trade(server, 'pinned', orders(forUs))).toMatchObject(refusal(400, 'pod > name is missing'))

  // This is the request that a kubelet makes for a pod's projected volume.
  const spec = { serviceAccountName: 'orders', containers: [{ name: 'app', image: 'never-run' }] }
  await cluster.call('/api/v1/namespaces/shop/pods', { metadata: { name: 'orders-1' }, spec })
  const tokenFile = join(folder, 'token')
  writeFileSync(
    tokenFile,
    await orders({ ...forUs, boundObjectRef: { apiVersion: 'v1', kind: 'Pod', name: 'orders-1' } }),
  )
  const { accessToken } = await workloadIdentity({
    authority: server.issuer,
    clientId: 'pinned',
    tokenFile,
  }).token()
  expect(decodeJwt(accessToken)).toMatchObject({ client_id: 'pinned', scope: ['products.read'] })

  const query = { type: 'workload.authenticated', clientId: 'pinned', limit: 10 }
  const { events } = await administer(server, ({ store }) => store.audit.search(query))
  expect(events).toMatchObject([{ target: subject, details: { issuer, pod: 'orders-1' } }])
}
