import type { IncomingMessage } from 'node:http'
import { builtin } from '../../wire/runtime/node.js'

/** A minimal `fetch` that posts a form. Unlike a pending `fetch`, it does not keep the process alive. */
export function backgroundFetch(
  url: string,
  { method, headers, body, signal }: RequestInit,
): Promise<Response> {
  const { request } = new URL(url).protocol === 'https:' ? builtin('node:https') : builtin('node:http')
  const { Readable } = builtin('node:stream')
  const options = {
    method,
    headers: {
      ...Object.fromEntries(new Headers(headers)),
      'content-type': 'application/x-www-form-urlencoded',
    },
    ...(signal && { signal }),
  }
  return new Promise<IncomingMessage>((resolve, reject) => {
    request(url, options, resolve)
      .on('socket', (socket) => socket.unref())
      .on('error', reject)
      .end(String(body))
  }).then((response) => {
    try {
      return new Response(Readable.toWeb(response) as ReadableStream, { status: response.statusCode ?? 502 })
    } catch (error) {
      // The `Response` constructor rejects some statuses that a server can send.
      response.destroy()
      throw error
    }
  })
}
