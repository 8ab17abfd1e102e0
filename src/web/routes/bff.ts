import { problem, type Reply } from '../../guard/core/reply.js'
import type { RequestView } from '../../guard/core/request-view.js'
import { CSRF_HEADER, isCrossOrigin } from '../http/caller.js'
import { CROSS_ORIGIN, failed, json } from '../http/replies.js'
import type { LiveSession } from '../sessions/session.js'
import { TICKET_SECONDS } from '../sessions/tickets.js'
import type { LoginContext } from './parts.js'
import type { Route } from './route.js'

/** Returns the principal, so that the browser can pass it to `can`. */
export const me: Route = async (request, { resume, cookies }) => {
  const session = await resume(cookies.sessionId(request))
  return session ? json(session.principal) : problem(401)
}

export const issueTicket: Route = (request, context) =>
  forOwnScript(request, context, async ({ id }) =>
    json({ ticket: await context.tickets.issue(id), expiresIn: TICKET_SECONDS }),
  )

/** Handles the request only if a script on the app's own origin sent it and the user is signed in. */
export async function forOwnScript(
  request: RequestView,
  { settings, resume, cookies }: LoginContext,
  respond: (session: LiveSession) => Promise<Reply>,
): Promise<Reply> {
  if (!request.header(CSRF_HEADER)) return failed(403, 'This request needs the header "X-CSRF: 1".')
  if (isCrossOrigin(request, settings)) return CROSS_ORIGIN
  const session = await resume(cookies.sessionId(request))
  return session ? respond(session) : problem(401)
}
