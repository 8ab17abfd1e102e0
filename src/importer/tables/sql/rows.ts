import { setImmediate } from 'node:timers/promises'
import { quote } from '../../../server/config/problems/problem.js'
import { grantKinds } from '../../core/entries.js'
import type { Report } from '../../core/findings.js'
import { abpColumnsOf, columnsOf, entryKindOf, type Kind, nameOf, shapes } from '../core/catalogue.js'
import type { KnownTable } from '../core/identify.js'
import { type Cell, placeOf, plainName, type Row, unreadable } from '../core/table.js'
import type { Database } from './run/database.js'
import { namingClients, referencesTo } from './run/relations.js'
import { type Column, isOmitted, type ScriptTable, type StoredRow } from './run/table.js'
import { isBinary, isNewId, isUnknown, keyOf } from './run/values.js'
import type { Value } from './syntax/tree.js'
import { hasRawBytes } from './text/script.js'

// A script's rows become the text cells that every other source gives. A row that is not certain is held back.

const rowsAtOnce = 500
const newIdPrefix = 'new-id-'

const bookkeeping = /^(?:creat|updat|modif|extraprop|last|normalized|lowered|concurrencystamp|securitystamp)/
/** A column of the app's own with such a name may decide whether an entry counts. */
const deciding = /enabl|activ|disabl|delet|block|ban|suspend|lock|approv|tenant|leave|password/
const references = new Set(Object.values(referencesTo).flat().map(plainName))

/** What becomes of a row if only the database knows this column's value. */
function withoutValue(name: string, kind: Kind): 'ignored' | 'dropped' | 'held' {
  const plain = plainName(name)
  const isAmong = (names: readonly string[]) => names.some((each) => plainName(each) === plain)
  if (isAmong(shapes[kind].needs)) return 'held'
  const isOurs = isAmong([...columnsOf(kind), ...abpColumnsOf(kind)])
  if (plain === 'id' || (isOurs && bookkeeping.test(plain))) return 'ignored'
  return isAmong(columnsOf(kind)) || deciding.test(plain) ? 'held' : 'dropped'
}

/** An id that the database makes up can join rows. It cannot be a name, a secret or a Membership user's subject. */
function mayBeMadeUp(name: string, kind: Kind): boolean {
  const plain = plainName(name)
  return plain === 'id' || (references.has(plain) && kind !== 'members' && !namingClients.includes(kind))
}

/** Binary values take the form that they have when they are read from SQLite. */
function binaryCell(hex: string, column: string): string {
  if (hex.length !== 32 || !/(?<!credential_?)id$/i.test(column)) return `0x${hex}`
  return hex.replace(/(..)(..)(..)(..)(..)(..)(..)(..)(....)/, '$4$3$2$1-$6$5-$8$7-$9-').toLowerCase()
}

/** Tells why a row must be held back for the sake of another table. */
export type Restriction = (row: StoredRow) => string | undefined

/** Holds back each entry that may have a row in `limits` which cannot be imported. */
export function restrictionBy(
  limits: ScriptTable,
  kind: Kind,
  parent: ScriptTable,
  parentKind: Kind,
): Restriction {
  const why = `its rows in ${nameOf(kind)} are not certain, and without them it would allow more`
  const reference = limits.knownColumn(referencesTo[parentKind]?.[0] ?? '')
  const id = parent.knownColumn('Id')
  const held = new Set<string>()
  let holdsAll = limits.gap !== undefined

  for (const page of limits.hasDoubts ? limits.pages() : []) {
    for (const row of page) {
      const isUnsure = (column: Column) => {
        const value = limits.read(row, column)
        return isUnknown(value) && !isOmitted(value) && withoutValue(column.name, kind) === 'held'
      }
      if (!limits.doubtOf(row) && !limits.columns.some(isUnsure)) continue
      const owner = reference && limits.read(row, reference)
      if (owner === undefined || isUnknown(owner)) holdsAll = true
      else if (owner !== null) held.add(keyOf(owner))
    }
  }
  let hasStrays: boolean | undefined
  return (row) => {
    if (holdsAll) return why
    const value = id ? parent.read(row, id) : null
    if (value === null || isUnknown(value)) return undefined
    // A made-up id may really be the number by which a restriction names its entry.
    if (id && reference && isNewId(value)) {
      hasStrays ??= hasStrayNumbers([limits, reference], [parent, id])
      if (hasStrays) return why
    }
    return held.size > 0 && held.has(keyOf(value)) ? why : undefined
  }
}

type TableColumn = readonly [table: ScriptTable, column: Column]

