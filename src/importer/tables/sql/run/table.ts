import type { FindingKind } from '../../../core/findings.js'
import type { Staging } from '../../core/staging.js'
import { plainName } from '../../core/table.js'
import type { ColumnDefinition, Expression, Unknown, Value } from '../syntax/tree.js'
import type { Script } from '../text/script.js'
import { isUnknown, keyOf, storing, unknown } from './values.js'

export interface TableName {
  readonly database?: string | undefined
  readonly schema?: string | undefined
  readonly name: string
}

export interface Column {
  name: string
  /** Where a row keeps the column's value. It stays the same when columns move. */
  readonly slot: number
  /** The value in the rows that are older than the column. */
  readonly inOldRows: Value
  readonly isComputed: boolean
  store: ((value: Value) => Value) | undefined
  default: Expression | undefined
  isNumbered: boolean
  isKey: boolean
}

export interface StoredRow {
  /** The rows of a table are counted from 0. */
  readonly number: number
  /** The script and the line, as `Database.placeAt` reads them. */
  readonly at: number
  readonly cells: Value[]
  /** Set if the database would have numbered the row. */
  readonly isNumbered?: true | undefined
  /** Why the row may not be in the real table. */
  doubt?: string | undefined
  isDeleted?: true
}

/** What the tables of one import share. */
export interface Resources {
  readonly staging: Staging<StoredRow>
  newBucket(): number
  /** Counts heap that stays in use. */
  spend(bytes: number): void
  /** Counts rows that a statement looks at. */
  visit(rows: number): void
}

/** Stands for a column that an insert leaves out, when no script says what its default is. */
export const omitted = unknown('')

export const isOmitted = (value: Value): boolean => isUnknown(value) && value.why === ''

const recentRows = 200
const recentBytes = 200_000
const heapPerRow = 150
const heapPerCell = 40
const heapPerIndexEntry = 200

export const heapOf = (value: Value): number =>
  heapPerCell +
  2 *
    (typeof value === 'string'
      ? value.length
      : value && typeof value === 'object' && 'hex' in value
        ? value.hex.length
        : 0)

const heapOfRow = ({ cells }: StoredRow) =>
  cells.reduce((sum: number, cell) => sum + heapOf(cell), heapPerRow)

/** Rows whose value is unknown are filed under this key, because any search may find them. */
const anyKey = '\0'

/**
 * A table as the scripts leave it. Its rows wait in a temporary file, until a statement searches or changes them. Only
 * then do they come into memory.
 */
export class ScriptTable {
  name: TableName
  readonly file: string
  /** False if the table is known only from the statements that use it. */
  readonly isCreated: boolean
  columns: Column[] = []
  readonly uniqueKeys: (Column | undefined)[][] = []
  /** These are reported if the table turns out to be one that an import reads. */
  readonly findings: { kind: FindingKind; at: number; message: string }[] = []
  /** The files that have added rows. */
  readonly writers = new Set<string>()
  rowCount = 0
  /** It is undefined once a row may or may not have taken a number. */
  nextNumber: number | undefined = 1
  firstNumber = 1
  isDeclaredTemporary = false
  /** Set after a statement that is not followed, which may have added or changed any rows. */
  gap: Unknown | undefined
  /** Set if any row or value has been in doubt. */
  hasDoubts = false
  readonly #resources: Resources
  readonly #indexes = new Map<Column, Map<string, StoredRow[]>>()
  #byName = new Map<string, Column | undefined>()
  #held: StoredRow[] = []
  #bucket: number | undefined
  #recent: StoredRow[] = []
  #recentBytes = 0
  #slots = 0
  #added = 0
  #doubted: { readonly below: number; readonly why: string } | undefined

  constructor(name: TableName, file: string, isCreated: boolean, resources: Resources) {
    this.name = name
    this.file = file
    this.isCreated = isCreated
    this.#resources = resources
  }

  get label(): string {
    return [this.name.schema, this.name.name].filter(Boolean).join('.')
  }

