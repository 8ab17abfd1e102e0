import type { FindingKind, Place, Tell } from '../importer/findings.js'
import type { ImportCounts } from '../importer/index.js'
import { table } from './table.js'

/** Prints each finding as it comes and keeps none, so that a million take no more memory than one. */
interface Report {
  readonly tell: Tell
  finish(counts: ImportCounts): void
  /** The import has failed. */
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
  invalid: 'invalid entries',
}

const none = { added: 0, changed: 0, unchanged: 0, skipped: 0 }

function where({ file, line, table, row }: Place): string {
  if (line !== undefined) return `${file}:${line}`
  return [file, table, row === undefined ? undefined : `row ${row}`].filter(Boolean).join(', ')
}

/** Text from a file must not steer the terminal, or pass for a line of the report. */
const printable = (text: string) => text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, '\ufffd')

export function textReport(dryRun: boolean): Report {
  const found: Record<FindingKind, number> = { skipped: 0, dropped: 0, assumed: 0, note: 0 }
  const hasFindings = () => Object.values(found).some((count) => count > 0)

  return {
    tell(kind, place, message) {
      found[kind]++
      console.log(printable(`${kind.padEnd(7)}  ${where(place)}  ${message}`))
    },
    finish(counts) {
      const rows = (Object.keys(titles) as (keyof ImportCounts)[])
        .filter((kind) => Object.values(counts[kind]).some((count) => count > 0))
        .map((kind) => [titles[kind], ...Object.values({ ...none, ...counts[kind] }).map(String)])
      const heading = ['', 'ADDED', 'CHANGED', 'UNCHANGED', 'SKIPPED']
      if (hasFindings()) console.log()
      console.log(rows.length > 0 ? `${table([heading, ...rows])}\n` : 'The files hold nothing to import.')

      const totals = Object.entries(found).map(([kind, count]) => `${kind} ${count}`)
      if (hasFindings()) console.log(`Findings above: ${totals.join(', ')}.`)
      if (dryRun) console.log('This was a dry run: nothing has changed.')
      else if (rows.length > 0) console.log('Imported.')
    },
    abandon() {
      if (hasFindings()) console.log('\nNothing was imported.')
    },
  }
}

/** One JSON object, whole even after a failure, when its `counts` are null. */
export function jsonReport(dryRun: boolean): Report {
  let separator = ''
  const end = (counts: ImportCounts | null) =>
    console.log(`\n  ],\n  "counts": ${JSON.stringify(counts, null, 2).replaceAll('\n', '\n  ')}\n}`)

  process.stdout.write(`{\n  "dryRun": ${dryRun},\n  "findings": [`)
  return {
    tell(kind, place, message) {
      process.stdout.write(`${separator}\n    ${JSON.stringify({ kind, ...place, message })}`)
      separator = ','
    },
    finish: end,
    abandon: () => end(null),
  }
}
