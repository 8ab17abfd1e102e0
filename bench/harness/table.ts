import type { Row } from './comparison.js'

const heading = ['work', 'postern', 'beside', 'ratio', 'target', 'verdict']

function amount(value: number | undefined, unit: string) {
  if (value === undefined) return '-'
  return `${value.toLocaleString('en', { maximumFractionDigits: value < 10 ? 2 : 0 })} ${unit}`
}

function judge({ postern, target, unit }: Row, ratio: number | undefined) {
  if (!target) return ['-', '-']
  if ('under' in target) {
    return [`under ${amount(target.under, unit)}`, verdict(postern, (value) => value < target.under)]
  }
  return [`${target.timesPeer} times or more`, verdict(ratio, (value) => value >= target.timesPeer)]
}

function verdict(value: number | undefined, meets: (value: number) => boolean) {
  if (value === undefined) return 'not measured'
  return meets(value) ? 'met' : 'MISSED'
}

function cells(row: Row) {
  const { work, unit, postern, peer } = row
  const ratio = postern !== undefined && peer?.value ? postern / peer.value : undefined
  const beside = peer ? `${peer.name}: ${amount(peer.value, unit)}` : '-'
  return [work, amount(postern, unit), beside, ratio?.toFixed(2) ?? '-', ...judge(row, ratio)]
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
