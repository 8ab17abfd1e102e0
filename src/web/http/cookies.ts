import { parse, serialize } from 'cookie'
import type { HeaderList } from '../../guard/core/reply.js'
import { isSecureUrl } from '../../wire/secure-url.js'
import type { Settings } from '../config/settings.js'
import type { Caller } from './caller.js'

export type Cookies = ReturnType<typeof cookiesFor>

const isHttps = ({ origin }: Settings) => origin.startsWith('https:')

/** With `__Host-`, neither a sibling host nor a plain-http page can plant the cookie. */
const nameOf = (settings: Settings) =>
  `${isHttps(settings) ? '__Host-' : ''}postern.${settings.name}.${settings.realm}`

export const cookiesOf = (request: Caller) => parse(request.header('cookie') ?? '')

/** Names and attributes: one session cookie, and a short-lived one for each attempt to sign in. */
export function cookiesFor(settings: Settings) {
  const sessionName = nameOf(settings)
  const usual = { path: '/', httpOnly: true, sameSite: 'lax', secure: isHttps(settings) } as const
  // A browser withholds a Lax cookie from a form that another site posts. None is valid only with Secure.
  const crossesSites = settings.responseMode === 'form_post' && isSecureUrl(settings.origin)
  const ofAttempt = crossesSites ? ({ ...usual, sameSite: 'none', secure: true } as const) : usual
  const header = (line: string): HeaderList => [['set-cookie', line]]

  return {
    sessionId: (request: Caller) => cookiesOf(request)[sessionName] || undefined,
    setSession: (id: string) => header(serialize(sessionName, id, usual)),
    clearSession: header(serialize(sessionName, '', { ...usual, maxAge: 0 })),
    attemptPrefix: `${sessionName}.login.`,
    setAttempt: (name: string, value: string, maxAge: number) =>
      header(serialize(name, value, { ...ofAttempt, maxAge })),
  }
}
