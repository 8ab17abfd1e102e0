// A condition on a platform's token is compared with the whole value. A final `*` stands for all the rest, and any
// other `*` only for text without `:` and `/`, so that a name which a caller chooses cannot pose as a later part.

/** Says why a pattern is unusable, if it is. */
export function patternFault(pattern: string): string | undefined {
  if (!pattern.includes('*')) return undefined
  if (!/[\p{L}\p{N}]/u.test(pattern)) return 'matches anything, so it is no condition. Name what is allowed'
  // This also keeps the time of a match linear.
  return /\*[^:/*]*\*/.test(pattern) ? 'has two * with no ":" or "/" between them. Keep one' : undefined
}

const escaped = (text: string) => text.replace(/[$()+.?[\\\]^{|}]/g, '\\$&')

export function matchesPattern(pattern: string, value: string): boolean {
  if (!pattern.includes('*')) return pattern === value
  const isOpenEnded = pattern.endsWith('*')
  const parts = (isOpenEnded ? pattern.slice(0, -1) : pattern).split('*')
  return new RegExp(`^${parts.map(escaped).join('[^:/]*')}${isOpenEnded ? '' : '$'}`).test(value)
}