  get isTemporary(): boolean {
    return this.isDeclaredTemporary || /^[#@]/.test(this.name.name)
  }

  column(name: string): Column | undefined {
    const plain = (text: string) => text.toLowerCase()
    const found = this.#byName.get(name) ?? this.columns.find((column) => plain(column.name) === plain(name))
    if (found && this.#byName.size < 1000) this.#byName.set(name, found)
    return found
  }

  /** Finds a column of the catalogue, however the script spells it. */
  knownColumn(name: string): Column | undefined {
    return this.columns.find((column) => plainName(column.name) === plainName(name))
  }

  addColumn(definition: ColumnDefinition, script: Script, inOldRows: Value): Column {
    this.#resources.spend(500 + definition.name.length * 2)
    const column: Column = {
      name: definition.name,
      slot: this.#slots++,
      inOldRows,
      isComputed: definition.isComputed ?? false,
      store: storing(definition.type, script),
      default: definition.default,
      isNumbered: definition.firstNumber !== undefined,
      isKey: definition.isKey ?? false,
    }
    this.firstNumber = definition.firstNumber ?? this.firstNumber
    this.nextNumber = definition.firstNumber ?? this.nextNumber
    this.columns.push(column)
    return column
  }

  /** Call this after a column has been renamed or dropped. */
  forgetNames(): void {
    this.#byName = new Map()
  }

  emptyCells(): Value[] {
    return new Array<Value>(this.#slots).fill(this.isCreated ? null : omitted)
  }

  read({ cells }: StoredRow, { slot, inOldRows }: Column): Value {
    return slot < cells.length ? (cells[slot] ?? null) : inOldRows
  }

  doubtOf(row: StoredRow): string | undefined {
    return row.doubt ?? (this.#doubted && row.number < this.#doubted.below ? this.#doubted.why : undefined)
  }

  add(at: number, cells: Value[], isNumbered: boolean, doubt: string | undefined): void {
    const row = { number: this.#added++, at, cells, isNumbered: isNumbered || undefined, doubt }
    this.hasDoubts ||= doubt !== undefined || cells.some(isUnknown)
    this.rowCount++
    this.#recent.push(row)
    this.#recentBytes += heapOfRow(row)
    if (this.#recent.length >= recentRows || this.#recentBytes >= recentBytes) this.spill()
  }

  /** Moves the newest rows out of memory. */
  spill(): void {
    if (this.#recent.length === 0) return
    this.#bucket ??= this.#resources.newBucket()
    for (const row of this.#recent.splice(0)) this.#resources.staging.add(this.#bucket, row)
    this.#recentBytes = 0
  }

  set(row: StoredRow, column: Column, value: Value): void {
    this.#resources.spend(heapOf(value))
    for (const each of this.columns.filter(({ slot }) => slot >= row.cells.length)) {
      row.cells[each.slot] = each.inOldRows
    }
    row.cells[column.slot] = value
    this.hasDoubts ||= isUnknown(value)
    // The row also stays under its old key, which does no harm: whoever searches tests each row that is found.
    const index = this.#indexes.get(column)
    if (index) this.#file(index, row, column)
  }

  remove(row: StoredRow): void {
    row.isDeleted = true
    this.rowCount--
  }

  doubt(row: StoredRow, why: string): void {
    row.doubt ??= why
    this.hasDoubts = true
  }

  /** Puts all the rows that are there now in doubt. */
  doubtAll(why: string): void {
    this.#doubted = { below: this.#added, why }
    this.hasDoubts = true
  }

  clear(): void {
    this.#held = []
    this.#recent = []
    this.#bucket = undefined
    this.#indexes.clear()
    this.gap = undefined
    this.rowCount = 0
  }

  /** Returns the rows, or at least all those in which `column` may equal `value`. */
  search(by?: { readonly column: Column; readonly value: Exclude<Value, Unknown> }): StoredRow[] {
    this.#load()
    if (by?.value === null) return []
    const index = by && this.#indexOf(by.column)
    const rows =
      index && by.value !== null
        ? [...new Set((index.get(keyOf(by.value)) ?? []).concat(index.get(anyKey) ?? []))]
        : this.#held
    this.#resources.visit(rows.length)
    return rows.filter((row) => !row.isDeleted)
  }

  /** Yields all rows in their order, without keeping them. */
  *pages(): Generator<readonly StoredRow[]> {
    for (let start = 0; start < this.#held.length; start += recentRows) {
      yield this.#held.slice(start, start + recentRows).filter((row) => !row.isDeleted)
    }
    yield* this.#waiting()
  }

  *#waiting(): Generator<readonly StoredRow[]> {
    if (this.#bucket !== undefined) yield* this.#resources.staging.pagesOf(this.#bucket)
    yield this.#recent
  }

  #load(): void {
    for (const page of this.#waiting()) {
      for (const row of page) {
        this.#resources.spend(heapOfRow(row))
        this.#held.push(row)
        for (const [column, index] of this.#indexes) this.#file(index, row, column)
      }
    }
    this.#bucket = undefined
    this.#recent = []
    this.#recentBytes = 0
  }

  #indexOf(column: Column): Map<string, StoredRow[]> {
    const known = this.#indexes.get(column)
    if (known) return known
    const index = new Map<string, StoredRow[]>()
    for (const row of this.#held) this.#file(index, row, column)
    this.#indexes.set(column, index)
    return index
  }

  #file(index: Map<string, StoredRow[]>, row: StoredRow, column: Column): void {
    const value = this.read(row, column)
    if (value === null) return
    this.#resources.spend(heapPerIndexEntry + heapOf(value))
    const key = isUnknown(value) ? anyKey : keyOf(value)
    if (!index.get(key)?.push(row)) index.set(key, [row])
  }
}
