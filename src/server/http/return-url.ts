import { isLocalUrl } from '../../wire/local-url.js'
import type { Params } from '../core/params.js'
import type { Urls } from '../core/urls.js'

/** ASP.NET spells the parameter in any case, and may write a path in full or from the app's root, as in "~/grants". */
export function returnUrlIn(params: Params, urls: Urls): string | undefined {
  const url =
    params.optional('returnUrl') ?? params.entries().find(([name]) => /^returnUrl$/i.test(name))?.[1]
  if (url?.startsWith('~/')) return urls.base + url.slice(1)
  return url?.startsWith(`${urls.origin}/`) ? url.slice(urls.origin.length) : url
}

/** Returns a path on this server: the given one, or else the account page's. */
export function localReturnUrl(given: string | undefined, urls: Urls): string {
  if (!isLocalUrl(given)) return urls.path('account')
  // IdentityServer4's return URL is its callback with the request's own parameters, so that request starts again.
  const { pathname, search, searchParams } = new URL(given, urls.origin)
  const isCallback = pathname.toLowerCase() === urls.path('authorizeCallback').toLowerCase()
  return isCallback && searchParams.has('client_id') ? urls.path('authorize') + search : given
}
