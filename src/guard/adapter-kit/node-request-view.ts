import type { X509Certificate } from 'node:crypto'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { TLSSocket } from 'node:tls'
import { builtin } from '../../wire/runtime/node.js'
import type { HeaderList } from '../core/reply.js'
import type { Connection, RequestView } from '../core/request-view.js'
import { hasBody, peekBody, streamBody } from './node-body.js'

const isTls = (socket: object): socket is TLSSocket => socket instanceof builtin('node:tls').TLSSocket

/** These views are classes, so that their getters cost nothing until a scheme reads them. */
export class NodeConnection implements Connection {
  protected readonly request: IncomingMessage

  constructor(request: IncomingMessage) {
    this.request = request
  }

  get remoteAddress(): string | undefined {
    return this.request.socket.remoteAddress
  }

  get certificate(): X509Certificate | undefined {
    const { socket } = this.request
    return isTls(socket) ? socket.getPeerX509Certificate() : undefined
  }
}

export class NodeRequestView extends NodeConnection implements RequestView {
  readonly method: string
  readonly url: string
  readonly #response: ServerResponse
  #signal: AbortSignal | undefined

  constructor(request: IncomingMessage, response: ServerResponse, url = request.url) {
    super(request)
    this.method = request.method ?? ''
    this.url = url ?? ''
    this.#response = response
  }

  get origin(): string | undefined {
    const host = this.header(':authority') ?? this.header('host')
    return host && `${isTls(this.request.socket) ? 'https' : 'http'}://${host}`
  }

  get signal(): AbortSignal {
    this.#signal ??= abortSignalOf(this.#response)
    return this.#signal
  }

  header(name: string): string | undefined {
    const value = this.request.headers[name]
    return Array.isArray(value) ? value.join(', ') : value
  }

  headers(): HeaderList {
    return Object.keys(this.request.headers)
      .filter((name) => !name.startsWith(':'))
      .map((name) => [name, this.header(name) ?? ''])
  }

  stream(): ReadableStream<Uint8Array> | null {
    return hasBody(this.request) ? streamBody(this.request) : null
  }

  async bytes(limit: number): Promise<Uint8Array | undefined> {
    if (!hasBody(this.request)) return new Uint8Array()
    if (Number(this.header('content-length')) > limit) return undefined
    // Node discards a body only if nobody began to read it. The rest of this one would block the connection.
    this.#response.once('finish', () => this.request.resume())
    return peekBody(this.request, limit)
  }
}

function abortSignalOf(response: ServerResponse): AbortSignal {
  const controller = new AbortController()
  const abortUnlessSent = () => response.writableEnded || controller.abort()
  if (response.destroyed) abortUnlessSent()
  else response.once('close', abortUnlessSent)
  return controller.signal
}
