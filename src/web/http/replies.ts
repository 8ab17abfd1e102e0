import type { HeaderList, Reply } from '../../guard/core/reply.js'
import { RETRY_PAUSE_SECONDS } from '../../wire/key-cache.js'

export const NO_STORE: HeaderList = [['cache-control', 'no-store']]
export const RETRY_SOON: HeaderList = [['retry-after', String(RETRY_PAUSE_SECONDS)]]

/** After a POST, only 303 is sure to turn into a GET (RFC 9700 §4.12). */
export const redirect = ({ method }: { method: string }, url: string, headers: HeaderList = []): Reply => ({
  status: method === 'GET' || method === 'HEAD' ? 302 : 303,
  headers: [['location', url], ...NO_STORE, ...headers],
})

export const json = (body: object, headers: HeaderList = [], status = 200): Reply => ({
  status,
  headers: [['content-type', 'application/json'], ...NO_STORE, ...headers],
  body: JSON.stringify(body),
})

/** Next's edge runtime loads this file, and has no `node:http` to take these from. */
const TITLES = {
  400: 'Bad Request',
  401: 'Unauthorized',
  403: 'Forbidden',
  404: 'Not Found',
  405: 'Method Not Allowed',
  502: 'Bad Gateway',
  503: 'Service Unavailable',
  504: 'Gateway Timeout',
}

/** Builds a problem details response (RFC 9457). */
export const failed = (
  status: keyof typeof TITLES,
  detail: string,
  headers: HeaderList = [],
  members: object = {},
): Reply => ({
  status,
  headers: [['content-type', 'application/problem+json'], ...NO_STORE, ...headers],
  body: JSON.stringify({ type: 'about:blank', status, title: TITLES[status], detail, ...members }),
})

export const CROSS_ORIGIN = failed(403, 'This request came from a page on another origin.')
