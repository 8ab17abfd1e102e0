import type { Session } from '../../store/repositories/sessions.js'
import type { Needs } from '../services.js'

const DAY_MS = 86_400_000
const RECORD_USE_EVERY_MS = 60_000

/** Returns when a session that opens now will expire, however much it is used. */
export function newSessionExpiry(
  { settings, clock }: Needs<'settings' | 'clock'>,
  rememberMe = false,
): number {
  const { sessionLifetime, rememberMeLifetime } = settings.accounts
  return clock() + Math.max(sessionLifetime, rememberMe ? rememberMeLifetime : 0) * 1000
}

/** Returns when a session that is used now will expire, if it is not used again. */
export const activeUntil = ({ settings, clock }: Needs<'settings' | 'clock'>, expiresAt: number): number =>
  Math.min(expiresAt, clock() + (settings.accounts.sessionIdleTimeout ?? Number.POSITIVE_INFINITY) * 1000)

/** Restarts the idle time-out. It does so only now and then, so that most requests write nothing. */
export async function recordUse(
  services: Needs<'store' | 'settings' | 'clock'>,
  session: Session,
): Promise<Session> {
  const until = activeUntil(services, session.expiresAt)
  const pause = Math.min(
    RECORD_USE_EVERY_MS,
    ((services.settings.accounts.sessionIdleTimeout ?? 0) * 1000) / 100,
  )
  // The time moves back if the time-out has been shortened.
  if (Math.abs(until - session.activeUntil) <= pause) return session
  await services.store.sessions.setActiveUntil(session, until)
  return { ...session, activeUntil: until }
}

/**
 * Returns how long to remember an app that gets tokens now, for a grant that lasts until `grantExpiresAt`. The time
 * is rounded up to a whole day, so that most refreshes find the session kept long enough and write nothing.
 */
export function appRememberedUntil(
  { settings, clock }: Needs<'settings' | 'clock'>,
  grantExpiresAt = 0,
): number {
  const until = Math.max(clock() + settings.accounts.appSessionLifetime * 1000, grantExpiresAt)
  return Math.ceil(until / DAY_MS) * DAY_MS
}
