import type { ServerResponse } from 'node:http'
import type { ReadableStream as NodeWebStream } from 'node:stream/web'
import { builtin } from '../../wire/runtime/node.js'

/** Headers are pairs, because a name such as `set-cookie` may repeat. */
export type HeaderList = readonly (readonly [name: string, value: string])[]

/** A framework-independent response that the guard sends instead of running the route. */
export interface Reply {
  readonly status: number
  readonly headers: HeaderList
  readonly body?: string | ReadableStream<Uint8Array>
}

const PROBLEMS = {
  400: { title: 'Bad Request', detail: 'This request must carry its token once, and in one place.' },
  401: { title: 'Unauthorized', detail: 'This request needs a valid credential.' },
  403: { title: 'Forbidden', detail: 'The caller is not allowed to do this.' },
  404: { title: 'Not Found', detail: 'There is no such record.' },
  413: { title: 'Content Too Large', detail: 'The body is too large for its signature to be checked.' },
  503: { title: 'Service Unavailable', detail: 'The credential cannot be checked just now. Try again.' },
}

/** Builds an RFC 9457 problem. The text is fixed, so the reason for a refusal never reaches the caller. */
export function problem(status: keyof typeof PROBLEMS, headers: HeaderList = []): Reply {
  return {
    status,
    headers: [['content-type', 'application/problem+json'], ['cache-control', 'no-store'], ...headers],
    body: JSON.stringify({ type: 'about:blank', status, ...PROBLEMS[status] }),
  }
}

export function toHeaders(list: HeaderList): Headers {
  const headers = new Headers()
  for (const [name, value] of list) headers.append(name, value)
  return headers
}

export const toResponse = ({ status, headers, body }: Reply): Response =>
  new Response(body ?? null, { status, headers: toHeaders(headers) })

/** Whether this header is appended to the app's value instead of replacing it. */
export const isAppendedHeader = (name: string): boolean =>
  name === 'set-cookie' || name === 'vary' || name === 'access-control-expose-headers'

export function appendHeaders(response: ServerResponse, headers: HeaderList): void {
  for (const [name, value] of headers) response.appendHeader(name, value)
}

/** Keeps the headers that earlier middleware set, such as CORS headers, unless the reply replaces them. */
export function writeReply(response: ServerResponse, { status, headers, body }: Reply): void {
  for (const name of ['content-length', 'content-encoding']) response.removeHeader(name)
  for (const [name] of headers) if (!isAppendedHeader(name)) response.removeHeader(name)
  appendHeaders(response, headers)
  response.statusCode = status
  if (typeof body !== 'object') return void response.end(body)
  // An event stream may stay silent for a long time, and the caller is waiting for the headers.
  response.flushHeaders()
  const { pipeline, Readable } = builtin('node:stream')
  // If either stream fails, the other is destroyed. No error can be reported once the status is sent.
  pipeline(Readable.fromWeb(body as NodeWebStream), response, () => {})
}
