import { describe, expect, test } from 'vitest'
import { parse } from 'yaml'
import { checkConfig } from '../../../../src/server/config/check.js'
import { exportConfig } from '../../../../src/server/ops/exports/index.js'
import { startCaddy } from '../../../support/caddy.js'
import { certificateAuthority } from '../../../support/certificates.js'
import { folderWith } from '../../../support/cli.js'
import { playEnvoy } from '../../../support/envoy.js'
import { bearing, readProducts, sendRaw, userWithRoles } from '../../../support/gateway.js'
import { sendJson, serveOnLoopback } from '../../../support/loopback-server.js'
import { startNginx } from '../../../support/nginx.js'
import { serviceTokens, userTokens } from '../../../support/oauth.js'
import { tlsFiles } from '../../../support/proxy-process.js'
import { startServer } from '../../../support/server.js'

const idOf = (account) => `spiffe://cluster.local/ns/default/sa/${account}`
const mounted = (tls) =>
  Object.fromEntries(Object.entries(tlsFiles(tls)).map(([name, pem]) => [`/etc/envoy/tls/${name}`, pem]))

/** Starts postern, and a service behind its exported sidecar, whose certificate is that of `account`. */
async function startMesh(proxy, { account = 'products', mesh, ...changes } = {}) {
  const service = await serveOnLoopback(({ method, headers }, response) =>
    sendJson(response, { method, headers }),
  )
  const server = await startServer({
    trustProxy: ['127.0.0.1'],
    gateway: { proxy, secret: 's'.repeat(32), routes: [{ ...readProducts, methods: undefined }] },
    mesh: { ...mesh, workloads: [{ name: 'products', port: Number(new URL(service).port) }] },
    ...changes,
  })
  const exported = (format, options) =>
    exportConfig(format, checkConfig(server.config), {
      server: server.url,
      warn: expect.unreachable,
      ...options,
    })

  const ca = await certificateAuthority()
  const own = await ca.server({ names: { url: idOf(account), dns: 'localhost' } })
  const sidecar = await playEnvoy(parse(await exported('envoy', { workload: 'products' })), {
    files: mounted({ ...own, ca: ca.cert }),
  })
  const gatewayTls = { ...(await ca.client('CN=gateway', { names: { url: idOf('gateway') } })), ca: ca.cert }
  return { server, exported, sidecar, gatewayTls, token: bearing(await serviceTokens(server)) }
}

describe("Envoy's exports, followed by a stand-in", () => {
  async function front(changes, host = 'products.default.svc') {
    const { exported, sidecar, gatewayTls, ...mesh } = await startMesh('envoy', changes)
    const config = parse(await exported('envoy', { workload: 'gateway', upstream: `https://${host}:10000` }))
    const origin = await playEnvoy(config, {
      files: mounted(gatewayTls),
      hosts: { [`${host}:10000`]: sidecar },
    })
    return { ...mesh, send: (headers, method) => sendRaw(origin, '/products/1', { headers, method }) }
  }

  test('a request passes the gateway, the check and the sidecar, whatever its method', async () => {
    const { send, token } = await front()
    for (const method of ['GET', 'PROPFIND', 'QUERY']) {
      const { status, body } = await send(
        { ...token, 'x-postern-roles': 'Admin', 'x-postern-organization': 'Admin' },
        method,
      )
      expect(status).toBe(200)
      expect(JSON.parse(body)).toMatchObject({ method, headers: { 'x-postern-client': 'orders' } })
      expect(body).not.toContain('Admin')
    }
    expect((await send({})).status).toBe(401)
    expect((await send({ ...token, 'x.postern.roles': 'Admin' })).status).toBe(403)
  })

  test("a WebSocket's handshake is checked, and reaches the service", async () => {
    const { send, token } = await front()
    const upgrade = { connection: 'upgrade', upgrade: 'websocket' }
    expect((await send(upgrade)).status).toBe(401)
    expect(JSON.parse((await send({ ...token, ...upgrade })).body).headers).toMatchObject(upgrade)
  })

  test('a user with 100 roles passes', async () => {
    const { server, send } = await front(userWithRoles(100))
    const { status } = await send(bearing(await userTokens(server, 'ada', { scope: 'openid products.read' })))
    expect(status).toBe(200)
  })

  test.each([
    ['products', 'catalogue', 200],
    ['billing', 'catalogue', 503],
    ['billing', 'products', 503],
  ])('with the certificate of %s at the host %s, the gateway answers %i', async (account, host, status) => {
    const { send, token } = await front({ account }, host)
    expect((await send(token)).status).toBe(status)
  })
})

test.each([
  ['nginx', startNginx],
  ['caddy', startCaddy],
])("%s presents the mesh's certificate to a sidecar", async (proxy, startProxy) => {
  const { exported, sidecar, gatewayTls, token } = await startMesh(proxy, { mesh: { sidecar: 'envoy' } })
  const snippet = await exported(proxy, { upstream: sidecar.replace('127.0.0.1', 'localhost') })
  const origin = await startProxy(snippet.replaceAll('/etc/envoy/tls', folderWith(tlsFiles(gatewayTls))))
  const { status, body } = await sendRaw(origin, '/products/1', { headers: token })
  expect(status).toBe(200)
  expect(JSON.parse(body).headers['x-postern-client']).toBe('orders')
})
