const floorSeconds = 60
const defaultSeconds = 300
const ceilingSeconds = 3600

/** While its host is unavailable, a copy is used for this many milliseconds after it went stale. */
export const outageAllowance = 24 * 3600_000

/** Returns the milliseconds for which a response is fresh (RFC 9111 §4.2), between our floor and our ceiling (§6.2). */
export function freshnessOf(headers: Headers): number {
  const directives = headers.get('cache-control')?.toLowerCase() ?? ''
  const [, maxAge] = /(?:^|,)\s*max-age="?(\d+)/.exec(directives) ?? []
  const age = Math.max(0, Number.parseInt(headers.get('age') ?? '', 10) || 0)
  const lifetime = maxAge === undefined ? defaultSeconds : Number(maxAge) - age || 0
  const seconds = /(?:^|,)\s*no-(?:store|cache)\s*(?:,|$)/.test(directives) ? 0 : lifetime
  return Math.min(Math.max(seconds, floorSeconds), ceilingSeconds) * 1000
}
