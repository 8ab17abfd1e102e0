import { checkOptions, flag, milliseconds, type OptionRule, optional } from '../wire/options.js'
import { secureBaseUrl } from '../wire/secure-url.js'
import { ClientError } from './client-error.js'
import { type Credential, credential } from './credential.js'
import { withDeadline } from './deadline.js'
import { describe, isStream, outgoingRequest, resolveUrl } from './outgoing-request.js'
import { type Result, readResult, unanswered } from './result.js'
import { send } from './send.js'

export interface ClientOptions {
  /** Paths go below this URL, and the credential goes to its origin only. */
  readonly baseUrl: string
  readonly auth?: Credential | undefined
  /** The limit for a whole call, with its token request, redirects and retry. Default: 30,000. */
  readonly timeoutMs?: number | undefined
  /** Permits a `baseUrl` on plain http beyond loopback. */
  readonly allowHttp?: boolean | undefined
}

export interface CallOptions {
  readonly headers?: RequestInit['headers'] | undefined
  readonly signal?: AbortSignal | undefined
  /** Replaces the client's limit for this call. */
  readonly timeoutMs?: number | undefined
}

export interface Client {
  /** The standard `fetch`, with the credential. The time limit ends once the answer's headers are in. */
  fetch(target: string | URL | Request, init?: RequestInit): Promise<Response>
  get<Body = unknown>(path: string, options?: CallOptions): Promise<Result<Body>>
  head(path: string, options?: CallOptions): Promise<Result<undefined>>
  delete<Body = unknown>(path: string, options?: CallOptions): Promise<Result<Body>>
  /** Text, bytes, forms and streams are sent as they are, and any other `body` as JSON. */
  post<Body = unknown>(path: string, body?: unknown, options?: CallOptions): Promise<Result<Body>>
  put<Body = unknown>(path: string, body?: unknown, options?: CallOptions): Promise<Result<Body>>
  patch<Body = unknown>(path: string, body?: unknown, options?: CallOptions): Promise<Result<Body>>
}

const callRules: Record<keyof CallOptions, OptionRule> = {
  headers: optional({ expected: 'a set of headers', accepts: (value) => typeof value === 'object' }),
  signal: optional({ expected: 'an AbortSignal', accepts: (value) => value instanceof AbortSignal }),
  timeoutMs: optional(milliseconds),
}

/**
 * A client for one API, which gets, attaches and renews its own credential.
 *
 * @example
 * const products = createClient({ baseUrl, auth: clientCredentials({ authority, clientId, clientSecret }) })
 * const result = await products.get<Product[]>('/products')
 * if (result.ok) console.log(result.body)
 */
export function createClient(options: ClientOptions): Client {
  checkOptions('createClient', options, {
    baseUrl: secureBaseUrl(options?.allowHttp),
    auth: optional(credential),
    timeoutMs: optional(milliseconds),
    allowHttp: optional(flag),
  })
  const { auth, timeoutMs = 30_000 } = options
  const base = new URL(options.baseUrl)

  async function fetchWithCredential(target: string | URL | Request, init: RequestInit = {}) {
    const url = resolveUrl(base, target)
    const original = target instanceof Request ? target : undefined
    const call = describe(init.method ?? original?.method ?? 'GET', url)
    return withDeadline({ call, timeoutMs, signal: init.signal ?? original?.signal }, async (signal) =>
      send(await outgoingRequest(url, original, init), auth, signal),
    )
  }

  async function verb<Body>(method: string, path: string, body: unknown, given: CallOptions = {}) {
    checkOptions(method.toLowerCase(), given, callRules)
    const init = { method, ...encode(body, new Headers(given.headers)) }
    try {
      const url = resolveUrl(base, path)
      const call = describe(method, url)
      const limits = { call, timeoutMs: given.timeoutMs ?? timeoutMs, signal: given.signal }
      return await withDeadline(limits, async (signal) =>
        readResult<Body>(call, await send(await outgoingRequest(url, undefined, init), auth, signal)),
      )
    } catch (error) {
      if (given.signal?.aborted) {
        return unanswered(new ClientError('cancelled', `The ${method} call was cancelled`, { cause: error }))
      }
      if (error instanceof ClientError) return unanswered(error)
      throw error
    }
  }

  return {
    fetch: fetchWithCredential,
    get: (path, given) => verb('GET', path, undefined, given),
    head: (path, given) => verb('HEAD', path, undefined, given),
    delete: (path, given) => verb('DELETE', path, undefined, given),
    post: (path, body, given) => verb('POST', path, body, given),
    put: (path, body, given) => verb('PUT', path, body, given),
    patch: (path, body, given) => verb('PATCH', path, body, given),
  }
}

function encode(body: unknown, headers: Headers): RequestInit {
  if (!headers.has('accept')) headers.set('accept', 'application/json, */*;q=0.8')
  if (body === undefined) return { headers }
  if (isEncoded(body)) return { headers, body }
  if (!headers.has('content-type')) headers.set('content-type', 'application/json')
  return { headers, body: JSON.stringify(body) }
}

const isEncoded = (body: unknown): body is NonNullable<RequestInit['body']> =>
  typeof body === 'string' ||
  ArrayBuffer.isView(body) ||
  isStream(body) ||
  [ArrayBuffer, Blob, FormData, URLSearchParams].some((type) => body instanceof type)
