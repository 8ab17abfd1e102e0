import type { HeaderList } from '../../guard/core/reply.js'
import type { Settings } from '../config/settings.js'
import { derive } from '../core/secrets.js'
import type { RequestHead } from './caller.js'
import type { Cookies } from './cookies.js'

/** Ten login states with URLs of this length fit in the 4 KiB that their cookies may have together. */
const MAX_INLINE_LENGTH = 180
/** This outlasts a login state, so that "Try again" after a failed sign-in still finds the URL. */
const LIFETIME_SECONDS = 1800
const TAG_LENGTH = 22

/**
 * Swaps a long return URL for a short one that redirects to it. Tabs that start signing in at once do not see each
 * other's cookies, so none of them can make room, and their URLs together would pass the limit on a request's headers.
 * Each long URL therefore waits in a cookie whose path is the short URL, and no other request carries it.
 */
export function createParkedUrls({ origin, paths }: Settings, cookies: Cookies) {
  const prefix = `${paths.callback}/return/`
  // The path names the URL's hash, so a cookie that somebody else has planted or changed does not count.
  const pathOf = (url: string) => prefix + derive('return URL', url).slice(0, TAG_LENGTH)

  return {
    isShortPath: (path: string) => path.length === prefix.length + TAG_LENGTH && path.startsWith(prefix),

    shorten(url: string): { url: string; headers: HeaderList } {
      if (url.length <= MAX_INLINE_LENGTH) return { url, headers: [] }
      const path = pathOf(url)
      const value = Buffer.from(url).toString('base64url')
      return { url: origin + path, headers: cookies.setParkedUrl(path, value, LIFETIME_SECONDS) }
    },

    find(request: RequestHead, path: string): string | undefined {
      const url = Buffer.from(cookies.parkedUrl(request) ?? '', 'base64url').toString()
      return pathOf(url) === path ? url : undefined
    },
  }
}
