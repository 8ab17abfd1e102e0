import type { X509Certificate } from 'node:crypto'
import { hasNode } from '../../wire/runtime/node.js'
import type { HeaderList } from './reply.js'
import { bodyAlreadyRead, type Connection, type RequestView } from './request-view.js'

export class FetchRequestView implements RequestView {
  readonly method: string
  readonly url: string
  readonly origin: string
  readonly #request: Request
  readonly #connection: Connection

  constructor(request: Request, connection: Connection) {
    // The URL is sliced, because a URL parser would resolve dot segments that the app's router may still see.
    const { url } = request
    const path = url.indexOf('/', url.indexOf('//') + 2)
    const fragment = url.indexOf('#')
    this.method = request.method
    this.origin = url.slice(0, path)
    this.url = url.slice(path, fragment === -1 ? undefined : fragment)
    this.#request = request
    this.#connection = connection
  }

  get remoteAddress(): string | undefined {
    return this.#connection.remoteAddress
  }

  get certificate(): X509Certificate | undefined {
    return this.#connection.certificate
  }

  get signal(): AbortSignal {
    return this.#request.signal
  }

  header(name: string): string | undefined {
    return this.#request.headers.get(name) ?? undefined
  }

  headers(): HeaderList {
    return [...this.#request.headers]
  }

  stream(): ReadableStream<Uint8Array> | null {
    return this.#unread().body
  }

  async bytes(limit: number): Promise<Uint8Array | undefined> {
    if (Number(this.header('content-length')) > limit) return undefined
    const reader = this.#unread().clone().body?.getReader()
    if (!reader) return new Uint8Array()
    const chunks: Uint8Array<ArrayBuffer>[] = []
    let size = 0
    for (let next = await reader.read(); !next.done; next = await reader.read()) {
      size += next.value.length
      if (size > limit) {
        // This is not awaited, because cancelling a clone settles only when the original is cancelled too.
        reader.cancel().catch(() => {})
        return undefined
      }
      chunks.push(next.value)
    }
    // An edge runtime has no `Buffer`.
    return hasNode ? Buffer.concat(chunks) : new Uint8Array(await new Blob(chunks).arrayBuffer())
  }

  #unread(): Request {
    if (this.#request.bodyUsed) throw bodyAlreadyRead()
    return this.#request
  }
}
