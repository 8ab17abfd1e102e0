import type { Settings } from '../config/settings.js'
import type { LiveSession } from './session.js'

const EARLY_MS = 60_000

export const hasExpired = ({ tokens }: LiveSession, { clock }: Settings): boolean =>
  clock() >= tokens.expiresAt

/** Whether the app has asked for the claims to be read again. */
export const isOutdated = (session: LiveSession): boolean => session.claimsVersion !== session.wantedVersion

/** Whether the provider has hinted that the claims have changed since they were read. */
const isHinted = ({ latestHint, claimsHint = 0 }: LiveSession) => latestHint > claimsHint

/**
 * Whether the session must be renewed before use. If its claims are old and cannot be renewed, the session
 * must not go on, because it could keep a role that was removed.
 */
export const mustRenew = (session: LiveSession, settings: Settings): boolean =>
  session.isRevoked ||
  isOutdated(session) ||
  haveClaimsExpired(session, settings) ||
  (hasExpired(session, settings) && session.tokens.refreshToken !== undefined)

/** Tokens are refreshed a little early, so that one does not expire on its way to an API. */
export const isEnding = ({ tokens: { issuedAt, expiresAt } }: LiveSession, { clock }: Settings): boolean =>
  clock() >= expiresAt - Math.min(EARLY_MS, (expiresAt - issuedAt) / 4)

export function wantsRefresh(session: LiveSession, settings: Settings): boolean {
  if (session.tokens.refreshToken === undefined) return false
  // Revoked tokens do not always mean that the grant has ended: one that changed the password goes on.
  if (session.needsIdToken || session.isRevoked || isHinted(session)) return true
  if (session.isTokenRefused) return true
  if (isEnding(session, settings)) return true
  return isOutdated(session) || (!settings.userinfo && hasOldClaims(session, settings))
}

export const canAskUserinfo = (session: LiveSession, settings: Settings): boolean =>
  settings.userinfo && !hasExpired(session, settings)

export const shouldRenew = (session: LiveSession, settings: Settings): boolean =>
  mustRenew(session, settings) ||
  wantsRefresh(session, settings) ||
  ((hasOldClaims(session, settings) || isHinted(session)) && canAskUserinfo(session, settings))

const hasOldClaims = ({ claimsReadAt }: LiveSession, { clock, claimsMaxAge }: Settings) =>
  clock() >= claimsReadAt + claimsMaxAge * 1000

/** A new access token does not extend the life of claims that were read with the one before it. */
const haveClaimsExpired = (session: LiveSession, settings: Settings) =>
  (hasOldClaims(session, settings) || isHinted(session)) &&
  settings.clock() >= (session.claimsExpireAt ?? session.tokens.expiresAt)
