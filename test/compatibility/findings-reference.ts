import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { grantsWhere } from '../../src/server/config/schema/grant-types.js'
import { severities } from '../../src/server/core/finding.js'
import { projectRoot } from '../support/cli.js'
import { code, table } from './markdown-table.js'

const introduction = `# The doctor's findings

This page lists every code that [\`postern doctor\`](../operations/doctor.md) can report. The doctor prints the fix with each finding.
\`npm run snapshots\` writes the page from the comment at the top of each file of checks, so make your changes there.`

/** Matches an item of such a comment, with the lines that continue it. */
const described = /^\/\/ - `([a-z-]+)`: (.*(?:\n\/\/ {3}.*)*)/gm

/** Matches a call such as `error('code'`, or `(isFull ? error : warning)('code'`. */
const reported = /(?:(error|warning|note) : )?(error|warning|note)\)?\(\s*'([a-z-]+)'/g

export function findingsReference() {
  const folder = join(projectRoot, 'src/server/ops/doctor')
  const source = readdirSync(folder)
    .map((file) => readFileSync(join(folder, file), 'utf8'))
    .join('\n')
  const reports = [
    ...[...source.matchAll(reported)].map(([, one, other, name]) => ({ name, as: [one, other] })),
    // These codes are put together from the grant's name.
    ...grantsWhere(({ risk }) => risk !== undefined).map((grant) => ({
      name: `${grant}-grant`,
      as: ['warning'],
    })),
  ]
  const severityOf = (name) =>
    severities
      .filter((severity) => reports.some((report) => report.name === name && report.as.includes(severity)))
      .join(' or ')
  const rows = [...source.matchAll(described)]
    .toSorted((a, b) => (a[1] < b[1] ? -1 : 1))
    .map(([, name, meaning]) => [code(name), severityOf(name), meaning.replace(/\n\/\/ +/g, ' ')])
  return `${introduction}\n\n${table(['code', 'severity', 'meaning'], rows)}\n`
}
