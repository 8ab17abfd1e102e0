/**
 * The most severe comes first. An error is exploitable or broken now, a warning is a risk, and a note is
 * advice.
 */
export const severities = ['error', 'warning', 'note'] as const

export type Severity = (typeof severities)[number]

/** A result of `postern doctor`. It never holds a secret, a secret's hash, or a URL that could contain one. */
export interface Finding {
  readonly severity: Severity
  /** The code never changes, so scripts can rely on it. */
  readonly code: string
  /** The setting or entity that it is about, such as `client "spa"` or `trustProxy[0]`. */
  readonly subject: string
  readonly message: string
  readonly fix: string
}
