import { readFileSync } from 'node:fs'
import { createServer as createHttpServer, type RequestListener, type Server } from 'node:http'
import { createServer as createHttpsServer } from 'node:https'
import type { Settings } from '../config/schema.js'
import { SetupError } from '../setup-error.js'
import { messageOf } from '../unavailable.js'

const options = {
  // A sealed authorize request with the longest state, scope and nonce is more than Node's 16 KiB.
  maxHeaderSize: 65_536,
  headersTimeout: 15_000,
  requestTimeout: 30_000,
  connectionsCheckingInterval: 5000,
  // Longer than load balancers keep an idle connection, so that they never reuse one that is closing.
  keepAliveTimeout: 72_000,
}

export function createListener({ tls }: Settings, handler: RequestListener): Server {
  if (!tls) return createHttpServer(options, handler)
  try {
    return createHttpsServer(
      { ...options, cert: readFileSync(tls.cert), key: readFileSync(tls.key) },
      handler,
    )
  } catch (error) {
    throw new SetupError(`tls: cannot use this certificate and key: ${messageOf(error)}`)
  }
}

/** Loopback and the issuer's port, unless the config says otherwise. */
export function listenAddress({ issuer, listen }: Settings): { host: string; port: number } {
  const { hostname, port, protocol } = new URL(issuer)
  const loopback = /^(?:127(?:\.\d+){3}|\[::1\])$/.test(hostname)
    ? hostname.replace(/[[\]]/g, '')
    : '127.0.0.1'
  return {
    host: listen.host ?? loopback,
    port: listen.port ?? Number(port || (protocol === 'https:' ? 443 : 80)),
  }
}

export function listenFailure(error: unknown, { host, port }: { host: string; port: number }): SetupError {
  const causes: Readonly<Record<string, string>> = {
    EADDRINUSE:
      'the port is already in use. Stop what holds it, or choose another in "issuer" or "listen.port".',
    EACCES: 'this user may not open that port. Choose one above 1023 in "listen.port".',
  }
  return new SetupError(`cannot listen on ${host}:${port}: ${causes[Object(error).code] ?? messageOf(error)}`)
}
