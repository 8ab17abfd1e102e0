const anyOrigin = 'https://local.invalid'

/**
 * Whether a return URL stays on this site, however a browser or a proxy reads it.
 *
 * @example
 * isLocalUrl('/orders?page=2') // true
 * isLocalUrl('//elsewhere.example') // false
 */
export function isLocalUrl(url: unknown): url is string {
  // Browsers drop tabs and line breaks and read "\" as "/", which turns "/<tab>\host" into "//host".
  if (typeof url !== 'string' || !/^\/(?![/\\])\P{Cc}*$/u.test(url)) return false
  // "/.//host" becomes "//host", which is another site, as soon as something normalises the path.
  return !new URL(url, anyOrigin).pathname.startsWith('//')
}