/** Whether `references` holds a number that is none of the known `ids`. */
function hasStrayNumbers(references: TableColumn, ids: TableColumn): boolean {
  const strays = new Set(numbersIn(references))
  if (strays.size > 0) for (const number of numbersIn(ids)) strays.delete(number)
  return strays.size > 0
}

function* numbersIn([table, column]: TableColumn): Iterable<number> {
  for (const page of table.pages()) {
    for (const row of page) {
      const value = table.read(row, column)
      if (typeof value === 'number' || (typeof value === 'string' && /^\d+$/.test(value))) yield Number(value)
    }
  }
}

/** Gives a table that has been identified its rows. */
export function withRows(
  known: KnownTable,
  source: ScriptTable,
  { database, report, restriction }: { database: Database; report: Report; restriction: Restriction },
): KnownTable {
  const { kind } = known
  const numbered = new Set<number>()
  const table: KnownTable = {
    ...known,
    rows,
    placeAt: (at) => database.placeAt(at),
    isIdMadeUp: (id) => id.startsWith(newIdPrefix) || numbered.has(Number(id)),
  }
  const id = source.knownColumn('Id')
  const said = new Set<string>()
  const reportOnce: Report = (finding, place, message) => {
    if (!said.has(message)) report(finding, place, message)
    said.add(message)
  }

  /** Returns the cells, or why the row is held back. */
  function cellsOf(row: StoredRow): Cell[] | string {
    const cells: Cell[] = []
    for (const column of source.columns) {
      const value = source.read(row, column)
      const cell = cellOf(value, column.name, row)
      if (cell === undefined) {
        const fault = `${column.name} ${isUnknown(value) ? value.why : 'is made up by the database'}`
        const outcome = withoutValue(column.name, kind)
        if (outcome === 'held') return fault
        if (outcome === 'dropped')
          reportOnce('dropped', placeOf(table, row.at), `here and in any other such row, ${fault}`)
      }
      cells.push(cell ?? null)
    }
    return cells
  }

  function cellOf(value: Value, column: string, row: StoredRow): Cell | undefined {
    if (value === null || isOmitted(value)) return null
    if (typeof value === 'number') return String(value)
    if (isBinary(value)) return binaryCell(value.hex, column)
    if (isNewId(value)) return mayBeMadeUp(column, kind) ? newIdPrefix + value.newId : undefined
    if (typeof value !== 'string') return undefined
    if (!hasRawBytes(value)) return value === '\0' ? '0x00' : value
    const encoding = database.scripts[row.at % database.scripts.length]?.encoding.toUpperCase()
    const fix = 'Name its code page, as in --encoding windows-1252, or save it as UTF-8'
    throw unreadable(placeOf(table, row.at), `${quote(column)} holds bytes that are not ${encoding}. ${fix}`)
  }

  function noteMadeUpId(row: StoredRow): void {
    const value = id ? source.read(row, id) : null
    if (!(row.isNumbered || isNewId(value)) || !referencesTo[kind]) return
    const place = placeOf(table, row.at)
    if (typeof value === 'number') {
      if (kind === 'users') numbered.add(value)
      reportOnce(
        'assumed',
        place,
        'rows without an Id are numbered as in an empty table. That decides which rows of other tables are theirs',
      )
    }
    if (kind === 'users') {
      reportOnce(
        'assumed',
        place,
        'users whose Id the database makes up get a new "sub". To keep theirs, import a dump of the database',
      )
    }
  }

  function holdBack(row: StoredRow, why: string): void {
    const type = kind === 'grants' && source.knownColumn('Type')
    const subject = type ? grantKinds.get(String(source.read(row, type))) : entryKindOf(kind)
    // A row of any other table is only a part of an entry, so losing it counts as `dropped`.
    const loss = subject || kind === 'grants' ? 'skipped' : 'dropped'
    report(loss, placeOf(table, row.at), `this row of ${source.label} is not imported: ${why}`, subject)
  }

  async function* rows(): AsyncGenerator<Row[]> {
    let batch: Row[] = []
    let pages = 0
    for (const page of source.pages()) {
      for (const row of page) {
        const cells = source.doubtOf(row) ?? restriction(row) ?? cellsOf(row)
        if (typeof cells === 'string') holdBack(row, cells)
        else {
          noteMadeUpId(row)
          batch.push({ at: row.at, cells })
        }
      }
      // A page of huge rows holds only one.
      if (batch.length < rowsAtOnce && ++pages % 20 > 0) continue
      yield batch
      batch = []
      await setImmediate()
    }
    yield batch
  }
  return table
}
