import { type HeaderList, isAppendedHeader, type Reply } from '../core/reply.js'

/** The part of Fastify's reply that is used here. NestJS hands one over too, in apps that lack Fastify's types. */
export interface FastifyResponse {
  getHeader(name: string): string | number | string[] | undefined
  header(name: string, value: unknown): unknown
  removeHeader(name: string): unknown
  code(status: number): { send(body?: unknown): unknown }
}

export function appendFastifyHeaders(response: FastifyResponse, headers: HeaderList): void {
  for (const [name, value] of headers) {
    // Fastify itself appends cookies, and replaces any other header.
    const earlier = name === 'set-cookie' ? undefined : response.getHeader(name)
    response.header(name, earlier === undefined ? value : [earlier, value].flat())
  }
}

/** The reply goes through Fastify, so that the headers and hooks of other plugins apply. */
export function sendFastifyReply(response: FastifyResponse, { status, headers, body }: Reply): void {
  for (const [name] of headers) if (!isAppendedHeader(name)) response.removeHeader(name)
  appendFastifyHeaders(response, headers)
  // The body is sent as bytes, so that no serializer changes it.
  response.code(status).send(typeof body === 'string' ? Buffer.from(body) : body?.pipeThrough(headersFirst()))
}

/** Fastify sends the headers with the first chunk. An event stream may stay silent, so an empty chunk goes first. */
const headersFirst = () =>
  new TransformStream<Uint8Array, Uint8Array>({ start: (controller) => controller.enqueue(new Uint8Array()) })
