import { checkOptions, type OptionRule, optional } from '../../wire/options.js'
import { plainPath } from './options.js'

/**
 * The routes that a login serves below `baseUrl`. They need no entry in `public`. The defaults here are those of a
 * `webLogin` with no `name`.
 */
export interface Paths {
  /**
   * A GET starts a sign-in, which ends at the query's `returnUrl`. That URL may have 2,048 characters, and one of more
   * than 180 returns by way of `/return/…` below `callback`. The route passes on `prompt`, `max_age`, `login_hint`,
   * `ui_locales` and `acr_values`, so `prompt=create` leads to registration. With `organizations`, `organization`
   * chooses one. Default: `/auth/login`.
   */
  readonly login: string
  /**
   * Takes the provider's answer. A sign-in may take 15 minutes, and a browser can have ten under way, which finish in
   * any order. For a minute, a repeated callback gets the same session, so a double click does no harm. Default:
   * `/signin-oidc`.
   */
  readonly callback: string
  /** A GET returns the principal as JSON, with all its claims, or 401. It never redirects. Default: `/auth/me`. */
  readonly me: string
  /** A POST with `X-CSRF` returns `{ ticket, expiresIn }`, for opening a WebSocket. Default: `/auth/ticket`. */
  readonly ticket: string
  /**
   * A POST ends the session, revokes its refresh token, and sends the browser to the provider's sign-out and then to
   * `returnUrl`. A script gets `{ redirectTo }`, and sets `location` to it. A GET shows a page that asks first.
   * Default: `/auth/logout`.
   */
  readonly logout: string
  /** Takes the browser back from the provider's sign-out. Default: `/signout-callback-oidc`. */
  readonly logoutCallback: string
  /** Ends the sessions that the provider's logout token names. Default: `/auth/backchannel-logout`. */
  readonly backChannelLogout: string
  /** Ends a session from the provider's frame, which must send `sid` and `iss`. Default: `/signout-oidc`. */
  readonly frontChannelLogout: string
}

export const DEFAULT_NAME = 'web'

/** The path below which most of a login's routes lie. */
export const folderOf = (name: string): string => (name === DEFAULT_NAME ? '/auth' : `/auth/${name}`)

/**
 * The three callback paths are ASP.NET Core's defaults, so a client registered for ASP.NET needs no change.
 */
function usualPaths(name: string): Paths {
  const [folder, suffix] = [folderOf(name), name === DEFAULT_NAME ? 'oidc' : name]
  return {
    login: `${folder}/login`,
    me: `${folder}/me`,
    ticket: `${folder}/ticket`,
    logout: `${folder}/logout`,
    backChannelLogout: `${folder}/backchannel-logout`,
    callback: `/signin-${suffix}`,
    logoutCallback: `/signout-callback-${suffix}`,
    frontChannelLogout: `/signout-${suffix}`,
  }
}

function eachPath<T>(paths: Paths, change: (path: string, route: keyof Paths) => T): Record<keyof Paths, T> {
  const entries = Object.entries(paths).map(([route, path]) => [route, change(path, route as keyof Paths)])
  return Object.fromEntries(entries)
}

/** Returns each route's full path, including the base path. */
export function pathsOf(name: string, basePath: string, moved: Partial<Paths> = {}): Paths {
  const usual = usualPaths(name)
  const rules = eachPath<OptionRule>(usual, () => optional(plainPath))
  checkOptions('webLogin: paths', moved, rules)
  const paths = eachPath(usual, (path, route) => basePath + (moved[route] ?? path))
  const repeated = Object.values(paths).find((path, index, all) => all.indexOf(path) < index)
  if (repeated) throw new TypeError(`webLogin: paths: two routes are both at "${repeated}"`)
  return paths
}

/** Whether a path is the prefix itself, or lies below it. */
export const isBelow = (path: string, prefix: string): boolean =>
  path === prefix || path.startsWith(`${prefix}/`)
