import { parse, type SerializeOptions, serialize } from 'cookie'
import type { Urls } from '../core/urls.js'

interface CookieKind extends Pick<SerializeOptions, 'httpOnly'> {
  readonly name: string
  /** Apps on other sites renew tokens and watch the session from frames, which get no Lax cookie. */
  readonly reachesFrames: boolean
}

const kinds = {
  session: { name: 'postern.session', httpOnly: true, reachesFrames: true },
  // The session's id, which is in every token and opens nothing. The check-session frame reads it.
  sessionId: { name: 'postern.sid', httpOnly: false, reachesFrames: true },
  // A lasting session cookie expires with the session. This copy stays, to find the session's apps, and signs nobody in.
  expiredSession: { name: 'postern.apps', httpOnly: true, reachesFrames: true },
  form: { name: 'postern.form', httpOnly: true, reachesFrames: false },
  authenticatorKey: { name: 'postern.authenticator', httpOnly: true, reachesFrames: false },
  pendingSignIn: { name: 'postern.half', httpOnly: true, reachesFrames: false },
} satisfies Record<string, CookieKind>

export type CookieName = keyof typeof kinds

export interface CookieJar {
  get(cookie: CookieName): string | undefined
  /**
   * Undefined deletes the cookie, but only if the browser sent it. A browser that withheld it may still have
   * a live session.
   */
  set(cookie: CookieName, value: string | undefined, maxAge?: number): void
  /** Gives access to a cookie that the browser sends only to `path`, so that it weighs on no other request. */
  at(path: string, name: string): { get(): string | undefined; set(value: string, maxAge: number): void }
  /** The cookies that another server set at this URL, by their whole names. */
  readonly foreign: { get(name: string): string | undefined; remove(name: string): void }
  /** The `Set-Cookie` values for what was set. */
  changes(): string[]
}

/** The prefixes stop a plain HTTP site from planting a cookie. `__Host-` stops a sibling domain too. */
export const cookieName = ({ isSecure, base }: Urls, cookie: CookieName): string =>
  (isSecure ? (base ? '__Secure-' : '__Host-') : '') + kinds[cookie].name

export function cookieJar(urls: Urls, header: string | undefined): CookieJar {
  const values = parse(header ?? '')
  const changes = new Map<string, string>()
  return {
    get: (cookie) => values[cookieName(urls, cookie)] || undefined,
    set(cookie, value, maxAge) {
      const { httpOnly, reachesFrames } = kinds[cookie]
      const name = cookieName(urls, cookie)
      if (value === undefined && values[name] === undefined) return
      values[name] = value
      changes.set(
        cookie,
        serialize(name, value ?? '', {
          path: urls.base || '/',
          httpOnly,
          secure: urls.isSecure,
          // Browsers take SameSite=None only with Secure.
          sameSite: reachesFrames && urls.isSecure ? 'none' : 'lax',
          ...(value === undefined ? { maxAge: 0 } : maxAge && { maxAge }),
        }),
      )
    },
    at(path, plainName) {
      // `__Host-` allows no path.
      const name = (urls.isSecure ? '__Secure-' : '') + plainName
      const options = { path, httpOnly: true, secure: urls.isSecure, sameSite: 'lax' } as const
      return {
        get: () => values[name] || undefined,
        set: (value, maxAge) => void changes.set(name, serialize(name, value, { ...options, maxAge })),
      }
    },
    foreign: {
      get: (name) => values[name] || undefined,
      remove(name) {
        if (values[name] === undefined) return
        const { isSecure: secure, base } = urls
        changes.set(
          name,
          serialize(name, '', { path: base || '/', secure, sameSite: secure ? 'none' : 'lax', maxAge: 0 }),
        )
      },
    },
    changes: () => [...changes.values()],
  }
}
