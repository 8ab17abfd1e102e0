/// <reference types="node" preserve="true" />
import type { X509Certificate } from 'node:crypto'
import type { HeaderList } from './reply.js'

/** What a Fetch `Request` does not say about its connection. */
export interface Connection {
  readonly remoteAddress?: string | undefined
  /** The certificate that the caller presented in the TLS handshake. */
  readonly certificate?: X509Certificate | undefined
}

/** All that a scheme sees of a request, whatever the framework. What goes unread costs nothing. */
export interface RequestView extends Connection {
  readonly method: string
  /** The path and query as they were sent: not decoded, and with any prefix that the app is mounted at. */
  readonly url: string
  /** By the connection and the Host header, which is the caller's own text. */
  readonly origin: string | undefined
  /** Aborts when the caller goes away. */
  readonly signal: AbortSignal
  /** `name` is in lower case. */
  header(name: string): string | undefined
  /** Every header, named in lower case, without the pseudo-headers of HTTP/2. */
  headers(): HeaderList
  /** Takes the raw body over, so that the app cannot read it. `null` if there is none. */
  stream(): ReadableStream<Uint8Array> | null
  /** The body as it was received, which the app can still read afterwards. `undefined` past `limit` bytes. */
  bytes(limit: number): Promise<Uint8Array | undefined>
}

export const bodyAlreadyRead = (): Error =>
  new Error(
    'postern: the request body was read before the guard saw it. Put the guard before any body parser',
  )

export function pathOf({ url }: Pick<RequestView, 'url'>): string {
  const query = url.indexOf('?')
  return query === -1 ? url : url.slice(0, query)
}

/** Fetch Standard, "CORS-preflight request". */
export const isPreflight = (request: RequestView): boolean =>
  request.method === 'OPTIONS' &&
  request.header('origin') !== undefined &&
  request.header('access-control-request-method') !== undefined
