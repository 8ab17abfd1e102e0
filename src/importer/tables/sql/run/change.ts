import { kindsNamed } from '../../core/identify.js'
import { type Change, lastOf, type Other, type Value } from '../syntax/tree.js'
import { bindingOf, evaluate, holds, type Scope, searched } from './evaluate.js'
import type { Session } from './session.js'
import type { ScriptTable, StoredRow } from './table.js'
import { equals, isUnknown, unknown } from './values.js'

/** Follows an `UPDATE` or a `DELETE`. A row that it may or may not touch is never left looking current. */
export function change(statement: Change, session: Session): void {
  const { database } = session
  const { target, assignments, where } = statement
  const named = session.tablesNamed(target.table)
  if (named.length > 1) {
    for (const table of named) distrust(table, session)
    return
  }

  const table = session.target(target.table)
  if (!assignments && !where && !session.dependsOn) {
    empty(table, session)
    return
  }
  const outcomes = new Map<StoredRow, boolean>()
  for (const row of searched(table, target.alias, where, session, [])) {
    const applies = session.isInLoop || holds(where, session, [[bindingOf(table, target.alias, row)]])
    if (applies) outcomes.set(row, applies === 1 && !session.dependsOn)
  }
  if (outcomes.size === 0) {
    database.note(
      table,
      'note',
      `this ${assignments ? 'UPDATE' : 'DELETE'} finds no row among those of the scripts`,
    )
  }
  if (assignments)
    update(table, assignments, outcomes, (row) => [[bindingOf(table, target.alias, row)]], session)
  else removeRows(table, [...outcomes.keys()], (row) => outcomes.get(row) === true, session)
}

/** `outcomes` tells for each row whether the update is certain to apply to it. */
export function update(
  table: ScriptTable,
  assignments: NonNullable<Change['assignments']>,
  outcomes: ReadonlyMap<StoredRow, boolean>,
  scopeOf: (row: StoredRow) => Scope,
  session: Session,
): void {
  if (outcomes.size === 0) return
  const perhaps = unknown(`may be changed by the UPDATE at ${session.database.here}`)
  const columns = assignments.map(([name]) => session.columnOf(table, name))
  session.database.visit(outcomes.size * columns.length)
  // MySQL alone lets an assignment see those before it.
  const isInTurn = session.script.dialect === 'mysql'
  const pending: (() => void)[] = []

  for (const [row, isCertain] of outcomes) {
    const scope = scopeOf(row)
    assignments.forEach(([, expression], index) => {
      const column = columns[index]
      if (!column) return
      const given = isCertain ? evaluate(expression, session, scope) : perhaps
      const value = isUnknown(given) && isCertain ? unknown(`${given.why} (${session.database.here})`) : given
      const write = () => table.set(row, column, column.store ? column.store(value) : value)
      if (isInTurn) write()
      else pending.push(write)
    })
  }
  for (const write of pending) write()
}

export function empty(table: ScriptTable, session: Session): void {
  if (table.rowCount > 0 && session.database.partsOf(table).length > 0) {
    removeRows(table, table.search(), () => true, session)
  } else if (table.rowCount > 0) noteRemoval(table, table.rowCount, session)
  table.clear()
}

const noteRemoval = (table: ScriptTable, count: number, { database }: Session) =>
  database.note(
    table,
    'note',
    `this statement deletes ${count} ${count === 1 ? 'row' : 'rows'} of the scripts`,
  )

/** Deletes rows with their parts, as the foreign keys of these tables do. Else a new row with the same id would inherit them. */
export function removeRows(
  table: ScriptTable,
  rows: readonly StoredRow[],
  isCertain: (row: StoredRow) => boolean,
  session: Session,
  depth = 0,
): void {
  if (rows.length === 0) return
  const { database } = session
  const certain = new Set(rows.filter(isCertain))
  for (const row of rows) {
    if (certain.has(row)) table.remove(row)
    else table.doubt(row, `the statement at ${database.here} may delete it`)
  }
  if (certain.size > 0) noteRemoval(table, certain.size, session)

  const id = table.knownColumn('Id')
  if (!id || depth > 2) return
  for (const part of database.partsOf(table)) {
    const outcomes = new Map<StoredRow, boolean>()
    for (const row of rows) {
      const value: Value = table.read(row, id)
      if (isUnknown(value)) continue
      for (const child of part.table.search({ column: part.column, value })) {
        const belongs = equals(part.table.read(child, part.column), value, session.script.dialect)
        if (belongs) outcomes.set(child, belongs === 1 && certain.has(row))
      }
    }
    removeRows(part.table, [...outcomes.keys()], (child) => outcomes.get(child) === true, session, depth + 1)
  }
}

