import type { ServerResponse } from 'node:http'
import {
  appendFastifyHeaders,
  type FastifyResponse,
  sendFastifyReply,
} from '../guard/adapter-kit/fastify-reply.js'
import { appendHeaders, type HeaderList, type Reply, writeReply } from '../guard/core/reply.js'

/** Express extends Node's response, and Fastify wraps it. */
export type PlatformResponse = ServerResponse | (FastifyResponse & { readonly raw: ServerResponse })

export const rawResponseOf = (response: PlatformResponse): ServerResponse =>
  'raw' in response ? response.raw : response

export function addHeaders(response: PlatformResponse, headers: HeaderList): void {
  if ('raw' in response) appendFastifyHeaders(response, headers)
  else appendHeaders(response, headers)
}

export function send(response: PlatformResponse, reply: Reply): void {
  const raw = rawResponseOf(response)
  if (raw.writableEnded) return
  // Ending a response that has begun would pass it off as complete.
  if (raw.headersSent) raw.destroy()
  else if ('raw' in response) sendFastifyReply(response, reply)
  else writeReply(response, reply)
}
