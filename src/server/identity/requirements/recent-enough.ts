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
