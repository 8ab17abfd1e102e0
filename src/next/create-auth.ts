import { FetchRequestView } from '../guard/core/fetch-request-view.js'
import type { RequestHead } from '../web/http/caller.js'
import { ORGANIZATION_HEADER } from '../web/http/organization.js'
import { NO_GRANT } from '../web/scheme.js'
import { type Auth, routesOf } from './auth.js'
import { createChecks } from './checks.js'
import { currentRequest, isForcedStatic } from './current-request.js'
import { runMiddleware } from './middleware.js'
import { type AuthOptions, siteFrom, startUnlessBuilding } from './options.js'
import type { Authenticate } from './refusals.js'
import { serveRoute } from './routes.js'
import { shareLogin } from './shared-login.js'
import { createUserClient } from './user-client.js'

const UNKNOWN_IN_MEMORY =
  "a cookie names a session that is not in this process's memory. That is expected after a restart or when the " +
  'session has ended. With several instances, give createAuth a "store" that they share'

/**
 * Signs users in to a Next.js app that uses the App Router.
 *
 * @example
 * export const auth = createAuth({ authority, clientId: 'shop', clientSecret, baseUrl, public: ['/'] })
 */
export function createAuth(options: AuthOptions): Auth {
  const started = startUnlessBuilding(() => {
    const site = siteFrom(options)
    return { site, shared: shareLogin(site, options.store) }
  })
  const site = () => started().site
  const shared = () => started().shared()
  let hasExplainedMemory = false

  /** A renewal may outlast its request. If the host froze or stopped the process then, the new tokens would be lost. */
  async function outlastRenewal(request: RequestHead): Promise<void> {
    const { context } = shared()
    const renewal = context.renewalOf(context.cookies.sessionId(request))
    if (renewal) (await import('next/server')).after(renewal)
  }

  const authenticate: Authenticate = async (request) => {
    const { authenticate, context, isInMemory } = shared()
    const found = await authenticate(request)
    await outlastRenewal(request)
    if (found.state === 'unavailable') context.settings.report('session', found.reason)
    if (found.state === 'refused' && found.error !== NO_GRANT.error && isInMemory && !hasExplainedMemory) {
      hasExplainedMemory = true
      context.settings.report('session', UNKNOWN_IN_MEMORY)
    }
    return found
  }
  const { principal, enforce } = createChecks(site, authenticate)

  async function credential() {
    const request = await currentRequest()
    const ofSession = shared().login.credential(asAppRequest(request))
    const prove: typeof ofSession.prove = (call) =>
      ofSession.prove(call).finally(() => outlastRenewal(request))
    return { prove }
  }

  return {
    routes: routesOf((request) =>
      serveRoute(request, site(), shared()).finally(() => outlastRenewal(new FetchRequestView(request, {}))),
    ),
    middleware: (request) => runMiddleware(request, site(), authenticate),
    principal,
    enforce,
    client: (clientOptions) => createUserClient(clientOptions, credential),
    async session() {
      const request = await currentRequest()
      if (isForcedStatic(request)) return undefined
      return shared()
        .login.session(asAppRequest(request))
        .finally(() => outlastRenewal(request))
    },
    async once(submission, action) {
      await enforce()
      return shared().login.once(asAppRequest(await currentRequest()), submission, action)
    },
    renewClaims: (subject) => shared().login.renewClaims(subject),
    endSessions: (subject) => shared().login.endSessions(subject),
  }
}

const asAppRequest = ({ method, url, header }: RequestHead) => ({
  method,
  url,
  headers: Object.fromEntries(
    ['cookie', 'origin', 'sec-fetch-site', 'upgrade', ORGANIZATION_HEADER].map((name) => [
      name,
      header(name),
    ]),
  ),
})
