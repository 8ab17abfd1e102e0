import type { OptionRule } from './options.js'

/** Whether the `hostname` of a URL names this machine. */
export const isLoopback = (hostname: string): boolean => /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname)

/** The URL class leaves the letter case of a host alone in schemes such as `ldap:`. */
export const isOnLoopback = (url: string): boolean => isLoopback(new URL(url).hostname.toLowerCase())

/** Whether a URL is safe for fetching keys and sending secrets: it uses https, or http on loopback. */
export function isSecureUrl(value: unknown, allowHttp = false): value is string {
  if (typeof value !== 'string' || !URL.canParse(value)) return false
  const { protocol, hostname, username, password } = new URL(value)
  if (username !== '' || password !== '') return false
  return protocol === 'https:' || (protocol === 'http:' && (allowHttp || isLoopback(hostname)))
}

/** The rule for an option that holds a base URL, to which paths are appended. */
export const secureBaseUrl = (allowHttp: boolean | undefined): OptionRule => ({
  expected:
    'an https URL with no query, fragment or password (http is for loopback, unless "allowHttp" is true)',
  accepts: (value) => isSecureUrl(value, allowHttp) && !/[?#\s]/.test(value),
})

export const withoutTrailingSlash = (url: string): string => (url.endsWith('/') ? url.slice(0, -1) : url)
