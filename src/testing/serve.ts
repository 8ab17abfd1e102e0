import type { IncomingMessage, RequestListener } from 'node:http'
import { NodeRequestView } from '../guard/adapter-kit/node-request-view.js'
import { type Reply, writeReply } from '../guard/core/reply.js'
import { isPreflight, pathOf, type RequestView } from '../guard/core/request-view.js'
import { messageOf } from '../wire/error-message.js'
import type { Endpoint } from './endpoints.js'
import { remoteSign } from './loopback.js'
import { json, OAuthError } from './replies.js'

const MAX_FORM_BYTES = 1024 * 1024

export function listenerFor(endpoints: ReadonlyMap<string, Endpoint>): RequestListener {
  return async (request, response) => {
    const view = new NodeRequestView(request, response)
    const endpoint = endpoints.get(pathOf(view))
    const sign = remoteSign(request, endpoint?.isPage === true)
    if (sign) {
      const refusal = `The test authority serves only this machine, and refused the request because ${sign}.`
      return writeReply(response, new OAuthError('access_denied', refusal, 403).reply)
    }

    response.setHeader('cache-control', 'no-store')
    // The origin is on loopback, where a single-page app under test may call the endpoints itself.
    if (request.headers.origin) {
      response.setHeader('access-control-allow-origin', request.headers.origin)
      response.setHeader('access-control-allow-headers', 'authorization, content-type, dpop')
    }
    writeReply(response, await answer(endpoint, request, view).catch(replyTo))
  }
}

async function answer(
  endpoint: Endpoint | undefined,
  { headers }: IncomingMessage,
  view: RequestView,
): Promise<Reply> {
  if (!endpoint) throw new OAuthError('not_found', 'the test authority has no such endpoint', 404)
  if (isPreflight(view)) return { status: 204, headers: [] }
  if (!endpoint.methods.includes(view.method)) {
    throw new OAuthError('invalid_request', `this endpoint takes ${endpoint.methods.join(' or ')}`, 405)
  }
  const encoded = view.method === 'GET' ? view.url.slice(pathOf(view).length) : await formOf(view)
  return endpoint.answer({ params: new URLSearchParams(encoded), headers, signal: view.signal })
}

async function formOf(view: RequestView): Promise<string> {
  const bytes = await view.bytes(MAX_FORM_BYTES)
  if (!bytes) throw new OAuthError('invalid_request', `the form is over ${MAX_FORM_BYTES} bytes`, 413)
  return new TextDecoder().decode(bytes)
}

const replyTo = (error: unknown): Reply =>
  error instanceof OAuthError
    ? error.reply
    : json({ error: 'server_error', error_description: messageOf(error) }, 500)
