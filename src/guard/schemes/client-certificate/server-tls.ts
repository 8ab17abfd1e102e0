/// <reference types="node" preserve="true" />

import type { Server, TlsOptions } from 'node:tls'
import { type TextOrFile, textOrFile } from '../../../wire/followed-files.js'
import { callback, checkOptions, optional } from '../../../wire/options.js'
import { requireNode } from '../../../wire/runtime/node.js'
import { followTlsFiles } from '../../../wire/tls/files.js'

export interface ServerTlsOptions {
  /** The server's own certificate in PEM, with any chain after it. */
  readonly cert: TextOrFile
  /** The certificate's private key, in PEM. While the two files do not match, the old pair stays in use. */
  readonly key: TextOrFile
  /** The time in milliseconds. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
}

/** What an HTTPS server needs to accept client certificates. `serverTls` makes it. */
export interface ServerTls {
  /** Options for `https.createServer`. They request a client certificate, which `clientCertificate` then verifies. */
  readonly options: TlsOptions
  /** Makes the server use the renewed files for each new connection. */
  follow(server: Pick<Server, 'prependListener' | 'setSecureContext'>): void
}

/**
 * Sets up the server's end of mutual TLS. It asks for a certificate but lets every handshake through, so that public
 * routes and other schemes still work. Only the guard's `clientCertificate` refuses a bad certificate.
 *
 * With Fastify, pass `{ https: tls.options }` and follow `app.server`. With Hono, pass the options to `serve` as
 * `serverOptions`.
 *
 * @example
 * const tls = serverTls({ cert: { file: 'cert.pem' }, key: { file: 'key.pem' } })
 * tls.follow(https.createServer(tls.options, app).listen(8443))
 */
export function serverTls(options: ServerTlsOptions): ServerTls {
  requireNode('serverTls')
  checkOptions('serverTls', options, {
    cert: textOrFile('a certificate in PEM'),
    key: textOrFile('a private key in PEM'),
    clock: optional(callback),
  })
  const current = followTlsFiles('serverTls', options, options.clock ?? Date.now)
  const first = current()

  return {
    // Rejecting the handshake would give neither side a reason, and would block the public routes too.
    options: { ...first, requestCert: true, rejectUnauthorized: false },
    follow(server) {
      let inUse = first
      server.prependListener('connection', () => {
        const latest = current()
        if (latest !== inUse) server.setSecureContext(latest)
        inUse = latest
      })
    },
  }
}
