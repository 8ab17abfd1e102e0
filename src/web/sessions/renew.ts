import { setTimeout as delay } from 'node:timers/promises'
import { messageOf } from '../../wire/error-message.js'
import { RETRY_PAUSE_SECONDS } from '../../wire/key-cache.js'
import type { Settings } from '../config/settings.js'
import { Outage, Refusal } from '../core/failure.js'
import type { Provider } from '../provider/provider.js'
import type { Tokens } from '../provider/tokens.js'
import { canAskUserinfo, isEnding, wantsRefresh } from './freshness.js'
import { idClaimsFrom, identify, requireOrganization } from './identity.js'
import { hasTokensOf, withRefreshMark } from './refresh-mark.js'
import type { LiveSession, Session } from './session.js'
import type { Sessions } from './sessions.js'

const SAVE_PAUSE_MS = 100
const LONGEST_SAVE_PAUSE_MS = 1_000

export interface RenewalContext {
  readonly settings: Settings
  readonly sessions: Sessions
  readonly provider: Provider
  readonly closing: AbortSignal
}

/**
 * Renews a session's tokens and claims. A refusal by the provider ends the session, but an outage does not.
 */
export async function renew(session: LiveSession, context: RenewalContext): Promise<void> {
  const { settings, sessions } = context
  try {
    await (wantsRefresh(session, settings) ? refresh(session, context) : rereadClaims(session, context))
  } catch (error) {
    settings.report('renewal', error)
    if (error instanceof Refusal) return sessions.end(sessions.handleOf(session.id))
    // A request that `close` has cancelled says nothing about the provider, so other instances need not wait.
    if (context.closing.aborted) return
    const until = settings.clock() + RETRY_PAUSE_SECONDS * 1000
    await sessions.update(session.id, { setback: { reason: messageOf(error), until } })
  }
}

async function rereadClaims(session: LiveSession, context: RenewalContext): Promise<void> {
  if (session.isRevoked) throw new Refusal("the provider has revoked the session's tokens")
  if (!canAskUserinfo(session, context.settings)) {
    throw new Refusal(
      'the claims are outdated, and without a refresh token only a new sign-in can renew them',
    )
  }
  try {
    await readClaims(session, context)
  } catch (error) {
    // Only the access token may have been revoked, so the refresh token is worth a try.
    if (!(error instanceof Refusal && session.tokens.refreshToken)) throw error
    await refresh(session, context)
  }
}

async function refresh(session: LiveSession, context: RenewalContext): Promise<void> {
  const refreshed = await withRefreshMark(context.sessions, session, () => replaceTokens(session, context))
  if (refreshed?.needsIdToken) throw new Outage("the provider's keys are needed to verify the new id token")
  if (!refreshed) return
  await readClaims(refreshed, context).catch((error) => {
    // The new token may have expired while the store was down. Its refusal then says nothing about the user.
    if (!(error instanceof Refusal && isEnding(refreshed, context.settings))) throw error
  })
}

/** Spends the refresh token and saves what it buys. Returns `undefined` if the session has ended. */
async function replaceTokens(session: LiveSession, context: RenewalContext) {
  const { provider } = context
  const { tokens, claims, needsIdToken } = await provider
    .refresh(session.tokens.refreshToken ?? '', session.tokens, session.subject)
    .catch(async (error) => {
      // After a refusal the mark stays until the session is ended, so that nobody repeats the request.
      if (error instanceof Outage) await saveOutcome(session, {}, context)
      throw error
    })
  if (context.settings.organizations && claims?.org_id !== undefined)
    requireOrganization(session.principal, claims.org_id)
  const changes = {
    tokens,
    needsIdToken,
    isTokenRefused: undefined,
    idClaims: claims ? idClaimsFrom(claims, session.idClaims) : session.idClaims,
    claimsReadAt: 0,
    claimsExpireAt: session.claimsExpireAt ?? session.tokens.expiresAt,
  }
  if (hasSignedOut(session.tokens, tokens)) await context.sessions.end(context.sessions.handleOf(session.id))
  // Save the new tokens before anything else can fail, because the stored refresh token is now spent.
  const outcome = await saveOutcome(session, changes, context)
  if (outcome !== 'ended') return { ...session, ...changes }
  // The user signed out during the refresh, so the new token must not stay valid.
  if (tokens.refreshToken) await provider.revoke(tokens.refreshToken)
  return undefined
}

/** A refresh token outlives a sign-out at the provider, and the tokens that it buys then name no session. */
const hasSignedOut = ({ revocationClaims: before }: Tokens, { revocationClaims: after }: Tokens) =>
  before?.sid !== undefined && after !== undefined && after.sid === undefined

async function readClaims(
  session: LiveSession,
  { settings, sessions, provider }: RenewalContext,
): Promise<void> {
  const userinfoResponse = await provider.userinfo(session.tokens.accessToken, session.subject)
  const identity = await identify(session, userinfoResponse, session.tokens.scope, settings)
  if (settings.organizations) requireOrganization(identity.principal, session.principal.organization?.id)
  await sessions.update(session.id, {
    ...identity,
    claimsReadAt: settings.clock(),
    claimsExpireAt: undefined,
    claimsVersion: session.wantedVersion,
    claimsHint: session.latestHint,
    setback: undefined,
  })
}

/**
 * Saves the outcome of a refresh, and keeps trying for as long as the session could outlive an outage of the
 * store. A write that timed out may have been applied, so a repeat must not overwrite later tokens.
 */
async function saveOutcome(
  session: LiveSession,
  changes: Partial<Session>,
  { settings, sessions, closing }: RenewalContext,
) {
  const deadline = settings.clock() + settings.idleTimeout * 1000
  for (let failures = 1; ; failures++) {
    try {
      return await sessions.update(session.id, { ...changes, refreshMark: undefined }, hasTokensOf(session))
    } catch (error) {
      if (closing.aborted || settings.clock() > deadline) throw error
      await delay(Math.min(failures * SAVE_PAUSE_MS, LONGEST_SAVE_PAUSE_MS))
    }
  }
}
