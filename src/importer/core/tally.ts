import type { ImportedKind } from '../../server/store/engine/tables.js'
import type { FindingKind, Place, Report } from './findings.js'

/** Counts a finding that many rows share, and reports it once with its number and its first location. */
export interface Tally {
  add(kind: FindingKind, place: Place, message: string, subject?: ImportedKind): void
  reportAll(): void
}

/** Beyond this many distinct messages, new ones are reported at once instead of being counted. */
const maxMessages = 1000

export function createTally(report: Report): Tally {
  const findings = new Map<
    string,
    { kind: FindingKind; place: Place; subject: ImportedKind | undefined; count: number }
  >()
  return {
    add(kind, place, message, subject) {
      const known = findings.get(message)
      if (known) known.count++
      else if (findings.size < maxMessages) findings.set(message, { kind, place, subject, count: 1 })
      else report(kind, place, message, subject)
    },
    reportAll() {
      for (const [message, { kind, place, subject, count }] of findings)
        report(kind, place, count === 1 ? message : `${message} (this and ${count - 1} more)`, subject, count)
      findings.clear()
    },
  }
}
