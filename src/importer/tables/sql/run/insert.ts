import type { Expression, Insert, Path, Value } from '../syntax/tree.js'
import { removeRows } from './change.js'
import { evaluate, run } from './evaluate.js'
import { logical } from './functions.js'
import { uniqueKeys } from './relations.js'
import type { Session } from './session.js'
import type { Column, ScriptTable, StoredRow } from './table.js'
import { equals, isUnknown, unknown } from './values.js'

const noColumns = 'its INSERT names no columns, and no script has the CREATE TABLE that gives their order'

/** A missing value asks for the column's default. */
type Values = readonly (Value | undefined)[]

export function insert(statement: Insert, session: Session, locate: (line: number) => number): void {
  const { database } = session
  const { table, add } = prepare(statement, session)

  const evaluated = (value: Expression | undefined) => value && evaluate(value, session)
  for (const { line, values } of statement.rows) add(locate(line), values.map(evaluated))
  if (statement.query) {
    const { rows, doubt } = run(statement.query, session)
    for (const values of rows) add(database.at, values)
    if (doubt) {
      table.gap = doubt
      table.nextNumber = undefined
      database.note(table, 'skipped', `this INSERT may add rows that are not imported: a value ${doubt.why}`)
    } else if (rows.length === 0)
      database.note(table, 'note', 'this INSERT finds no rows among those of the scripts')
    if (doubt || rows.length !== 1) session.lastNumber = severalIds
  } else if (statement.rows.length > 1) session.lastNumber = severalIds
  if (statement.returning && session.lastNumber === severalIds)
    session.assign(statement.returning.variable, severalIds)
}

/** Adds one row whose values have been worked out. */
export function insertValues(
  table: Path,
  columns: Insert['columns'],
  values: Values,
  session: Session,
): void {
  prepare({ kind: 'insert', table, columns, rows: [] }, session).add(session.database.at, values)
}

function prepare(statement: Insert, session: Session) {
  const table = session.target(statement.table)
  const count = table.columns.length
  const columns = statement.columns?.map((name) => session.columnOf(table, name))
  if (table.columns.length !== count || table.writers.size === 0) session.completeColumns(table)
  session.database.willWrite(table, session.script.file)
  const add = (at: number, values: Values) =>
    addRow(table, columns ?? columnsInOrder(table, values.length, session), values, at, statement, session)
  return { table, add }
}

/** Databases differ in which row's id they give back. */
const severalIds = unknown('is the id from an insert that does not add exactly one row')

function columnsInOrder(
  table: ScriptTable,
  count: number,
  { script }: Session,
): readonly Column[] | undefined {
  if (!table.isCreated) return undefined
  if (count === table.columns.length) return table.columns
  // SQL Server takes no value for the column that it numbers.
  const isSkipped = (column: Column) =>
    column.isComputed || (column.isNumbered && script.dialect === 'sqlserver')
  return table.columns.filter((column) => !isSkipped(column))
}

function addRow(
  table: ScriptTable,
  columns: readonly Column[] | undefined,
  values: Values,
  at: number,
  statement: Insert,
  session: Session,
): void {
  if (!columns || columns.length !== values.length) {
    const fault = columns ? `it has ${values.length} values for ${columns.length} columns` : noColumns
    table.add(at, table.emptyCells().fill(unplaced), false, fault)
    table.nextNumber = undefined
    session.lastNumber = unplaced
    if (statement.returning) session.assign(statement.returning.variable, unplaced)
    return
  }

  const { cells, isNumbered } = cellsOf(table, columns, values, session)
  let doubt = session.dependsOn && `its INSERT depends on ${session.dependsOn}`
  if (statement.onConflict) {
    const outcome = resolveConflicts(table, cells, statement, session)
    if (outcome === 'kept') {
      session.lastNumber = severalIds
      return
    }
    doubt ??= outcome
  }
  if (doubt && isNumbered) table.nextNumber = undefined
  table.add(at, cells, isNumbered, doubt)
  const returned = statement.returning && table.column(statement.returning.column)
  if (statement.returning)
    session.assign(statement.returning.variable, returned ? (cells[returned.slot] ?? null) : unplaced)
}

