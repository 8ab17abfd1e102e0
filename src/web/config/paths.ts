import { checkOptions, type OptionRule, optional } from '../../wire/options.js'
import { plainPath } from './options.js'

/** The routes that a login serves. */
export interface Paths {
  readonly login: string
  readonly callback: string
  readonly me: string
  readonly ticket: string
  readonly logout: string
  readonly logoutCallback: string
  readonly backChannelLogout: string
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
