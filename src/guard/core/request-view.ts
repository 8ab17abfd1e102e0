/// <reference types="node" preserve="true" />
import type { X509Certificate } from 'node:crypto'
import type { HeaderList } from './reply.js'

/**
 * Details of the connection, which a Fetch `Request` does not carry. Give them to `guard.check` as its third argument.
 * The adapters read the certificate from the socket, and never from a header.
 */
export interface Connection {
  /** The caller's IP address. */
  readonly remoteAddress?: string | undefined
  /**
   * The certificate that the caller presented in the TLS handshake. Where a proxy ends TLS, give the one that it
   * vouches for.
   */
  readonly certificate?: X509Certificate | undefined
}

/** The request as a scheme sees it, whatever the framework. Its parts are read lazily. */
export interface RequestView extends Connection {
  readonly method: string
  /** The path and query as they were sent: not decoded, and with any prefix that the app is mounted at. */
  readonly url: string
  /** It is built from the connection and the Host header, so the caller controls it. */
  readonly origin: string | undefined
  /** Aborts when the caller goes away. */
  readonly signal: AbortSignal
  /** `name` must be in lower case. */
  header(name: string): string | undefined
  /** Every header, named in lower case, without the pseudo-headers of HTTP/2. */
  headers(): HeaderList
  /** Takes over the raw body, so the app cannot read it afterwards. Returns `null` if there is none. */
  stream(): ReadableStream<Uint8Array> | null
  /** Reads the raw body and leaves it readable for the app. Returns `undefined` if it exceeds `limit` bytes. */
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

/** This follows the Fetch Standard's definition of a CORS-preflight request. */
export const isPreflight = (request: RequestView): boolean =>
  request.method === 'OPTIONS' &&
  request.header('origin') !== undefined &&
  request.header('access-control-request-method') !== undefined
