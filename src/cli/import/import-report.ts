import { describePlace, type FindingKind, type Report } from '../../importer/core/findings.js'
import type { ImportCounts } from '../../importer/index.js'
import { table } from '../core/table.js'
import { writeStdoutSync } from '../core/write-stdout.js'

/** Prints each finding at once and stores none, so that memory does not grow with their number. */
interface Printer {
  readonly report: Report
  finish(counts: ImportCounts): void
  /** Ends the report after a failed import. */
  abandon(): void
}

const titles: Readonly<Record<keyof ImportCounts, string>> = {
  clients: 'clients',
  apiScopes: 'API scopes',
  apiResources: 'API resources',
  identityResources: 'identity resources',
  roles: 'roles',
  users: 'users',
  keys: 'signing keys',
  refreshTokens: 'refresh tokens',
  referenceTokens: 'reference tokens',
  consents: 'consents',
  other: 'other',
}

const none = { added: 0, changed: 0, unchanged: 0, skipped: 0 }

const hasAny = ({ skipped: _, ...taken }: ImportCounts[keyof ImportCounts]) =>
  Object.values<number>(taken).some((count) => count > 0)

const print = (line = '') => writeStdoutSync(`${line}\n`)

/** Text from a file must not control the terminal, or forge a line of the report. */
const printable = (text: string) => text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, '\ufffd')

export function textPrinter(dryRun: boolean): Printer {
  const found: Record<FindingKind, number> = { skipped: 0, dropped: 0, assumed: 0, note: 0 }
  const hasFindings = () => Object.values(found).some((count) => count > 0)

  return {
    report(kind, place, message) {
      found[kind]++
      print(printable(`${kind.padEnd(7)}  ${describePlace(place)}  ${message}`))
    },
    finish(counts) {
      const rows = (Object.keys(titles) as (keyof ImportCounts)[])
        .filter((kind) => Object.values(counts[kind]).some((count) => count > 0))
        .map((kind) => [titles[kind], ...Object.values({ ...none, ...counts[kind] }).map(String)])
      const heading = ['', 'ADDED', 'CHANGED', 'UNCHANGED', 'SKIPPED']
      if (hasFindings()) print()
      print(rows.length > 0 ? `${table([heading, ...rows])}\n` : 'The files hold nothing to import.')

      const totals = Object.entries(found).map(([kind, count]) => `${kind} ${count}`)
      if (hasFindings()) print(`Findings above: ${totals.join(', ')}.`)
      if (dryRun) print('This was a dry run: nothing has changed.')
      else if (rows.length > 0)
        print(Object.values(counts).some(hasAny) ? 'Imported.' : 'Nothing was imported.')
    },
    abandon() {
      if (hasFindings()) print('\nNothing was imported.')
    },
  }
}

/** Prints one JSON object. After a failure it is still valid JSON, and its `counts` are null. */
export function jsonPrinter(dryRun: boolean): Printer {
  let separator = ''
  const end = (counts: ImportCounts | null) =>
    print(`\n  ],\n  "counts": ${JSON.stringify(counts, null, 2).replaceAll('\n', '\n  ')}\n}`)

  writeStdoutSync(`{\n  "dryRun": ${dryRun},\n  "findings": [`)
  return {
    report(kind, place, message) {
      writeStdoutSync(`${separator}\n    ${JSON.stringify({ kind, ...place, message })}`)
      separator = ','
    },
    finish: end,
    abandon: () => end(null),
  }
}
