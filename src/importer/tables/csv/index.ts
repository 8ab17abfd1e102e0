import { type Report, withSubject } from '../../core/findings.js'
import type { SourceOptions } from '../../core/options.js'
import { entryKindOf, shapes } from '../core/catalogue.js'
import { identifyFile, type KnownTable, kindsNamedIn } from '../core/identify.js'
import { type Row, unreadable } from '../core/table.js'
import { findHeader, linesToSearch } from './header.js'
import { encodingOfFile, linesOf } from './lines.js'
import { holdsNothing, rowReader } from './rows.js'

/** Opens a CSV file as a table. `start` holds the file's first bytes. */
export async function openCsv(
  file: string,
  start: Buffer,
  options: SourceOptions,
  report: Report,
): Promise<KnownTable> {
  const encoding = await encodingOfFile(file, start, options)
  const top = await firstLines(file, encoding)
  if (top.length < linesToSearch && top.every(holdsNothing)) return emptyTable(file, report)
  const header = findHeader(file, top)

  const table = identifyFile({ file, name: undefined, columns: header.columns, rows })
  const subject = entryKindOf(table.kind)
  // A row of any other table is only a part of an entry, so losing it counts as `dropped`.
  const loss = subject || table.kind === 'grants' ? 'skipped' : 'dropped'

  async function* rows(): AsyncGenerator<Row[]> {
    const rowsIn = rowReader(file, header, loss, withSubject(subject, report))
    for await (const lines of linesOf(file, encoding)) yield rowsIn(lines, false)
    yield rowsIn([], true)
  }
  return table
}

async function firstLines(file: string, encoding: string): Promise<string[]> {
  const top: string[] = []
  for await (const lines of linesOf(file, encoding)) {
    top.push(...lines.slice(0, linesToSearch - top.length))
    if (top.length === linesToSearch) break
  }
  return top
}

/** For a table without rows, several tools write no header either. */
function emptyTable(file: string, report: Report): KnownTable {
  const [kind] = kindsNamedIn(file)
  if (!kind) throw unreadable({ file }, 'is empty')
  report('note', { file }, 'is empty, and is taken for a table without rows')
  return { file, name: undefined, kind, columns: shapes[kind].needs, async *rows() {} }
}
