import type { Needs } from '../services.js'
import type { LogoutNotice } from '../store/logout-notices.js'
import type { Authentication, EndedSession, OpenedSession, Session } from '../store/sessions.js'
import type { User } from '../store/users.js'

export interface SignedIn {
  readonly session: Session
  readonly user: User
}

/** The user as they are now, unless they were deleted, disabled or revoked since they signed in. */
export async function currentUser({ store }: Needs<'store'>, { userId, userVersion }: Authentication) {
  const user = await store.users.findById(userId)
  return user && !user.disabled && user.version === userVersion ? user : undefined
}

export async function findSignedIn(services: Needs<'store'>, secret: string): Promise<SignedIn | undefined> {
  const session = await services.store.sessions.findBySecret(secret)
  const user = session && (await currentUser(services, session.authentication))
  return user && { session, user }
}

/** Always under a new secret. The same user keeps the session, so that its apps are still told when it ends. */
export async function openSession(
  services: Needs<'store' | 'settings' | 'clock' | 'registry' | 'backChannel'>,
  authentication: Authentication,
  earlier: Session | undefined,
): Promise<OpenedSession> {
  const { store, settings, clock } = services
  const expiresAt = clock() + settings.accounts.sessionLifetime * 1000
  if (earlier?.authentication.userId === authentication.userId) {
    const renewed = await store.sessions.renew(earlier.id, authentication, expiresAt)
    if (renewed) return renewed
  } else if (earlier) {
    await closeSession(services, earlier.id)
  }
  return store.sessions.open(authentication, expiresAt)
}

/** Ends the session and its access tokens, and tells its apps by the back channel. */
export async function closeSession(
  { store, registry, backChannel }: Needs<'store' | 'registry' | 'backChannel'>,
  sessionId: string,
): Promise<EndedSession | undefined> {
  const isListening = (clientId: string) =>
    registry().clients.get(clientId)?.backChannelLogoutUri !== undefined
  // In one transaction, so that no crash can end a session and lose its notices.
  const closed = await store.atomically(async ({ sessions, logoutNotices }) => {
    const session = await sessions.end(sessionId)
    if (!session) return undefined
    const notices: LogoutNotice[] = []
    for (const clientId of session.clientIds.filter(isListening)) {
      notices.push(await logoutNotices.add({ clientId, userId: session.userId, sessionId }))
    }
    return { session, notices }
  })
  if (closed?.notices.length) await backChannel.notify(closed.notices)
  return closed?.session
}
