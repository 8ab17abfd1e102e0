import { problem, type Reply } from '../../guard/core/reply.js'
import type { RequestView } from '../../guard/core/request-view.js'
import { CSRF_HEADER, isForeign } from '../http/caller.js'
import { FOREIGN, failed, json } from '../http/replies.js'
import type { LiveSession } from '../sessions/session.js'
import { TICKET_SECONDS } from '../sessions/tickets.js'
import type { Parts } from './parts.js'
import type { Route } from './route.js'

/** The principal, which `can` takes in the browser as it does here. */
export const me: Route = async (request, { resume, cookies }) => {
  const session = await resume(cookies.sessionId(request))
  return session ? json(session.principal) : problem(401)
}

export const issueTicket: Route = (request, parts) =>
  forOwnScript(request, parts, async ({ id }) =>
    json({ ticket: await parts.tickets.issue(id), expiresIn: TICKET_SECONDS }),
  )

/** Lets through only a script on the app's own pages, with a signed-in user. */
export async function forOwnScript(
  request: RequestView,
  { settings, resume, cookies }: Parts,
  answer: (session: LiveSession) => Promise<Reply>,
): Promise<Reply> {
  if (!request.header(CSRF_HEADER)) return failed(403, 'This request needs the header "X-CSRF: 1".')
  if (isForeign(request, settings)) return FOREIGN
  const session = await resume(cookies.sessionId(request))
  return session ? answer(session) : problem(401)
}
