import type { Records } from '../../store/index.js'
import type { Message } from '../../store/repositories/outbox.js'
import type { Authentication, EndedSession, Session } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'
import { queueLogoutNotice } from '../back-channel/index.js'
import { mayHaveBackChannel } from '../clients/clients.js'
import type { Needs } from '../services.js'
import { findUserById } from '../users/directory.js'
import { isRestrictionValid } from './restriction.js'

export interface SignedIn {
  readonly session: Session
  readonly user: User
}

/** Returns the user of a sign-in, unless they have been deleted, disabled or revoked since. */
export async function currentUser(
  services: Needs<'store' | 'settings' | 'clients'>,
  authentication: Authentication,
) {
  const user = await findUserById(services, authentication.userId)
  if (!user || user.disabled || user.version !== authentication.userVersion) return undefined
  return (await isRestrictionValid(services, user, authentication)) ? user : undefined
}

export const signInNow = (
  { clock }: Needs<'clock'>,
  user: User,
  idp: string,
  amr: readonly string[],
): Authentication => ({
  userId: user.id,
  userVersion: user.version,
  time: clock(),
  idp,
  amr,
})

export async function findSignedIn(
  services: Needs<'store' | 'settings' | 'clients'>,
  secret: string,
): Promise<SignedIn | undefined> {
  const session = await services.store.sessions.findBySecret(secret)
  const user = session && (await currentUser(services, session.authentication))
  return user && { session, user }
}

/** Ends the session, revokes its access tokens, and sends back-channel logout notices to its apps. */
export async function closeSession(
  services: Needs<'store' | 'clients' | 'outbox'>,
  sessionId: string,
): Promise<EndedSession | undefined> {
  const closed = await services.store.transaction((records) => endSessionIn(records, services, sessionId))
  if (closed?.notices.length) await services.outbox.sendNow(closed.notices)
  return closed?.session
}

/** Call this inside a transaction, so that a crash cannot end a session and lose its logout notices. */
export async function endSessionIn(records: Records, { clients }: Needs<'clients'>, sessionId: string) {
  const session = await records.sessions.end(sessionId)
  if (!session) return undefined
  const notices: Message[] = []
  for (const clientId of session.clientIds) {
    if (!mayHaveBackChannel(await clients.findIn(records, clientId))) continue
    notices.push(await queueLogoutNotice(records, clientId, { userId: session.userId, sessionId }))
  }
  return { session, notices }
}
