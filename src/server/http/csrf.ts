import { isSameSecret } from '../../wire/constant-time.js'
import { newHandle } from '../core/ids.js'
import type { CookieJar } from './cookies.js'
import type { HttpRequest } from './route.js'
import type { Needs } from './services.js'

/**
 * Returns a signed double-submit token. `sessionId` ties it to the session. The sign-in form passes none, so
 * that it still works after another tab has signed in.
 */
export function formToken({ vault }: Needs<'vault'>, cookies: CookieJar, sessionId = ''): string {
  const secret = cookies.get('form') ?? newHandle()
  if (!cookies.get('form')) cookies.set('form', secret)
  return vault.mac('form', `${sessionId}.${secret}`)
}

/** The browser's headers must say that the form came from this origin, and the token must match. */
export function isOwnForm(
  { headers }: HttpRequest,
  origin: string,
  sent: string | undefined,
  expected: string,
): boolean {
  const site = headers['sec-fetch-site']
  const isSameOrigin = site ? site === 'same-origin' : (headers.origin ?? origin) === origin
  return isSameOrigin && isSameSecret(sent ?? '', expected)
}
