import type { Occurrence } from '../../core/audit-event.js'
import type { Authentication } from '../../store/repositories/sessions.js'

/** There is no `sessionId` if a grant signed the user in without a browser. */
export const signInEvent = (
  { userId, idp, amr, handedOffBy }: Authentication,
  clientId: string | undefined,
  sessionId?: string,
): Occurrence => ({
  type: 'sign-in.succeeded',
  userId,
  clientId: clientId ?? handedOffBy?.clientId,
  target: sessionId,
  details: { idp, amr, handedOffBy: handedOffBy?.clientId },
})
