import { setTimeout as delay } from 'node:timers/promises'
import { RETRY_PAUSE_SECONDS } from '../../wire/key-cache.js'
import type { Settings } from '../config/settings.js'
import { messageOf, Refusal } from '../core/failure.js'
import { type Provider, REFRESH_TIMEOUT_MS } from '../provider/provider.js'
import { canAskUserinfo, wantsRefresh } from './freshness.js'
import { idClaimsFrom, identify } from './identity.js'
import type { LiveSession, Session } from './session.js'
import type { Sessions } from './sessions.js'

const SAVE_PAUSE_MS = 100

export interface RenewalParts {
  readonly settings: Settings
  readonly sessions: Sessions
  readonly provider: Provider
  readonly closing: AbortSignal
}

/** Brings a session's tokens and claims up to date. The provider's no ends the session; an outage never does. */
export async function renew(session: LiveSession, parts: RenewalParts): Promise<void> {
  const { settings, sessions } = parts
  try {
    await (wantsRefresh(session, settings) ? refresh(session, parts) : askAgain(session, parts))
  } catch (error) {
    settings.report('renewal', error)
    if (error instanceof Refusal) return sessions.end(sessions.handleOf(session.id))
    const until = settings.clock() + RETRY_PAUSE_SECONDS * 1000
    await sessions.update(session.id, { setback: { reason: messageOf(error), until } })
  }
}

async function askAgain(session: LiveSession, parts: RenewalParts): Promise<void> {
  if (!canAskUserinfo(session, parts.settings)) {
    throw new Refusal(
      'the claims are outdated, and without a refresh token only a new sign-in can renew them',
    )
  }
  try {
    await readClaims(session, parts)
  } catch (error) {
    // The access token may have been revoked alone.
    if (!(error instanceof Refusal && session.tokens.refreshToken)) throw error
    await refresh(session, parts)
  }
}

async function refresh(session: LiveSession, parts: RenewalParts): Promise<void> {
  const { provider } = parts
  const { tokens, claims } = await provider.refresh(
    session.tokens.refreshToken ?? '',
    session.tokens,
    session.subject,
  )
  const idClaims = claims ? idClaimsFrom(claims, session.idClaims) : session.idClaims
  // Saved before anything else can fail: the refresh token that the store holds is spent.
  if (await saveSurely(session.id, { tokens, idClaims, claimsReadAt: 0 }, parts)) {
    await readClaims({ ...session, tokens, idClaims }, parts)
  } else if (tokens.refreshToken) {
    // The user signed out meanwhile.
    await provider.revoke(tokens.refreshToken)
  }
}

async function readClaims(
  session: LiveSession,
  { settings, sessions, provider }: RenewalParts,
): Promise<void> {
  const answer = await provider.userinfo(session.tokens.accessToken, session.subject)
  await sessions.update(session.id, {
    ...(await identify(session, answer, session.tokens.scope, settings)),
    claimsReadAt: settings.clock(),
    claimsVersion: session.wantedVersion,
    setback: undefined,
  })
}

/** Waits out an outage of the store. */
async function saveSurely(id: string, changes: Partial<Session>, { sessions, closing }: RenewalParts) {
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
