import type { RequestHead } from '../web/http/caller.js'
import { URL_HEADER } from './refusals.js'

/**
 * Reads the request that Next is serving. That makes the route dynamic, so it is rendered for each user, and it
 * throws inside `use cache`. Next is imported on use, because Node alone cannot resolve its modules.
 */
export async function currentRequest(): Promise<RequestHead> {
  const [{ connection }, { headers }] = await Promise.all([import('next/server'), import('next/headers')])
  await connection()
  const sent = await headers()
  return {
    // Next does not tell the method. A browser sends `Origin` with every write, so such a request counts as one.
    method: sent.has('origin') ? 'POST' : 'GET',
    url: sent.get(URL_HEADER) ?? undefined,
    header: (name) => sent.get(name) ?? undefined,
  }
}

/**
 * A route with `dynamic = 'force-static'` is rendered once for everybody, and Next gives it no headers. A real request
 * may lack `Host`, in HTTP/1.0, but then it has the header that Next adds.
 */
export const isForcedStatic = (request: RequestHead): boolean =>
  (request.header('host') ?? request.header('x-forwarded-proto')) === undefined
