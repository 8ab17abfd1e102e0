import { FetchRequestView } from '../guard/core/fetch-request-view.js'
import { isNavigation, type RequestHead } from '../web/http/caller.js'
import { ORGANIZATION_HEADER } from '../web/http/organization.js'
import { hasJustSteppedUp, stepUpUrlFor } from '../web/http/step-up.js'
import { NO_GRANT } from '../web/scheme.js'
import type { StepUp } from '../wire/challenges/step-up.js'
import { type Auth, routesOf } from './auth.js'
import { createChecks, isRendering } from './checks.js'
import { currentRequest, isForcedStatic } from './current-request.js'
import { runMiddleware } from './middleware.js'
import { type AuthOptions, siteFrom, startUnlessBuilding } from './options.js'
import { type Authenticate, stepUpDetourFor } from './refusals.js'
import { serveRoute } from './routes.js'
import { shareLogin } from './shared-login.js'
import { createUserClient } from './user-client.js'

const UNKNOWN_IN_MEMORY =
  "a cookie names a session that is not in this process's memory. That is expected after a restart or when the " +
  'session has ended. With several instances, give createAuth a "store" that they share'

/**
 * Signs users in to a Next.js app that uses the App Router.
 *
 * Tokens are refreshed in the store and not in the cookie, so a refresh works in a server component. One that outlasts
 * its request is finished with `after()`. Calls to the provider bypass Next's fetch cache, and a prefetch starts no
 * sign-in.
 *
 * Next runs `proxy.ts` on Node.js, and the older `middleware.ts` on the edge runtime. There only `middleware`,
 * `principal` and `enforce` work, and each check costs a request to the app's own `/auth/me` at `baseUrl`. The edge
 * runtime cannot load a database driver. So if the app has a `store`, call `createAuth` again in `middleware.ts`, with
 * all the options but that one.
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
    const isPage = isRendering()
    const request = await currentRequest()
    const ofSession = shared().login.credential(asAppRequest(request))
    // An action or a script gets the failed result instead, because a redirect would drop what the user has typed.
    const redirects = site().login.stepUp && (isPage || (request.method === 'GET' && isNavigation(request)))
    const navigation = redirects ? await import('next/navigation') : undefined
    const stepUpError =
      navigation && ((stepUp: StepUp) => navigation.redirect(stepUpDetourFor(stepUp, request, site())))

    const prove: typeof ofSession.prove = async (call) => {
      const proof = await ofSession.prove(call).finally(() => outlastRenewal(request))
      return { ...proof, stepUpError }
    }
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
    async stepUpUrl(stepUp) {
      if (!site().login.stepUp) throw new TypeError('stepUpUrl: createAuth needs the option "stepUp"')
      if (!Array.isArray(stepUp?.acrValues))
        throw new TypeError('stepUpUrl: expected the "stepUp" of a ClientError')
      const request = await currentRequest()
      if (hasJustSteppedUp(request, stepUp, site())) return undefined
      return stepUpUrlFor(request, { mode: 'page', stepUp }, 'referer', site())
    },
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
