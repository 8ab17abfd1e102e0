import { setTimeout as delay } from 'node:timers/promises'
import { messageOf } from '../../wire/error-message.js'
import { RETRY_PAUSE_SECONDS } from '../../wire/key-cache.js'
import type { Settings } from '../config/settings.js'
import { Refusal } from '../core/failure.js'
import { type Provider, REFRESH_TIMEOUT_MS } from '../provider/provider.js'
import { canAskUserinfo, wantsRefresh } from './freshness.js'
import { idClaimsFrom, identify } from './identity.js'
import type { LiveSession, Session } from './session.js'
import type { Sessions } from './sessions.js'

const SAVE_PAUSE_MS = 100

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
    const until = settings.clock() + RETRY_PAUSE_SECONDS * 1000
    await sessions.update(session.id, { setback: { reason: messageOf(error), until } })
  }
}

async function rereadClaims(session: LiveSession, context: RenewalContext): Promise<void> {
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
  const { provider } = context
  const { tokens, claims } = await provider.refresh(
    session.tokens.refreshToken ?? '',
    session.tokens,
    session.subject,
  )
  const idClaims = claims ? idClaimsFrom(claims, session.idClaims) : session.idClaims
  // Save the new tokens before anything else can fail, because the stored refresh token is now spent.
  if (await saveWithRetry(session.id, { tokens, idClaims, claimsReadAt: 0 }, context)) {
    await readClaims({ ...session, tokens, idClaims }, context)
  } else if (tokens.refreshToken) {
    // The user signed out during the refresh, so the new token must not stay valid.
    await provider.revoke(tokens.refreshToken)
  }
}

async function readClaims(
  session: LiveSession,
  { settings, sessions, provider }: RenewalContext,
): Promise<void> {
  const userinfoResponse = await provider.userinfo(session.tokens.accessToken, session.subject)
  await sessions.update(session.id, {
    ...(await identify(session, userinfoResponse, session.tokens.scope, settings)),
    claimsReadAt: settings.clock(),
    claimsVersion: session.wantedVersion,
    setback: undefined,
  })
}

/** Saves the changes, and keeps retrying while the store is unavailable. */
async function saveWithRetry(id: string, changes: Partial<Session>, { sessions, closing }: RenewalContext) {
  const deadline = performance.now() + REFRESH_TIMEOUT_MS
  for (;;) {
    try {
      return await sessions.update(id, changes)
    } catch (error) {
      if (closing.aborted || performance.now() > deadline) throw error
      await delay(SAVE_PAUSE_MS)
    }
  }
}
