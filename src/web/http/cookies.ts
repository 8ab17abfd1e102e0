import { parse, serialize } from 'cookie'
import type { HeaderList } from '../../guard/core/reply.js'
import { isSecureUrl } from '../../wire/secure-url.js'
import type { Settings } from '../config/settings.js'
import type { RequestHead } from './caller.js'

export type Cookies = ReturnType<typeof cookiesFor>

const isHttps = ({ origin }: Pick<Settings, 'origin'>) => origin.startsWith('https:')

/** The `__Host-` prefix stops a sibling subdomain or a plain-http page from setting the cookie. */
const nameOf = (settings: Settings) =>
  `${isHttps(settings) ? '__Host-' : ''}postern.${settings.name}.${settings.realm}`

/** This name lacks the realm, which Next's edge runtime cannot work out. */
export const stepUpsCookieOf = (site: Pick<Settings, 'origin' | 'name'>) =>
  `${isHttps(site) ? '__Host-' : ''}postern-step-ups.${site.name}`

export const cookiesOf = (request: RequestHead) => parse(request.header('cookie') ?? '')

/** Defines the session cookie, and the short-lived cookies of a sign-in or sign-out that is under way. */
export function cookiesFor(settings: Settings) {
  const sessionName = nameOf(settings)
  // `__Host-` would demand the path `/`.
  const parkedUrlName = `${sessionName.replace('__Host-', '__Secure-')}.return`
  const usual = { path: '/', httpOnly: true, sameSite: 'lax', secure: isHttps(settings) } as const
  // Browsers leave a SameSite=Lax cookie out of a cross-site form post. SameSite=None requires Secure.
  const crossesSites = settings.responseMode === 'form_post' && isSecureUrl(settings.origin)
  const ofLoginState = crossesSites ? ({ ...usual, sameSite: 'none', secure: true } as const) : usual
  const header = (line: string): HeaderList => [['set-cookie', line]]

  return {
    sessionId: (request: RequestHead) => cookiesOf(request)[sessionName] || undefined,
    setSession: (id: string) => header(serialize(sessionName, id, usual)),
    clearSession: header(serialize(sessionName, '', { ...usual, maxAge: 0 })),
    loginStatePrefix: `${sessionName}.login.`,
    setLoginState: (name: string, value: string, maxAge: number) =>
      header(serialize(name, value, { ...ofLoginState, maxAge })),
    // The callback adds to this cookie, so it must arrive there as a login state does.
    setStepUps: (value: string, maxAge: number) =>
      header(serialize(stepUpsCookieOf(settings), value, { ...ofLoginState, maxAge })),
    parkedUrl: (request: RequestHead) => cookiesOf(request)[parkedUrlName],
    // A browser whose jar is full drops cookies of low priority first.
    setParkedUrl: (path: string, value: string, maxAge: number) =>
      header(serialize(parkedUrlName, value, { ...usual, path, maxAge, priority: 'low' })),
  }
}
