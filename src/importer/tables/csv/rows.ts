import type { FindingKind, Report } from '../../core/findings.js'
import { type Cell, type Row, unreadable } from '../core/table.js'
import { cellSplitter, type Split } from './cells.js'
import type { Header } from './header.js'
import { longestRow } from './lines.js'

/** Matches empty rows, the rules that command-line tools draw, and the code fences around pasted text. */
const isDecoration = (text: string) => /^[\s,;|"+=`-]*$/.test(text)

/** Matches "(3 rows affected)", "(3 Zeilen betroffen)", "3 rows in set" and "Total rows: 3". */
const rowCount =
  /^"?(?:\((\d+) \p{L}[^,;\t]*\)|(\d+) (?:rows?|records?)\b[^,;\t]*|(?:total |row )?(?:rows|count|records):? (\d+))[\s",;|]*$/iu

/** SQL Server Management Studio ends its results with a row count and a completion time. */
const isFooter = (text: string): boolean => rowCount.test(text) || text.startsWith('Completion time: ')

export const holdsNothing = (text: string): boolean => isDecoration(text) || isFooter(text)

/** Inside quotes, only a quote that is not doubled can end the cell. */
const mayEndCell = (line: string) => line.replaceAll('""', '').includes('"')

function cellOf(text: string): Cell {
  if (text === 'NULL' || text === '\\N') return null
  // `="…"` is how a CSV file tells Excel not to reformat a number.
  return text.startsWith('="') && text.endsWith('"') ? text.slice(2, -1) : text
}

/** Turns the lines below the header into rows. A bad row is reported as `loss`, and reading goes on. */
export function rowReader(file: string, header: Header, loss: FindingKind, report: Report) {
  const split = cellSplitter(header.delimiter)
  const width = header.columns.length
  const unnamed = header.columns.flatMap((name, index) => (name === '' ? index : []))
  const leastWidth = header.columns.findLastIndex((name) => name !== '') + 1

  let waiting: readonly string[] = []
  let linesBefore = 0
  let rowsSeen = 0
  let hasReportedEscapes = false

  function faultIn(cells: Split): string | undefined {
    if (!Array.isArray(cells)) return 'has a quote that is not closed, or text after a closing quote'
    if (cells.length > width) {
      const fix = 'If a value holds the separator, export with quotes around values, or with tabs'
      return `has ${cells.length} cells, but the header has ${width}. ${fix}`
    }
    if (cells.length < leastWidth) return `has only ${cells.length} of the header's ${width} cells`
    return unnamed.some((index) => cells[index]) ? 'has a value under no column name' : undefined
  }

  /** Reads a row that has line breaks inside quotes. Returns `undefined` if it needs lines that have not come yet. */
  function spanning(lines: readonly string[], first: number, isLast: boolean) {
    const alone = { cells: 'open', last: first } as const
    let text = lines[first] ?? ''
    let tries = 0
    for (let last = first + 1; last < lines.length; last++) {
      text += `\n${lines[last]}`
      if (text.length > longestRow) {
        // Resuming at the next line could turn the text of a huge cell into rows.
        const line = linesBefore + first + 1
        throw unreadable(
          { file, line },
          `has a quote that is not closed, or a huge value. Mend or remove the row: the limit is ${longestRow} characters`,
        )
      }
      if (!mayEndCell(lines[last] ?? '')) continue
      const cells = split(text)
      if (cells !== 'open') return faultIn(cells) ? alone : { cells, last }
      // Each failed try has closed one cell, so more tries than columns mean that the row is malformed.
      if (++tries > width) return alone
    }
    return isLast ? alone : undefined
  }

  function checkCount(text: string, line: number): void {
    const stated = rowCount.exec(text)?.slice(1).find(Boolean)
    if (stated === undefined) return
    if (Number(stated) !== rowsSeen) {
      report(
        'note',
        { file, line },
        `counts ${stated} rows, but ${rowsSeen} stand above it. Is the export whole?`,
      )
    }
    rowsSeen = 0
  }

  /** PostgreSQL's and MySQL's text formats double a backslash, and nothing in the file says so. */
  function checkEscapes(text: string, line: number): void {
    if (hasReportedEscapes || !text.includes('\\\\')) return
    if (header.delimiter !== '\t' && !text.includes('\\N')) return
    hasReportedEscapes = true
    const fix = 'If the export doubled them, export again with quotes around values instead'
    report('note', { file, line }, `has double backslashes, which are kept as they are. ${fix}`)
  }

  return function rowsIn(added: readonly string[], isLast: boolean): Row[] {
    const lines = waiting.length > 0 ? waiting.concat(added) : added
    const rows: Row[] = []
    let index = Math.min(Math.max(header.line - linesBefore, 0), lines.length)

    for (; index < lines.length; index++) {
      const text = lines[index] ?? ''
      const at = linesBefore + index + 1
      if (text === header.text || holdsNothing(text)) {
        checkCount(text, at)
        continue
      }

      let cells = split(text)
      if (cells === 'open') {
        const whole = spanning(lines, index, isLast)
        if (!whole) break
        cells = whole.cells
        index = whole.last
      }
      rowsSeen++
      checkEscapes(text, at)
      const fault = faultIn(cells)
      if (fault) report(loss, { file, line: at }, `this row ${fault}`)
      else if (Array.isArray(cells)) rows.push({ at, cells: cells.map(cellOf) })
    }

    waiting = lines.slice(index)
    linesBefore += index
    return rows
  }
}
