import { ClientError } from '../core/client-error.js'
import { describe, isStream, type OutgoingRequest } from '../core/outgoing-request.js'

const REDIRECTS = new Set([301, 302, 303, 307, 308])
const BODY_HEADERS = [
  'content-type',
  'content-length',
  'content-encoding',
  'content-language',
  'content-location',
]
/** Only these headers follow a redirect to another origin. Any other header might hold a key. */
const HARMLESS_HEADERS = new Set([...BODY_HEADERS, 'accept', 'accept-language', 'range', 'user-agent'])

/** Returns the target of a redirect, unless the caller handles redirects itself. */
export const locationOf = (request: OutgoingRequest, response: Response): string | null =>
  REDIRECTS.has(response.status) && request.init.redirect !== 'manual'
    ? response.headers.get('location')
    : null

/** Implements "HTTP-redirect fetch" of the Fetch Standard, so that the credential can be dropped at another origin. */
export function redirected(request: OutgoingRequest, status: number, location: string): OutgoingRequest {
  const refuse = (problem: string) =>
    new ClientError('bad_answer', `${describe(request.method, request.url)} was redirected, but ${problem}`)
  if (request.init.redirect === 'error') throw refuse('the call forbids redirects')

  const url = URL.canParse(location, request.url.href) ? new URL(location, request.url) : undefined
  if (!url || !/^https?:$/.test(url.protocol) || url.username !== '' || url.password !== '') {
    throw refuse('not to a plain http or https URL')
  }

  const isSameOrigin = url.origin === request.url.origin
  const headers = new Headers(
    [...request.headers].filter(([name]) => isSameOrigin || HARMLESS_HEADERS.has(name)),
  )

  const becomesGet = status === 303 ? request.method !== 'HEAD' : status < 303 && request.method === 'POST'
  if (becomesGet) {
    for (const name of BODY_HEADERS) headers.delete(name)
    return { ...request, url, headers, method: 'GET', body: null }
  }
  if (isStream(request.body)) throw refuse('its body is a stream, which cannot be sent twice')
  return { ...request, url, headers }
}
