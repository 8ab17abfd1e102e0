import { boundedFetch, type FetchLimits } from '../../../wire/fetch-json.js'

/**
 * Opens the server's outgoing HTTP connections. It has no limits of its own, so it is only for the
 * `transport` option of code that calls `boundedFetch`, such as discovery and the key cache.
 */
export function outboundTransport(url: string, init: RequestInit): Promise<Response> {
  const headers = new Headers(init.headers)
  // GitHub refuses a request that has no user agent.
  if (!headers.has('user-agent')) headers.set('user-agent', 'postern')
  return fetch(url, { ...init, headers })
}

/** Sends a request with limits on time and size, and follows no redirect. It rejects with a `FetchFailure`. */
export const sendRequest = (url: string, init: RequestInit, limits: Omit<FetchLimits, 'transport'>) =>
  boundedFetch(url, init, { ...limits, transport: outboundTransport })
