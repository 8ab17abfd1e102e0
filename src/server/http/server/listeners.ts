import { once } from 'node:events'
import { createServer as createHttpServer, type RequestListener, type Server } from 'node:http'
import { createServer as createHttpsServer } from 'node:https'
import type { AddressInfo } from 'node:net'
import { messageOf } from '../../../wire/error-message.js'
import { readTextFile } from '../../../wire/files/read.js'
import { fapiTlsOptions } from '../../config/fapi/network.js'
import type { Settings } from '../../config/schema/settings.js'
import { SetupError } from '../../core/setup-error.js'
import { scrapeListener } from '../scrape.js'
import type { Needs } from '../services.js'
import { leastTlsVersion } from './least-tls-version.js'

interface ListenAddress {
  readonly host: string
  readonly port: number
  /** The setting that names the port. */
  readonly key: string
}

const options = {
  // A sealed authorize request with the longest state, scope and nonce exceeds Node's default of 16 KiB.
  maxHeaderSize: 65_536,
  headersTimeout: 15_000,
  requestTimeout: 30_000,
  connectionsCheckingInterval: 5000,
  // This outlasts a load balancer's idle timeout, so that it never reuses a connection that is closing.
  keepAliveTimeout: 72_000,
}

/** Creates the listeners of a standalone server. Mutual TLS and the metrics can each have a port of their own. */
export function createListeners(
  { settings, log, metrics, registry }: Needs<'settings' | 'log' | 'metrics' | 'registry'>,
  handler: RequestListener,
) {
  const { tls, mutualTls } = settings
  const { host, port } = listenAddress(settings)
  const listener = (requestCert: boolean) =>
    createListener(tls, requestCert, handler, () => registry().usesFapi)
  const main = listener(mutualTls !== undefined && !mutualTls.port)
  const ports = new Map([[main, { host, port, key: 'listen.port' }]])
  if (mutualTls?.port) ports.set(listener(true), { host, port: mutualTls.port, key: 'mutualTls.port' })
  if (metrics && settings.metrics?.listen) {
    const { token, listen } = settings.metrics
    ports.set(createHttpServer(options, scrapeListener(metrics, token)), {
      ...listen,
      key: 'metrics.listen.port',
    })
  }
  const drainAll = (grace: number) => Promise.all([...ports.keys()].map((server) => drain(server, grace)))

  return {
    drain: drainAll,
    async listen(): Promise<string> {
      for (const [server, address] of ports) {
        if (server.listening) continue
        await once(server.listen(address.port, address.host), 'listening').catch(async (error) => {
          await drainAll(0)
          throw listenFailure(error, address)
        })
      }
      const bound = main.address() as AddressInfo
      const url = `${tls ? 'https' : 'http'}://${bound.family === 'IPv6' ? `[${bound.address}]` : bound.address}:${bound.port}`
      log.info({ url, issuer: settings.issuer }, 'listening')
      return url
    },
  }
}

function createListener(
  tls: Settings['tls'],
  requestCert: boolean,
  handler: RequestListener,
  usesFapi: () => boolean,
): Server {
  if (!tls) return createHttpServer(options, handler)
  try {
    const [cert, key] = [readTextFile(tls.cert), readTextFile(tls.key)]
    // Node takes empty text for none, and would listen although no handshake can succeed.
    if (!cert || !key) throw new Error(`${cert ? tls.key : tls.cert} is empty`)
    // The handshake accepts any client certificate. It is checked later, against the client that presents it.
    const server = createHttpsServer(
      { ...options, cert, key, requestCert, rejectUnauthorized: false },
      handler,
    )
    let isStrict = false
    // An admin can give a client the profile at any time, so this is asked before each handshake.
    return server.prependListener('connection', () => {
      if (isStrict === usesFapi()) return
      isStrict = !isStrict
      server.setSecureContext({ cert, key, ...(isStrict && fapiTlsOptions(leastTlsVersion())) })
    })
  } catch (error) {
    throw new SetupError(`tls: cannot use this certificate and key: ${messageOf(error)}`)
  }
}

/** The server listens on loopback and on the issuer's port, unless the config says otherwise. */
function listenAddress({ issuer, listen }: Settings): { host: string; port: number } {
  const { hostname, port, protocol } = new URL(issuer)
  const loopback = /^(?:127(?:\.\d+){3}|\[::1\])$/.test(hostname)
    ? hostname.replace(/[[\]]/g, '')
    : '127.0.0.1'
  return {
    host: listen.host ?? loopback,
    port: listen.port ?? Number(port || (protocol === 'https:' ? 443 : 80)),
  }
}

function listenFailure(error: unknown, { host, port, key }: ListenAddress): SetupError {
  const keys = key === 'listen.port' ? `"issuer" or "${key}"` : `"${key}"`
  const causes: Readonly<Record<string, string>> = {
    EADDRINUSE: `the port is already in use. Stop what holds it, or choose another in ${keys}.`,
    EACCES: `this user may not open that port. Choose one above 1023 in "${key}".`,
  }
  return new SetupError(`cannot listen on ${host}:${port}: ${causes[Object(error).code] ?? messageOf(error)}`)
}

async function drain(server: Server, grace: number): Promise<void> {
  if (!server.listening) return
  // A kept-alive connection falls idle only once its request is answered.
  const sweep = setInterval(() => server.closeIdleConnections(), 20)
  const deadline = setTimeout(() => server.closeAllConnections(), grace)
  await once(server.close(), 'close')
  clearInterval(sweep)
  clearTimeout(deadline)
}
