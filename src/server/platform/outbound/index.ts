import type { LookupFunction } from 'node:net'
import { boundedFetch, type FetchLimits } from '../../../wire/fetch-json.js'

export type Transport = (url: string, init: RequestInit) => Promise<Response>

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

/** Returns a transport with connections of its own, whose host names `lookup` resolves, and which trust only `ca`. */
export function transportWith(lookup: LookupFunction | undefined, ca?: string[]): Transport {
  if (!lookup && !ca) return outboundTransport
  let agent: Promise<object> | undefined
  return async (url, init) => {
    // undici is loaded on first use, because it is large and most servers never need it.
    agent ??= import('undici').then(({ Agent }) => new Agent({ connect: { lookup, ca } }))
    return outboundTransport(url, { ...init, ...({ dispatcher: await agent } as object) })
  }
}

/** Sends a request with limits on time and size, and follows no redirect. It rejects with a `FetchFailure`. */
export const sendRequest = (url: string, init: RequestInit, limits: FetchLimits) =>
  boundedFetch(url, init, { ...limits, transport: limits.transport ?? outboundTransport })
