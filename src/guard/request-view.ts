/// <reference types="node" preserve="true" />
import type { X509Certificate } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import { TLSSocket } from 'node:tls'

/** What a Fetch `Request` does not say about its connection. */
export interface Connection {
  readonly remoteAddress?: string | undefined
  /** The certificate that the caller presented in the TLS handshake. */
  readonly certificate?: X509Certificate | undefined
}

/** All that a scheme sees of a request, whatever the framework. */
export interface RequestView extends Connection {
  readonly method: string
  /** The path and query as they were sent: not decoded, and with any prefix that the app is mounted at. */
  readonly url: string
  /** By the connection and the Host header, which is the caller's own text. */
  readonly origin: string | undefined
  /** `name` is in lower case. */
  header(name: string): string | undefined
}

export function viewOfFetch(request: Request, { remoteAddress, certificate }: Connection): RequestView {
  const { origin, pathname, search } = new URL(request.url)
  const header = (name: string) => request.headers.get(name) ?? undefined
  return { method: request.method, url: pathname + search, origin, header, remoteAddress, certificate }
}

/** A class, so that the getters, which most schemes never read, cost a request nothing. */
export class NodeRequestView implements RequestView {
  readonly method: string
  readonly url: string
  readonly #request: IncomingMessage

  constructor(request: IncomingMessage, url = request.url) {
    this.method = request.method ?? ''
    this.url = url ?? ''
    this.#request = request
  }

  header(name: string): string | undefined {
    const value = this.#request.headers[name]
    return Array.isArray(value) ? value.join(', ') : value
  }

  get origin(): string | undefined {
    const host = this.header(':authority') ?? this.header('host')
    return host && `${this.#request.socket instanceof TLSSocket ? 'https' : 'http'}://${host}`
  }

  get remoteAddress(): string | undefined {
    return this.#request.socket.remoteAddress
  }

  get certificate(): X509Certificate | undefined {
    const { socket } = this.#request
    return socket instanceof TLSSocket ? socket.getPeerX509Certificate() : undefined
  }
}

export function pathOf({ url }: RequestView): string {
  const query = url.indexOf('?')
  return query === -1 ? url : url.slice(0, query)
}

/** Fetch Standard, "CORS-preflight request". */
export const isPreflight = (request: RequestView): boolean =>
  request.method === 'OPTIONS' &&
  request.header('origin') !== undefined &&
  request.header('access-control-request-method') !== undefined
