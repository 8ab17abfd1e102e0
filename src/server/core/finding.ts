/** Gravest first. An error is open to attack or broken now, a warning is a risk, and a note is worth knowing. */
export const severities = ['error', 'warning', 'note'] as const

export type Severity = (typeof severities)[number]

/** None of its texts ever holds a secret, a hash of one, or a URL that could. */
export interface Finding {
  readonly severity: Severity
  /** Never changes, so scripts can rely on it. */
  readonly code: string
  /** What it is about: `client "spa"`, `trustProxy[0]`. */
  readonly subject: string
  readonly message: string
  readonly fix: string
}