const unplaced = unknown('comes from a row that cannot be read')

function cellsOf(table: ScriptTable, columns: readonly Column[], values: Values, session: Session) {
  const cells = table.emptyCells()
  const isGiven: boolean[] = []
  columns.forEach(({ slot, store }, index) => {
    const value = values[index]
    if (value === undefined) return
    cells[slot] = store ? store(value) : value
    isGiven[slot] = true
  })

  let isNumbered = false
  session.lastNumber = noNumber
  for (const column of table.columns) {
    const value = cells[column.slot] ?? null
    if (column.isNumbered && (!isGiven[column.slot] || value === null)) {
      isNumbered = true
      session.lastNumber = table.nextNumber === undefined ? session.database.newId() : table.nextNumber++
      cells[column.slot] = session.lastNumber
    } else if (column.isNumbered) {
      if (typeof value === 'number' && table.nextNumber !== undefined)
        table.nextNumber = Math.max(table.nextNumber, value + 1)
      if (session.script.dialect === 'sqlserver' || session.script.dialect === 'sqlite')
        session.lastNumber = value
    } else if (!isGiven[column.slot] && column.default) {
      const fallback = evaluate(column.default, session)
      cells[column.slot] = column.store ? column.store(fallback) : fallback
    }
  }
  return { cells, isNumbered }
}

const noNumber = unknown('is the id of a row whose number is not known')

/** Deals with the rows that have a key of the new one. Returns `kept` if it is not added, or else why it is in doubt. */
function resolveConflicts(
  table: ScriptTable,
  cells: Value[],
  statement: Insert,
  session: Session,
): string | undefined {
  const { database, script } = session
  const [certain, possible] = [new Set<StoredRow>(), new Set<StoredRow>()]
  for (const key of keysOf(table, statement, session)) {
    const [first] = key
    const value = first ? (cells[first.slot] ?? null) : null
    for (const row of table.search(first && !isUnknown(value) ? { column: first, value } : undefined)) {
      const parts = key.map((column) =>
        equals(table.read(row, column), cells[column.slot] ?? null, script.dialect),
      )
      const isSame = logical(parts, 0)
      if (isSame) (isSame === 1 && !table.doubtOf(row) ? certain : possible).add(row)
    }
  }

  const unsure = 'its INSERT depends on whether the row is there already'
  if (statement.onConflict === 'keep') {
    if (certain.size === 0) return possible.size > 0 || table.gap ? unsure : undefined
    database.note(table, 'note', 'this INSERT leaves out a row that is there already')
    return 'kept'
  }
  const rivals = [...new Set([...certain, ...possible])]
  if (statement.onConflict === 'replace') {
    removeRows(table, rivals, (row) => certain.has(row) && !session.dependsOn, session)
    return undefined
  }
  for (const row of rivals) table.doubt(row, `the INSERT at ${database.here} may change it`)
  return rivals.length > 0 || table.gap ? unsure : undefined
}

function keysOf(table: ScriptTable, { conflictColumns }: Insert, session: Session): Column[][] {
  if (conflictColumns) return [conflictColumns.map((name) => session.columnOf(table, name))]
  const keys = table.isCreated
    ? [table.columns.filter(({ isKey }) => isKey), ...table.uniqueKeys]
    : usualKeysOf(table, session)
  return keys.filter((key): key is Column[] => key.length > 0 && !key.includes(undefined))
}

function usualKeysOf(table: ScriptTable, { database }: Session): (Column | undefined)[][] {
  const kind = database.kindOf(table)
  // In ABP, each tenant may have a user or a role of the same name.
  const unique = kind && !table.knownColumn('TenantId') ? (uniqueKeys[kind] ?? []) : []
  return [['Id'], ...unique].map((key) => key.map((name) => table.knownColumn(name)))
}
