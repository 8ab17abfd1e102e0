import { expect, test } from 'vitest'
import { sendRaw, startGateway } from '../../../support/gateway.js'

// Only Linux has every loopback address without being told, so this is not part of `npm test`.
test("Istio's sidecar gives every caller its own address, so that address needs the secret too", async () => {
  const secret = 's'.repeat(32)
  const routes = [{ path: '/*', policy: 'anyone' }]
  const { server } = await startGateway({ proxy: 'envoy', routes }, { trustProxy: ['127.0.0.6'] })
  const fromSidecar = async (headers) =>
    (await sendRaw(server.url, '/gateway/check/a', { headers, localAddress: '127.0.0.6' })).status

  expect(await fromSidecar({})).toBe(403)
  expect(server.lastReason()).toContain('Set gateway.secret')
  await server.restart({ gateway: { ...server.config.gateway, secret } })
  expect([await fromSidecar({}), await fromSidecar({ 'x-gateway-secret': secret })]).toEqual([403, 200])
})
