import { cache } from 'react'
import { type Authentication, absent } from '../guard/core/scheme.js'
import { stepUpFor } from '../guard/core/step-up.js'
import {
  anonymous,
  authenticated,
  authorize,
  type Policy,
  type PolicyData,
  type Principal,
  policyFrom,
} from '../policy/index.js'
import { isCrossOriginWrite, isNavigation, type RequestHead } from '../web/http/caller.js'
import { messageOf } from '../wire/error-message.js'
import { isRecord } from '../wire/options.js'
import { currentRequest, isForcedStatic } from './current-request.js'
import type { Site } from './options.js'
import { AFTER_FORM, type Authenticate, detourFor, isAction, stepUpDetourFor } from './refusals.js'

/** React's cache lasts for one render of server components, and keeps nothing outside one. */
const renderScope = cache(() => ({}))
export const isRendering = () => Object.is(renderScope(), renderScope())

const principalIn = (found: Authentication) => (found.state === 'authenticated' ? found.principal : anonymous)

/** `principal` and `enforce` go by the session cookie alone, so they need no middleware and trust none. */
export function createChecks(site: () => Site, authenticate: Authenticate) {
  const caller = cache(async () => {
    const request = await currentRequest()
    const hasNoCaller = isForcedStatic(request) || isCrossOriginWrite(request, site())
    return { request, found: hasNoCaller ? absent : await authenticate(request) }
  })

  async function enforce(...given: [policy?: Policy<never> | PolicyData, record?: unknown]) {
    // A default value would also stand in for a policy that is undefined by mistake, and admit every user.
    const policy = given.length === 0 ? authenticated : policyFrom(given[0] as unknown)
    const isPage = isRendering()
    const { request, found } = await caller()
    if (isForcedStatic(request)) {
      throw new Error("enforce: this route has dynamic = 'force-static', so it never sees who is calling")
    }
    const principal = principalIn(found)
    const decision = await authorize(principal, policy, given[1])
    const { outcome, cause } = decision
    if (outcome === 'allow') return principal
    if (cause !== undefined) console.error(`postern: a policy's check threw: ${messageOf(cause)}`)

    const isForm = !isPage && request.method === 'POST' && isNavigation(request)
    const isShown = isPage || isAction(request) || isNavigation(request)
    const stepUp = isShown && site().login.stepUp && stepUpFor(decision, principal)
    if (stepUp) return redirectTo(stepUpDetourFor(stepUp, request, site()))
    if (outcome === 'forbid' || isCrossOriginWrite(request, site())) {
      // For a form that is posted without scripts, Next turns `forbidden()` into 404.
      if (isForm) return redirectTo(`${site().origin}${site().paths.denied}?${AFTER_FORM}`)
      return isShown ? showDenied(request, site()) : endWith(403)
    }
    // Next has no way to end a route with 503, so even a script is redirected to the route that gives one.
    if (!isShown && found.state !== 'unavailable') return endWith(401)
    return redirectTo(detourFor(found, request, site()))
  }

  return { enforce, principal: async (): Promise<Principal> => principalIn((await caller()).found) }
}

const redirectTo = async (url: string) => (await import('next/navigation')).redirect(url)

/** This is what `unauthorized()` and `forbidden()` throw. A route handler needs no experimental setting for it. */
function endWith(status: 401 | 403): never {
  const digest = `NEXT_HTTP_ERROR_FALLBACK;${status}`
  throw Object.assign(new Error(digest), { digest })
}

/** Shows the app's `accessDeniedPath`, or else its forbidden.tsx, or else the login's own page. */
async function showDenied(request: RequestHead, { login, origin, basePath, paths }: Site): Promise<never> {
  const { redirect, forbidden } = await import('next/navigation')
  const own = login.accessDeniedPath && new URL(origin + basePath + login.accessDeniedPath)
  // If the app's access-denied page is itself forbidden, redirecting to it would loop.
  if (own && own.pathname !== request.url?.split('?')[0]) return redirect(own.href)
  try {
    if (!own) forbidden()
  } catch (error) {
    // Without `experimental.authInterrupts`, it throws an ordinary error instead.
    if (isRecord(error) && 'digest' in error) throw error
  }
  return redirect(origin + paths.denied)
}
