import type { Needs } from '../services.js'
import type { Authentication, OpenedSession, Session } from '../store/sessions.js'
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
  { store, settings, clock }: Needs<'store' | 'settings' | 'clock'>,
  authentication: Authentication,
  earlier: Session | undefined,
): Promise<OpenedSession> {
  const expiresAt = clock() + settings.accounts.sessionLifetime * 1000
  if (earlier?.authentication.userId === authentication.userId) {
    const renewed = await store.sessions.renew(earlier.id, authentication, expiresAt)
    if (renewed) return renewed
  } else if (earlier) {
    await store.sessions.end(earlier.id)
  }
  return store.sessions.open(authentication, expiresAt)
}
