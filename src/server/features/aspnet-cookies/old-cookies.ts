import type { AspNetCookieSettings } from '../../config/schema/aspnet-cookies.js'
import type { CookieJar } from '../../http/cookies.js'
import { identityScheme } from './old-sign-in.js'

/** A sign-in cookie of the old server. Its name is not protected, but its authentication scheme is. */
export interface OldCookie {
  readonly name: string
  readonly schemes: readonly string[]
}

/** IdentityServer4's check-session frame reads the session's id from this cookie. */
export const checkSessionCookie = 'idsrv.session'

/** A chunk holds about 4,000 characters, so more would not fit in a request's headers. */
const chunkNumbers = Array.from({ length: 16 }, (_, index) => index + 1)

const defaultNameOf = (scheme: string) =>
  scheme === 'idsrv' ? scheme : `.AspNetCore.${encodeURIComponent(scheme)}`

/** Identity's cookie comes first, because IdentityServer4 uses that one if it runs with Identity. */
export function oldCookiesOf({ cookieName, scheme }: AspNetCookieSettings): OldCookie[] {
  const schemes = scheme ? [scheme] : [identityScheme, 'idsrv']
  if (cookieName) return [{ name: cookieName, schemes }]
  return schemes.map((each) => ({ name: defaultNameOf(each), schemes: [each] }))
}

/** A long value is `chunks-N`, and its parts are in the cookies `{name}C1` to `{name}CN`. */
export function joinedValue({ foreign }: CookieJar, { name }: OldCookie): string | undefined {
  const value = foreign.get(name)
  const count = /^chunks-(\d+)$/.exec(value ?? '')?.[1]
  if (count === undefined) return value
  return chunkNumbers
    .slice(0, Number(count))
    .map((number) => foreign.get(`${name}C${number}`))
    .join('')
}

export function removeWithChunks({ foreign }: CookieJar, { name }: OldCookie): void {
  for (const each of [name, ...chunkNumbers.map((number) => `${name}C${number}`)]) foreign.remove(each)
}
