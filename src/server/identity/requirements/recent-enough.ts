import type { Settings } from '../../config/schema/settings.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import { isRestricted } from '../sessions/restriction.js'
import { met, type Requirement, takeStep } from './requirement.js'
import { signInPages, userGrants } from './ways-in.js'

/** OIDC Core §3.1.2.3: the request's `max_age` and the client's `userSsoLifetime` can ask for a new sign-in. */
export const recentEnough: Requirement = {
  // Asking again during a sign-in would loop, and tokens have lifetimes of their own.
  exempt: [...signInPages, ...userGrants, 'admin_api'],
  check: ({ authentication, client, maxAge, isNew }, { clock }) =>
    !isNew && [maxAge, client?.userSsoLifetime].some((limit) => isOlderThan(limit, authentication, clock()))
      ? takeStep('login', 'the user must sign in')
      : met,
}

/**
 * Returns how many seconds old a sign-in may be for a sensitive change. The old server's cookie never qualifies: whoever
 * has the key ring can write any time into one, and could then add a way in that outlasts `aspNetCookies.until`.
 */
export const maxAgeForChanges = (
  { accounts }: Settings,
  { fromAspNetCookie }: Authentication,
  graceSeconds = 0,
): number => (fromAspNetCookie ? 0 : accounts.recentSignIn + graceSeconds)

export function isOlderThan(
  seconds: number | undefined,
  authentication: Authentication,
  now: number,
): boolean {
  if (seconds === undefined) return false
  const { time, provedAt = time } = authentication
  // The user of a hand-off did not authenticate here, so such a sign-in never counts as recent.
  return seconds === 0 || isRestricted(authentication) || now - provedAt > seconds * 1000
}
