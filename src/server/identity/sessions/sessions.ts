import { namesServerRole } from '../../config/rules/admin-role.js'
import type { Authentication, KeptSession, Session } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'
import { DirectoryUnavailable } from '../ldap/unavailable.js'
import type { Needs } from '../services.js'
import { findUserById } from '../users/directory.js'
import { shownNameOf } from '../users/shown-name.js'
import { recordUse } from './lifetimes.js'
import { isRestrictionValid, userWithin } from './restriction.js'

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
  if (authentication.fromAspNetCookie && namesServerRole(user.roles)) return undefined
  return (await isRestrictionValid(services, user, authentication))
    ? userWithin(services, user, authentication)
    : undefined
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

export interface BrowserSession {
  readonly signedIn?: SignedIn
  /** The browser's session, even if it signs nobody in any more. Its apps may still be signed in. */
  readonly heldSession?: KeptSession
  /** This is set if the user's directory cannot say whether the session still holds. */
  readonly outage?: DirectoryUnavailable
}

/** Finds the session of a cookie, which counts as a use of it. Without `signsIn`, the cookie only names the session. */
export async function findBrowserSession(
  services: Needs<'store' | 'settings' | 'clients' | 'clock'>,
  secret: string,
  { signsIn }: { readonly signsIn: boolean },
): Promise<BrowserSession> {
  const held = await services.store.sessions.findKeptBySecret(secret)
  if (!held) return {}
  const isActive = signsIn && held.activeUntil > services.clock()
  try {
    const user = isActive && (await currentUser(services, held.authentication))
    if (user) return { heldSession: held, signedIn: { session: await recordUse(services, held), user } }
  } catch (error) {
    // The browser must still be able to sign out, and to sign in as somebody else.
    if (error instanceof DirectoryUnavailable) return { heldSession: held, outage: error }
    throw error
  }
  return held.clientIds.length > 0 ? { heldSession: held } : {}
}

/** The name by which a page asks whether to end a session. */
export async function usernameOf(services: Needs<'store' | 'settings'>, { authentication }: Session) {
  const user = await findUserById(services, authentication.userId, 'never')
  return user ? shownNameOf(user) : authentication.userId
}
