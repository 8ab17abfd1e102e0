import type { AspNetCookieSettings } from '../../config/schema/aspnet-cookies.js'
import type { Log } from '../../core/log.js'
import type { CookieJar } from '../../http/cookies.js'
import type { HttpRequest } from '../../http/route.js'
import type { OldCookies, Services } from '../../http/services.js'
import { deviceOf, keepExpiredSession, keepSession } from '../../http/session-cookies.js'
import { actingAs } from '../../store/index.js'
import { importSession, type Outcome } from './import-session.js'
import { readKeyRing } from './key-ring.js'
import {
  checkSessionCookie,
  joinedValue,
  type OldCookie,
  oldCookiesOf,
  removeWithChunks,
} from './old-cookies.js'
import { type OldSignIn, openCookie } from './old-sign-in.js'

/**
 * Honours the sign-in cookies of the ASP.NET Core server that this one replaces. A cookie stays in its browser for as
 * long as its session does, so that going back to the old server signs nobody out, and nobody back in.
 */
export function createAspNetCookies(settings: AspNetCookieSettings, log: Log): OldCookies {
  const keyRing = readKeyRing(settings.keyRing)
  for (const key of keyRing.values()) {
    if (key.state === 'unusable')
      log.warn({ file: key.file, reason: `it ${key.problem}. ${key.fix}` }, 'key ignored')
  }
  const oldCookies = oldCookiesOf(settings)
  const until = Date.parse(settings.until)

  function open(value: string, { schemes }: OldCookie, { clock }: Services): OldSignIn | string {
    if (clock() >= until) return 'the date in aspNetCookies.until has passed'
    return openCookie(value, { keyRing, applicationName: settings.applicationName, schemes })
  }

  return {
    async resume(services, request, cookies, heldSessionId) {
      let sessionId = heldSessionId
      for (const cookie of oldCookies) {
        const value = joinedValue(cookies, cookie)
        if (value === undefined) continue
        const old = open(value, cookie, services)
        if (typeof old === 'string') {
          if (sessionId === undefined) request.note({ aspNetCookie: `refused: ${old}` })
        } else if (sessionId === undefined) {
          sessionId = await signInWith(services, request, cookies, cookie, old)
        } else if (sessionId !== old.sessionId) {
          // Otherwise the cookie would sign its user in again as soon as the browser's own session has ended.
          await services.store.aspNetSessions.spend(old.sessionId)
          drop(cookies, cookie, old)
        }
      }
      return sessionId !== heldSessionId
    },

    async endAll(services, cookies) {
      for (const cookie of oldCookies) {
        const old = open(joinedValue(cookies, cookie) ?? '', cookie, services)
        if (typeof old !== 'string') await services.store.aspNetSessions.end(old.sessionId)
      }
    },

    removeAll(cookies) {
      for (const cookie of oldCookies) removeWithChunks(cookies, cookie)
      cookies.foreign.remove(checkSessionCookie)
    },
  }
}

/** Returns the id of the session that the browser now holds, if it got one. */
async function signInWith(
  services: Services,
  request: HttpRequest,
  cookies: CookieJar,
  cookie: OldCookie,
  old: OldSignIn,
): Promise<string | undefined> {
  const actor = { via: 'browser', address: request.address, requestId: request.id } as const
  const { session, refusal }: Outcome = await importSession(actingAs(services, actor), old, deviceOf(request))

  request.note({ aspNetCookie: refusal ? `refused: ${refusal.reason}` : 'accepted' })
  if (refusal) {
    const details = { reason: `the old server's cookie was refused: ${refusal.reason}` }
    services.audit.recordFailure({ type: 'sign-in.failed', userId: old.userId, details }, actor)
    if (refusal.isFinal) drop(cookies, cookie, old)
  }
  if (!session) return undefined
  if (session.expiresAt > services.clock()) keepSession(services, cookies, session, old.isPersistent)
  else keepExpiredSession(services, cookies, session)
  return session.id
}

function drop(cookies: CookieJar, cookie: OldCookie, { sessionId }: OldSignIn): void {
  removeWithChunks(cookies, cookie)
  if (cookies.foreign.get(checkSessionCookie) === sessionId) cookies.foreign.remove(checkSessionCookie)
}
