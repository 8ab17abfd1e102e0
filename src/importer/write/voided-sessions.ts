import type { Clients } from '../../server/identity/clients/clients.js'
import { endIn } from '../../server/identity/sessions/ending.js'
import type { Context } from './context.js'
import type { SourceUser } from './source-user.js'

/**
 * A new security stamp, as after a new password, has voided the user's cookies at the old server. So the sessions that
 * those cookies have made here end too.
 */
export async function endVoidedSessions(
  { records, tally }: Context,
  clients: Clients,
  { id, place }: SourceUser,
): Promise<void> {
  const sessions = await records.sessions.of(id)
  const sessionIds = sessions.filter((each) => each.authentication.fromAspNetCookie).map((each) => each.id)
  if (sessionIds.length === 0) return
  await endIn(records, { clients }, { sessionIds })
  tally('note', place, "a user has a new security stamp, so their sessions from the old server's cookies end")
}
