import type { HeaderList } from '../../guard/core/reply.js'

/** These headers apply to one connection only, so a proxy must not forward them (RFC 9110 §7.6.1). */
const HOP_BY_HOP = /^(?:connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|http2-settings)$/
/** These headers hold the browser's credentials, or values that an API might trust as coming from a proxy. */
const NOT_FOR_THE_API =
  /^(?::.*|cookie|authorization|dpop|x-api-key|x-csrf|host|expect|forwarded|x-forwarded-.*|x-real-ip|x-(?:original|rewrite)-ur[il])$/
/** These response headers would affect the app's whole origin, so an API may not set them. */
const NOT_FOR_THE_BROWSER =
  /^(?:set-cookie|access-control-.*|alt-svc|strict-transport-security|clear-site-data)$/

function without(unwanted: RegExp, headers: HeaderList): HeaderList {
  const ofThisHop = headers
    .filter(([name]) => name === 'connection')
    .flatMap(([, value]) => value.toLowerCase().split(','))
    .map((name) => name.trim())
  return headers.filter(([name]) => {
    // Some servers read "x_real_ip" as "x-real-ip".
    const plain = name.replaceAll('_', '-')
    return !HOP_BY_HOP.test(plain) && !unwanted.test(plain) && !ofThisHop.includes(name)
  })
}

export const headersForApi = (headers: HeaderList): HeaderList => without(NOT_FOR_THE_API, headers)

export const headersForBrowser = (headers: HeaderList): HeaderList =>
  keptPrivate(varyingByCookie(without(NOT_FOR_THE_BROWSER, headers)))

const joined = (headers: HeaderList, wanted: string): string =>
  headers.flatMap(([name, value]) => (name === wanted ? value : [])).join(', ')

/**
 * Caches in front of the app see a cookie and no token, so `Vary: Authorization` needs `Vary: Cookie` too.
 */
const varyingByCookie = (headers: HeaderList): HeaderList =>
  /\bauthorization\b/i.test(joined(headers, 'vary')) ? [...headers, ['vary', 'cookie']] : headers

/**
 * Marks the response as private. The API expects shared caches to skip requests that have `Authorization`
 * (RFC 9111 §3.5), but caches in front of the app see only a cookie.
 */
function keptPrivate(headers: HeaderList): HeaderList {
  const caching = joined(headers, 'cache-control')
  if (/\b(?:public|private|no-store)\b/i.test(caching)) return headers
  return [
    ...headers.filter(([name]) => name !== 'cache-control'),
    ['cache-control', caching ? `private, ${caching}` : 'no-store'],
  ]
}
