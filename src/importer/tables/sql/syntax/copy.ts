import { longestValue, longValueFault } from '../../../../server/config/formats/memory-budget.js'
import { unescapePostgres } from '../text/escapes.js'
import { cutShort, type Lexer } from '../text/lexer.js'
import { charactersAtOnce, rowsAtOnce } from './changes.js'
import { type Cursor, limits, NotUnderstood } from './cursor.js'
import { names } from './expressions.js'
import { type Insert, type InsertedRow, literal } from './tree.js'

/** Reads PostgreSQL's `COPY … FROM stdin` and the lines after it, and yields its rows in batches. */
export function* copy(cursor: Cursor, { scanner }: Lexer): Generator<Insert> {
  const { script } = cursor
  const { line: firstLine } = cursor.next()
  const table = cursor.path()
  const columns = cursor.is('(') ? names(cursor) : undefined
  if (!cursor.accept('FROM', 'STDIN')) throw new NotUnderstood()
  if (!cursor.accept(';')) throw cursor.fault('has a COPY with options. Only the form of pg_dump is read')

  const lineEnd = new RegExp(script.lineEnd, 'g')
  scanner.takeUntil(lineEnd)
  let rows: InsertedRow[] = []
  let start = scanner.offset
  for (;;) {
    scanner.at++
    if (!scanner.fill()) throw cutShort(script, firstLine, 'the rows after COPY have no end')
    const { line } = scanner
    const written = scanner.takeUntil(lineEnd, limits.characters)
    const text = written.replace(/\r{1,2}$/, '')
    if (text === '\\.') break
    // Otherwise the rows of the next table would be read into the wrong columns.
    if (columns?.length !== 1 && nextCopy.test(text))
      throw cursor.fault('has a COPY whose rows lack their closing line')
    const cells = text.length > limits.characters ? [text] : text.split('\t', mostColumns)
    rows.push({ line, values: cells.map((cell) => cellValue(cell, script.encoding)) })
    if (rows.length < rowsAtOnce && scanner.offset - start < charactersAtOnce) continue
    yield { kind: 'insert', table, columns, rows }
    rows = []
    start = scanner.offset
  }
  yield { kind: 'insert', table, columns, rows }
}

const nextCopy = /^COPY [^\t]* FROM stdin;$/

/** This is one more than PostgreSQL allows, so a row that is cut here fits no table. */
const mostColumns = 1601

function cellValue(cell: string, encoding: string) {
  if (cell === '\\N') return literal(null)
  if (cell.length > longestValue) return literal({ why: longValueFault })
  return literal(cell.includes('\\') ? unescapePostgres(cell, encoding) : cell)
}
