import { type PublicRoute, parsePublicRoute } from '../guard/adapter-kit/public-routes.js'
import { checkWebLoginOptions, storeRule, type WebLoginOptions } from '../web/config/options.js'
import { organizationSettingsFrom } from '../web/config/organizations.js'
import { DEFAULT_NAME, folderOf, pathsOf } from '../web/config/paths.js'
import type { SessionStore } from '../web/stores/session-store.js'
import { messageOf } from '../wire/error-message.js'
import { callback, isRecord, listOf, optional, text } from '../wire/options.js'
import { withoutTrailingSlash } from '../wire/secure-url.js'

type FromEnvironment = 'authority' | 'clientId' | 'baseUrl'

/**
 * The options of `webLogin`. The required ones take `process.env.NAME` as it is, and are checked at start-up. A few
 * options differ here:
 *
 * - A `clientSecret` of `undefined` is an error, because a variable may be unset by mistake. A public client leaves
 *   the option out.
 * - All `paths` default to below `/auth`, with the callbacks at `/auth/callback`, `/auth/logout-callback` and
 *   `/auth/frontchannel-logout`. The two built-in pages are `/auth/denied` and `/auth/unavailable`.
 * - For `apis` at `/api`, also export the methods of `auth.routes` from `app/api/[...path]/route.ts`.
 * - `onFailure` defaults to `console.warn`.
 * - With `organizations`, a route that the middleware skips names no organization, unless the caller picks one of
 *   their own with a header. An action whose grant has been revoked does not run: the browser gets a new grant and
 *   returns to the page.
 */
export interface AuthOptions extends Omit<WebLoginOptions, FromEnvironment | 'store'> {
  /** The provider's issuer URL. */
  readonly authority: string | undefined
  /** The id of the app's client at the provider. */
  readonly clientId: string | undefined
  /** The app's public URL, with its `basePath` if it has one. */
  readonly baseUrl: string | undefined
  /**
   * Where sessions are kept. A function is called once in each process, and never during `next build`. A process keeps
   * its first store, so restart `next dev` after you change it. Default: the process's memory, which all bundles
   * share, and which survives hot reloads.
   */
  readonly store?: SessionStore | (() => SessionStore | Promise<SessionStore>) | undefined
  /**
   * The routes that the middleware opens to anonymous callers, as whole paths: `/`, `GET /docs/*`. They begin with the
   * `basePath`, and have their last slash under `trailingSlash`. Next's own assets and `/favicon.ico` are always open.
   */
  readonly public?: readonly string[] | undefined
}

/** What can be known of the app without its store or its provider, and so on any runtime. */
export type Site = ReturnType<typeof siteFrom>

/** A build has neither the secrets nor the servers, so nothing is checked or opened during one. */
export const isBuilding = (): boolean => process.env.NEXT_PHASE === 'phase-production-build'

/** Next's own files. The image optimiser fetches with no cookie, so it can show nothing that is protected. */
const ASSETS = ['/_next/static/*', '/_next/image', '/_next/image/', '/favicon.ico']
/** Only `next dev` serves these. In production a route such as `[team]/[project]` would get them. */
const HOT_RELOAD = ['/_next/hmr', '/_next/webpack-hmr']

/** Validates the options, and puts all of the login's routes in one folder, so that one file can serve them. */
export function siteFrom(options: AuthOptions) {
  checkWebLoginOptions('createAuth', options, {
    store: optional({
      expected: `${storeRule.expected}, or a function that gives one`,
      accepts: (value) => storeRule.accepts(value) || callback.accepts(value),
    }),
    public: optional(listOf(text, 0)),
    // A variable that is not set must not turn the app into a public client.
    clientSecret: {
      expected: `${text.expected}. Leave the option out for a public client`,
      accepts: (value) => text.accepts(value) || (isRecord(options) && !('clientSecret' in options)),
    },
  })
  const { store: _store, public: open = [], ...given } = options
  const { name = DEFAULT_NAME } = given
  const folder = folderOf(name)
  const login = {
    ...(given as WebLoginOptions),
    paths: {
      ...given.paths,
      callback: given.paths?.callback ?? `${folder}/callback`,
      logoutCallback: given.paths?.logoutCallback ?? `${folder}/logout-callback`,
      frontChannelLogout: given.paths?.frontChannelLogout ?? `${folder}/frontchannel-logout`,
    },
  }
  const { origin, pathname } = new URL(login.baseUrl)
  const basePath = withoutTrailingSlash(pathname)
  const assets = process.env.NODE_ENV === 'production' ? ASSETS : [...ASSETS, ...HOT_RELOAD]

  return {
    login,
    name,
    origin,
    basePath,
    home: `${origin}${basePath}/`,
    organizations: organizationSettingsFrom(login),
    trustedOrigins: login.trustedOrigins,
    clock: login.clock ?? (() => Date.now()),
    paths: {
      ...pathsOf(name, basePath, login.paths),
      denied: `${basePath}${folder}/denied`,
      unavailable: `${basePath}${folder}/unavailable`,
    },
    publicRoutes: [...open, ...assets.map((path) => `GET ${basePath}${path}`)].map(publicRoute),
  }
}

function publicRoute(pattern: string): PublicRoute {
  try {
    return parsePublicRoute(pattern)
  } catch (error) {
    throw new TypeError(messageOf(error).replace(/^protect/, 'createAuth'))
  }
}

/** Runs `start` now, so that a wrong option fails at start-up. During a build it waits for the first use. */
export function startUnlessBuilding<T>(start: () => T): () => T {
  let started = isBuilding() ? undefined : start()
  return () => (started ??= start())
}
