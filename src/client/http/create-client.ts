import { checkOptions } from '../../wire/options.js'
import { ClientError } from '../core/client-error.js'
import { encode, formOf } from '../core/encode.js'
import { describe, resolveUrl } from '../core/outgoing-request.js'
import { failure, type Result, readResponse, resultOf } from '../core/result.js'
import { createCaller } from './caller.js'
import {
  type CallConduct,
  type CallOptions,
  type ClientOptions,
  callConductRules,
  callRules,
  checkClientOptions,
} from './client-options.js'

interface Bodies {
  text: string
  bytes: Uint8Array
  stream: ReadableStream<Uint8Array>
}

type ReadAs<Form> = CallOptions & { readonly as: Form }

interface Verb {
  <Form extends keyof Bodies>(path: string, options: ReadAs<Form>): Promise<Result<Bodies[Form]>>
  <Body = unknown>(path: string, options?: CallOptions): Promise<Result<Body>>
}

/** Text, bytes, forms and streams are sent as they are, and any other `body` as JSON. */
interface VerbWithBody {
  <Form extends keyof Bodies>(
    path: string,
    body: unknown,
    options: ReadAs<Form>,
  ): Promise<Result<Bodies[Form]>>
  <Body = unknown>(path: string, body?: unknown, options?: CallOptions): Promise<Result<Body>>
}

/** An HTTP client that adds its credential to every call. `createClient` makes one. */
export interface Client {
  /**
   * The standard `fetch`, with the credential added. The timeouts end when the response's headers arrive. It resolves
   * for any status. It rejects with a `ClientError`, or with the signal's reason if it is cancelled. A `Request`'s
   * body is read into memory, so that it can be sent again.
   */
  fetch(target: string | URL | Request, init?: RequestInit & CallConduct): Promise<Response>
  /** Sends a GET to a path below `baseUrl`. */
  readonly get: Verb
  /** Sends a HEAD, whose result has no body. */
  head(path: string, options?: CallOptions): Promise<Result<undefined>>
  /** Sends a DELETE. */
  readonly delete: Verb
  /** Sends a POST with a body. */
  readonly post: VerbWithBody
  /** Sends a PUT with a body. */
  readonly put: VerbWithBody
  /** Sends a PATCH with a body. */
  readonly patch: VerbWithBody
  /** Cancels the calls under way, refuses new ones, and frees what the credential holds open. */
  close(): Promise<void>
}

/**
 * A client for one API, which gets, attaches and renews its own credential. An unknown option is an error.
 *
 * A stream cannot be sent twice, so its 401 is returned, and the next call gets a new token. A redirect to another
 * origin keeps only `Accept`, `Accept-Language`, `Range`, `User-Agent` and the body's own headers. The credential is
 * not attached again if that leads back.
 *
 * @example
 * const products = createClient({ baseUrl, auth: clientCredentials({ authority, clientId, clientSecret }) })
 * const result = await products.get<Product[]>('/products')
 * if (result.ok) console.log(result.body)
 */
export function createClient(options: ClientOptions): Client {
  checkClientOptions(options)
  const base = new URL(options.baseUrl)
  const caller = createCaller(options)

  const defaultHeaders = headersOf(options.headers)
  const accept = options.accept ?? defaultHeaders.get('accept') ?? 'application/json, */*;q=0.8'
  // The content type is kept out of the default headers, where it would replace a form's type and boundary.
  const contentType = options.contentType ?? defaultHeaders.get('content-type') ?? undefined
  defaultHeaders.delete('content-type')
  const defaults = [...defaultHeaders]

  function withDefaults(headers: Headers): Headers {
    for (const [name, value] of defaults) if (!headers.has(name)) headers.set(name, value)
    return headers
  }

  async function fetchWithCredential(target: string | URL | Request, given: RequestInit & CallConduct = {}) {
    const { auth, timeoutMs, attemptTimeoutMs, retry, traceFrom, ...init } = given
    const conduct = { auth, timeoutMs, attemptTimeoutMs, retry, traceFrom }
    checkOptions('fetch', conduct, callConductRules)
    const url = resolveUrl(base, target)
    const original = target instanceof Request ? target : undefined
    const method = (init.method ?? original?.method ?? 'GET').toUpperCase()

    const { response } = await caller.run({
      name: describe(method, url),
      conduct,
      signal: init.signal ?? original?.signal,
      leavesBody: true,
      request: async () => ({
        method,
        url,
        headers: withDefaults(headersOf(init.headers ?? original?.headers)),
        body: init.body ?? (original?.body ? await original.arrayBuffer() : null),
        init: original ? { redirect: original.redirect, credentials: original.credentials, ...init } : init,
      }),
      read: (response) => ({ response }),
    })
    return response
  }

  function verbRequest(method: string, url: URL, value: unknown, given: CallOptions) {
    const headers = headersOf(given.headers)
    if (given.accept || !headers.has('accept')) headers.set('accept', given.accept ?? accept)
    if (given.contentType) headers.set('content-type', given.contentType)

    const query = given.query && formOf(given.query).toString()
    if (query) url.search = url.search ? `${url.search}&${query}` : query
    const body = encode(value, headers, contentType)
    return { method, url, headers: withDefaults(headers), body, init: {} }
  }

  async function verb<Body>(method: string, path: string, body: unknown, given?: CallOptions) {
    if (given !== undefined) checkOptions(method.toLowerCase(), given, callRules)
    const conduct = given ?? {}
    try {
      const url = resolveUrl(base, path)
      const name = describe(method, url)
      const result = await caller.run({
        name,
        conduct,
        signal: conduct.signal,
        leavesBody: conduct.as === 'stream',
        request: () => verbRequest(method, url, body, conduct),
        read: (response) => readResponse(name, response, conduct.as),
      })
      return resultOf(name, result, conduct.as) as Result<Body>
    } catch (error) {
      if (conduct.signal?.aborted) {
        return failure(new ClientError('cancelled', `The ${method} call was cancelled`, { cause: error }))
      }
      if (error instanceof ClientError) return failure(error)
      throw error
    }
  }

  const plain =
    (method: string) =>
    <Body>(path: string, given?: CallOptions) =>
      verb<Body>(method, path, undefined, given)
  const withBody =
    (method: string) =>
    <Body>(path: string, body?: unknown, given?: CallOptions) =>
      verb<Body>(method, path, body, given)

  return {
    fetch: fetchWithCredential,
    get: plain('GET'),
    head: plain('HEAD'),
    delete: plain('DELETE'),
    post: withBody('POST'),
    put: withBody('PUT'),
    patch: withBody('PATCH'),
    close: caller.close,
  }
}

function headersOf(given: RequestInit['headers']): Headers {
  try {
    return new Headers(given)
  } catch {
    // The runtime's own message quotes the value, which may be a secret.
    throw new TypeError('"headers" holds a name or a value that HTTP does not allow')
  }
}
