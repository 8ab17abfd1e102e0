import type { Row } from './comparison.js'
import { ratioOf, verdictOf } from './verdict.js'

const heading = ['work', 'postern', 'beside', 'ratio', 'target', 'verdict']

function amount(value: number | undefined, unit: string) {
  if (value === undefined) return '-'
  return `${value.toLocaleString('en', { maximumFractionDigits: value < 10 ? 2 : 0 })} ${unit}`
}

function wording({ target, unit }: Row) {
  if (!target) return '-'
  if ('under' in target) return `under ${amount(target.under, unit)}`
  return 'timesPeer' in target
    ? `${target.timesPeer} times or more`
    : `${target.atMostTimesPeer} times at most`
}

function cells(row: Row) {
  const { work, unit, postern, peer } = row
  const beside = peer ? `${peer.name}: ${amount(peer.value, unit)}` : '-'
  return [work, amount(postern, unit), beside, ratioOf(row)?.toFixed(2) ?? '-', wording(row), verdictOf(row)]
}

/** Markdown, lined up so that it also reads in a terminal. */
export function table(rows: readonly Row[]): string {
  const body = rows.map(cells)
  const widths = heading.map((title, at) =>
    Math.max(title.length, ...body.map((row) => row[at]?.length ?? 0)),
  )
  const line = (row: string[]) => `| ${row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join(' | ')} |`
  return [heading, widths.map((width) => '-'.repeat(width)), ...body].map(line).join('\n')
}
