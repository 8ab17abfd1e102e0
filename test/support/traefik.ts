import { expect } from 'vitest'
import { stringify } from 'yaml'
import { folderWith } from './cli.js'
import { sendRaw } from './gateway.js'
import { freePort } from './ports.js'
import { runProxy, tlsFiles } from './proxy-process.js'

const withTls = {
  stores: { default: { defaultCertificate: { certFile: 'tls.crt', keyFile: 'tls.key' } } },
  options: { default: { clientAuth: { caFiles: ['ca.crt'], clientAuthType: 'VerifyClientCertIfGiven' } } },
}

/** Traefik with one router, which sends every request through the exported `middlewares` to `upstream`. */
export async function startTraefik(middlewares, { port: wanted, tls, upstream }) {
  const port = wanted ?? (await freePort())
  const router = {
    rule: 'PathPrefix(`/`)',
    service: 'api',
    middlewares: ['postern@file'],
    ...(tls && { tls: {} }),
  }
  const site = {
    http: {
      routers: {
        api: router,
        ready: {
          ...router,
          rule: 'Path(`/ready`)',
          service: 'ping@internal',
          middlewares: undefined,
          priority: 100,
        },
      },
      services: { api: { loadBalancer: { servers: [{ url: upstream }] } } },
    },
    ...(tls && { tls: withTls }),
  }
  const cwd = folderWith({ 'postern.yaml': middlewares, 'site.yaml': stringify(site), ...tlsFiles(tls) })
  const flags = [
    '--global.checkNewVersion=false',
    '--ping.manualRouting',
    `--entryPoints.web.address=127.0.0.1:${port}`,
    `--providers.file.directory=${cwd}`,
  ]
  const origin = await runProxy('traefik', flags, { port, tls, cwd })
  // It listens before it has read its routes.
  await expect
    .poll(async () => (await sendRaw(origin, '/ready', { ca: tls?.ca })).status, { timeout: 30_000 })
    .toBe(200)
  return origin
}
