import { isSameSecret } from '../../wire/constant-time.js'
import { newHandle, newId } from '../core/ids.js'
import type { CookieJar } from './cookies.js'
import type { HttpRequest } from './route.js'
import type { Needs } from './services.js'

/** Returns a signed double-submit token. `sessionId` ties it to the session as well as to the browser. */
export function browserToken({ vault }: Needs<'vault'>, cookies: CookieJar, sessionId = ''): string {
  const secret = cookies.get('form') ?? newHandle()
  if (!cookies.get('form')) cookies.set('form', secret)
  return vault.mac('form', `${sessionId}.${secret}`)
}

/** Each showing of a form gets its own suffix, which tells sending it twice from filling it in anew. */
export const formToken = (token: string): string => `${token}.${newId()}`

export function isSameOrigin({ headers }: HttpRequest, origin: string): boolean {
  const site = headers['sec-fetch-site']
  return site ? site === 'same-origin' : (headers.origin ?? origin) === origin
}

/** The browser's headers must say that the form came from this origin, and the token must match. */
export const isOwnForm = (request: HttpRequest, origin: string, sent: string, token: string): boolean =>
  isSameOrigin(request, origin) && isSameSecret(sent.split('.', 1)[0] ?? '', token)
