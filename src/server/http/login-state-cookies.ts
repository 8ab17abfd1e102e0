import { newId } from '../core/ids.js'
import type { Urls } from '../core/urls.js'
import type { CookieJar } from './cookies.js'

/** Browsers take cookies of up to 4 KiB, and proxies commonly refuse a `Cookie` header of 8 KiB. */
const PART_LENGTH = 3400
const PARTS = 2
/** A late user can still be led back to their app. */
const WAITING_SECONDS = 86_400
/** So can one who presses Back after signing in. */
const FINISHED_SECONDS = 900

/** Tells a handle from a sealed login state, which is always longer. */
export const isLoginHandle = (state: string): boolean => /^[\dA-F]{32}$/.test(state)

/** Returns the only path to which the browser sends this sign-in's cookies. */
export const loginStatePath = (urls: Urls, provider: string, handle: string): string =>
  `${urls.path('providerStart', { provider })}/${handle}`

/**
 * Keeps a sealed login state in the browser while it is at a provider, because providers refuse a long `state`
 * (Entra with AADSTS90015). Each sign-in has its own cookie path, so any number of tabs adds nothing to other requests.
 */
export function loginStateCookies(urls: Urls, cookies: CookieJar, provider: string) {
  const partsOf = (handle: string) =>
    Array.from({ length: PARTS }, (_, index) =>
      cookies.at(loginStatePath(urls, provider, handle), `postern.login.${handle}.${index}`),
    )

  function write(handle: string, sealed: string, maxAge: number): void {
    for (const [index, cookie] of partsOf(handle).entries()) {
      const part = sealed.slice(index * PART_LENGTH, (index + 1) * PART_LENGTH)
      if (part) cookie.set(part, maxAge)
    }
  }

  /** Returns the sealed login state that a `state` parameter stands for. It is empty in another browser. */
  const read = (state: string): string =>
    isLoginHandle(state)
      ? partsOf(state)
          .map((cookie) => cookie.get() ?? '')
          .join('')
      : state

  return {
    read,

    /** Returns the `state` parameter. A login state that is too long for cookies is sent whole, as most providers allow. */
    keep(sealed: string): string {
      if (sealed.length > PARTS * PART_LENGTH) return sealed
      const handle = newId()
      write(handle, sealed, WAITING_SECONDS)
      return handle
    },

    finish(state: string): void {
      if (isLoginHandle(state)) write(state, read(state), FINISHED_SECONDS)
    },
  }
}
