import { ClientError } from './client-error.js'

type Body = NonNullable<RequestInit['body']>

/** A request in a form that can be sent more than once, unless its body is a stream. */
export interface OutgoingRequest {
  readonly method: string
  readonly url: URL
  readonly headers: Headers
  readonly body: Body | null
  /** The caller's remaining `fetch` options. */
  readonly init: RequestInit
}

const ABSOLUTE_URL = /^[a-z][a-z\d+.-]*:\/\//i

/** Resolves a path below the path of `base`, whether or not it has a leading slash. */
export function resolveUrl(base: URL, target: string | URL | Request): URL {
  const given = target instanceof Request ? target.url : String(target)
  const url = new URL(ABSOLUTE_URL.test(given) ? given : appendPath(base.href, given))
  if (url.origin !== base.origin) {
    throw new ClientError('other_origin', `${url.origin} is not this client's origin, ${base.origin}`)
  }
  if (url.username !== '' || url.password !== '') throw new TypeError('A URL must not hold a password')
  return url
}

function appendPath(base: string, path: string): string {
  if (path === '' || path.startsWith('?')) return base + path
  return `${base.replace(/\/$/, '')}/${path.replace(/^\//, '')}`
}

/** Makes the body identical for every attempt, and sets its content type. */
export async function replayable(request: OutgoingRequest): Promise<OutgoingRequest> {
  const { method, body, headers } = request
  if (body === null) return request
  if (method === 'GET' || method === 'HEAD') throw new TypeError(`A ${method} request cannot have a body`)
  return { ...request, body: await fixBytes(body, headers) }
}

/** A buffer can change between two attempts, and a form gets a new boundary each time it is encoded. */
async function fixBytes(body: Body, headers: Headers): Promise<Body> {
  if (isStream(body)) return body
  if (typeof body === 'string') {
    // `fetch` would add this header later. It is set here so that a signature can cover it.
    if (!headers.has('content-type')) headers.set('content-type', 'text/plain;charset=UTF-8')
    return body
  }
  const encoded = new Response(body)
  const type = encoded.headers.get('content-type')
  if (type && !headers.has('content-type')) headers.set('content-type', type)
  // A Blob is used because some versions of Node's `fetch` detach an ArrayBuffer when they send it.
  return body instanceof Blob ? body : new Blob([await encoded.arrayBuffer()])
}

/** The same request with its stream read into memory. */
export async function buffered(request: OutgoingRequest): Promise<OutgoingRequest> {
  return isStream(request.body) ? { ...request, body: await new Response(request.body).blob() } : request
}

/** Returns the bytes that will be sent, if there is a body. It is for credentials with `signsBody`. */
export async function bodyBytes({ body }: OutgoingRequest): Promise<Uint8Array | undefined> {
  return body === null ? undefined : new Uint8Array(await new Response(body).arrayBuffer())
}

export const isStream = (body: unknown): boolean =>
  body instanceof ReadableStream ||
  (typeof body === 'object' && body !== null && Symbol.asyncIterator in body)

/** Names a request in a message. The query is left out, since it may hold a secret. */
export const describe = (method: string, url: URL): string => `${method} ${url.origin}${url.pathname}`
