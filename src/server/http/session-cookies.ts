import { type BrowserSession, findBrowserSession } from '../identity/sessions/sessions.js'
import type { Device, OpenedSession } from '../store/repositories/sessions.js'
import type { CookieJar } from './cookies.js'
import type { HttpRequest } from './route.js'
import type { Needs, Services } from './services.js'

/** Finds the browser's session. If it has none, a cookie of the server that this one replaced may give it one. */
export async function findSession(services: Services, request: HttpRequest, cookies: CookieJar) {
  const own = await findOwnSession(services, cookies)
  const isResumed = await services.oldCookies?.resume(services, request, cookies, own.heldSession?.id)
  return isResumed ? findOwnSession(services, cookies) : own
}

function findOwnSession(services: Services, cookies: CookieJar): BrowserSession | Promise<BrowserSession> {
  const secret = cookies.get('session')
  const anySecret = secret ?? cookies.get('expiredSession')
  return anySecret ? findBrowserSession(services, anySecret, { signsIn: secret !== undefined }) : {}
}

/** Sets the session's cookies, or removes them if `session` is undefined. Lasting ones survive a browser restart. */
export function keepSession(
  { settings, clock, oldCookies }: Needs<'settings' | 'clock' | 'oldCookies'>,
  cookies: CookieJar,
  session: OpenedSession | undefined,
  isLasting = false,
): void {
  const maxAge = session && isLasting ? Math.round((session.expiresAt - clock()) / 1000) : undefined
  cookies.set('session', session?.secret, maxAge)
  cookies.set('sessionId', session?.id, maxAge)
  const appsMaxAge = maxAge && maxAge + settings.accounts.appSessionLifetime
  cookies.set('expiredSession', appsMaxAge ? session?.secret : undefined, appsMaxAge)
  if (!session) oldCookies?.removeAll(cookies)
}

/** Leaves the browser a cookie that signs nobody in, and by which a sign-out finds the session's apps. */
export function keepExpiredSession(
  { settings }: Needs<'settings'>,
  cookies: CookieJar,
  { secret }: OpenedSession,
): void {
  cookies.set('session', undefined)
  cookies.set('expiredSession', secret, settings.accounts.appSessionLifetime)
}

export const deviceOf = ({ address, headers }: HttpRequest): Device => ({
  address,
  userAgent: headers['user-agent']?.slice(0, 300),
})
