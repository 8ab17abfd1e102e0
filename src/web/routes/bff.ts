import { problem, type Reply } from '../../guard/core/reply.js'
import type { RequestView } from '../../guard/core/request-view.js'
import { CSRF_HEADER, isCrossOrigin } from '../http/caller.js'
import { UNCLEAR, UNCLEAR_REQUEST } from '../http/organization.js'
import { CROSS_ORIGIN, failed, json } from '../http/replies.js'
import { routeUrl } from '../http/return-url.js'
import type { SessionRequest } from '../sessions/browser-sessions.js'
import type { LiveSession } from '../sessions/session.js'
import { TICKET_SECONDS } from '../sessions/tickets.js'
import type { LoginContext } from './parts.js'
import type { Route } from './route.js'

/** Returns the principal, so that the browser can pass it to `can`. */
export const me: Route = async (request, context) => {
  const asked = context.sessionRequestOf(request)
  const caller = await context.browsers.callerFor(asked)
  return caller ? json(caller.principal) : withoutGrant(asked, context)
}

export const issueTicket: Route = (request, context) =>
  forOwnScript(request, context, async ({ id }) =>
    json({ ticket: await context.tickets.issue(id), expiresIn: TICKET_SECONDS }),
  )

/** Handles the request only if a script on the app's own origin sent it and the user is signed in. */
export async function forOwnScript(
  request: RequestView,
  context: LoginContext,
  respond: (session: LiveSession) => Promise<Reply>,
): Promise<Reply> {
  if (!request.header(CSRF_HEADER)) return failed(403, 'This request needs the header "X-CSRF: 1".')
  if (isCrossOrigin(request, context.settings)) return CROSS_ORIGIN
  const asked = context.sessionRequestOf(request)
  const session = await context.browsers.sessionFor(asked)
  return session ? respond(session) : withoutGrant(asked, context)
}

/** If only the grant is missing, the answer says where the window can get one. `postern/react` goes there. */
async function withoutGrant(
  { cookie, organization }: SessionRequest,
  { settings, browsers }: LoginContext,
): Promise<Reply> {
  if (organization === UNCLEAR) return UNCLEAR_REQUEST
  if (!(await browsers.keepsGrants(cookie))) return problem(401)
  if (organization === undefined) {
    return failed(401, 'This request names no organization, and the session has no grant without one.')
  }
  const loginUrl = routeUrl(settings.paths.login, settings.home, settings, organization)
  return failed(401, 'The session has no grant for this organization.', [], { loginUrl })
}
