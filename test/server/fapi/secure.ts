import { join } from 'node:path'
import { Agent, fetch } from 'undici'
import { onTestFinished, vi } from 'vitest'
import { certificateAuthority } from '../../support/certificates.js'
import { folderWith } from '../../support/cli.js'
import { freePort } from '../../support/ports.js'
import { startServer } from '../../support/server.js'

export const ca = await certificateAuthority()
export const site = await ca.server()

/** A `fetch` that trusts the test's CA, and presents `identity` if the server asks for a certificate. */
export function fetchAs(identity = {}) {
  const dispatcher = new Agent({ connect: { ca: ca.cert, ...identity } })
  onTestFinished(() => dispatcher.destroy())
  return (url, init) => fetch(url, { dispatcher, ...init })
}

/** A server that ends TLS itself, with a second port for mutual TLS. The global `fetch` trusts it during the test. */
export async function startSecure(changes) {
  const folder = folderWith({ ...site, ca: ca.cert })
  const mutualTls = { ca: join(folder, 'ca'), port: await freePort() }
  const server = await startServer((origin) => ({
    issuer: origin.replace('http:', 'https:'),
    tls: { cert: join(folder, 'cert'), key: join(folder, 'key') },
    mutualTls,
    ...changes,
  }))
  vi.stubGlobal('fetch', fetchAs())
  onTestFinished(() => void vi.unstubAllGlobals())
  return Object.assign(server, { url: server.issuer })
}
