/**
 * `postern/next` on the edge runtime, where middleware.ts runs. That runtime shares no memory with the app and cannot
 * open its store, so it asks the app's own `/auth/me` who is calling.
 */

import { type Authentication, absent } from '../guard/core/scheme.js'
import type { Principal } from '../policy/index.js'
import type { RequestHead } from '../web/http/caller.js'
import { ORGANIZATION_HEADER, organizationOf, UNCLEAR } from '../web/http/organization.js'
import { messageOf } from '../wire/error-message.js'
import { fetchJson, requireDocument } from '../wire/fetch-json.js'
import { type Auth, routesOf } from './auth.js'
import { createChecks } from './checks.js'
import { runMiddleware } from './middleware.js'
import { type AuthOptions, type Site, siteFrom, startUnlessBuilding } from './options.js'
import { uncachedFetch } from './uncached-fetch.js'

const RETRY_AFTER_SECONDS = 2

const needsNode = (name: string) => async (): Promise<never> => {
  throw new Error(`postern/next: ${name} needs the Node.js runtime, and this route runs on the edge runtime`)
}

export function createAuth(options: AuthOptions): Auth {
  const site = startUnlessBuilding(() => siteFrom(options))
  const authenticate = (request: RequestHead) => askApp(request, site())
  const call = needsNode('the API client')
  return {
    ...createChecks(site, authenticate),
    middleware: (request) => runMiddleware(request, site(), authenticate),
    routes: routesOf(needsNode('routes')),
    client: () => ({
      fetch: call,
      get: call,
      head: call,
      delete: call,
      post: call,
      put: call,
      patch: call,
      close: call,
    }),
    stepUpUrl: needsNode('stepUpUrl'),
    session: needsNode('session'),
    once: needsNode('once'),
    renewClaims: needsNode('renewClaims'),
    endSessions: needsNode('endSessions'),
  }
}

/** The app is asked at `baseUrl`, and never at the request's own host, which the caller chooses. */
async function askApp(request: RequestHead, site: Site): Promise<Authentication> {
  const { login, name, origin, paths } = site
  const cookie = request.header('cookie') ?? ''
  const organization = organizationOf(request, site)
  if (!cookie.includes(`postern.${name}.`) || organization === UNCLEAR) return absent
  const headers = { cookie, ...(organization && { [ORGANIZATION_HEADER]: organization }) }
  const { timeoutMs = 5_000, refreshWaitMs = 30_000 } = login
  const ask = (url: string) =>
    fetchJson(url, { headers, timeoutMs: timeoutMs + refreshWaitMs, transport: uncachedFetch })
  const url = origin + paths.me
  try {
    const first = await ask(url)
    // Next's `trailingSlash` redirects to the same path with a slash.
    const response = first.status === 308 ? await ask(`${url}/`) : first
    if (response.status === 401) return absent
    const principal = requireDocument(url, response)
    if (typeof principal.subject !== 'string') throw new Error(`${url} did not answer with a principal`)
    return { state: 'authenticated', principal: principal as unknown as Principal }
  } catch (error) {
    const reason = `the edge runtime cannot check the session: ${messageOf(error)}`
    if (login.onFailure) login.onFailure({ during: 'session', reason })
    else console.warn(`postern: session: ${reason}`)
    return { state: 'unavailable', reason, retryAfterSeconds: RETRY_AFTER_SECONDS }
  }
}