/** Holds back all the rows that a table has now, because the current statement may have done anything to them. */
export function distrust(table: ScriptTable, session: Session): void {
  const { database } = session
  const parts = table.rowCount > 0 ? database.partsOf(table).map((part) => part.table) : []
  for (const each of [table, ...parts]) {
    each.doubtAll(`the statement at ${database.here} is not understood, and may change it`)
    leaveGap(each, session)
  }
}

function leaveGap(table: ScriptTable, { database }: Session): void {
  table.gap = unknown(`depends on the statement at ${database.here}`)
  table.nextNumber = undefined
}

const beforeTarget = [
  'INSERT',
  'INTO',
  'UPDATE',
  'DELETE',
  'MERGE',
  'FROM',
  'JOIN',
  'COPY',
  'TABLE',
  'TRUNCATE',
]

/** Allows for the most that a statement which is not followed can do to the tables and variables that it names. */
export function allowFor({ effect, tokens }: Other, session: Session): void {
  const { database } = session
  const names = tokens.filter(({ kind }) => kind === 'word' || kind === 'name' || kind === 'variable')
  for (const name of assignedIn(tokens).filter((each) => session.variable(each) !== undefined)) {
    session.assign(name, unknown(`is set by the statement at ${database.here}`))
  }
  if (effect === 'none') return
  session.lastNumber = unknown(`is the id from the statement at ${database.here}`)

  const pathsAfter = (keys: readonly string[]) =>
    tokens
      .flatMap(({ key }, index) => (keys.includes(key) ? [pathAt(tokens, index + 1)] : []))
      .filter((path) => path.length > 0)
  // Other names may stand before the table that gets the rows, as in `WITH … FROM a … INSERT TOP (1) INTO b`.
  const filled = effect === 'adds' ? [...pathsAfter(['INTO']), ...pathsAfter(['INSERT'])] : []
  const written = [...filled, ...pathsAfter(beforeTarget)]
  // The first name may be a renamed table that is not there yet. Any other may be an alias.
  const [first, ...rest] = written
  const others = (effect === 'adds' ? filled : rest).filter((path) => kindsNamed(lastOf(path)).length > 0)
  const tables = new Set((first ? [first, ...others] : []).map((path) => session.target(path)))
  if (effect !== 'adds') {
    for (const { text } of names) for (const table of database.find({ name: text })) tables.add(table)
  }
  for (const table of tables) {
    database.note(
      table,
      'skipped',
      `this ${tokens[0]?.key} is not understood, so what it does is not imported`,
    )
    if (effect === 'adds') leaveGap(table, session)
    else distrust(table, session)
  }
}

function assignedIn(tokens: Other['tokens']): string[] {
  const onlyReads =
    ['SELECT', 'PRINT', 'RAISERROR', 'RAISE'].includes(tokens[0]?.key ?? '') &&
    !tokens.some(({ key }) => key === 'INTO')
  const isBeforeEquals = (index: number) =>
    tokens.slice(index + 1, index + 3).some(({ key }) => key.endsWith('='))
  return tokens.flatMap(({ kind, text }, index) =>
    (kind === 'variable' || kind === 'word') && (!onlyReads || isBeforeEquals(index))
      ? text.toLowerCase()
      : [],
  )
}

export function pathAt(tokens: Other['tokens'], start: number): string[] {
  const path: string[] = []
  for (let at = start; ; at += 2) {
    const token = tokens[at]
    if (!token || !['word', 'name', 'variable'].includes(token.kind) || beforeTarget.includes(token.key))
      return path
    path.push(token.text)
    if (tokens[at + 1]?.key !== '.') return path
  }
}
