import { unreadable } from '../../core/table.js'
import { type Action, type Alteration, type ColumnDefinition, lastOf } from '../syntax/tree.js'
import { distrust, empty } from './change.js'
import { evaluate } from './evaluate.js'
import type { Session } from './session.js'
import type { Column, ScriptTable } from './table.js'
import { isNewId, storing, unknown } from './values.js'

// A definition is followed even under a condition that is not worked out. Such a condition nearly always asks whether
// the definition is there already.

export function create(
  {
    table: path,
    columns,
    uniqueKeys,
    ifMissing,
    isTemporary: isDeclaredTemporary = false,
  }: Action & { kind: 'create' },
  session: Session,
): void {
  const { database, script } = session
  const name = session.nameOf(path)
  const [existing] = database.find(name, true)
  const isTemporary = /^[#@]/.test(name.name)
  if (existing && (ifMissing || session.dependsOn) && (existing.isCreated || existing.rowCount > 0)) return

  // Two dumps would otherwise be mixed, or the second would silently replace the first.
  database.visit(database.dropped.length)
  const earlier = [
    existing,
    ...database.dropped.filter(({ name: old }) => old.name === name.name && old.schema === name.schema),
  ]
  const other = earlier.flatMap((table) => [...(table?.writers ?? [])]).find((file) => file !== script.file)
  if (other && !isTemporary) {
    const fix = 'Import one at a time, or name this one first'
    throw unreadable(
      database.placeAt(database.at),
      `creates ${name.name} anew, which ${other} has filled. ${fix}`,
    )
  }
  if (existing && existing.rowCount > 0 && !isTemporary) {
    throw unreadable(
      database.placeAt(database.at),
      `creates ${name.name} a second time. Import one database at a time`,
    )
  }
  if (existing) database.drop(existing)
  const table = database.create(name, script.file, true)
  table.isDeclaredTemporary = isDeclaredTemporary
  for (const column of columns) table.addColumn(column, script, null)
  // A script that only creates tables may come after the one that sets the number.
  const known = name.name.toLowerCase()
  if (database.restarts.has(known)) table.nextNumber = database.restarts.get(known)
  for (const key of uniqueKeys) apply({ kind: 'unique', columns: key }, table, session)
}

export function drop(tables: readonly ScriptTable[], session: Session): void {
  for (const table of tables) {
    if (table.rowCount > 0 && (session.dependsOn || tables.length > 1)) distrust(table, session)
    else {
      if (table.rowCount > 0)
        session.database.note(table, 'note', 'this statement drops the table with its rows')
      session.database.drop(table)
    }
  }
}

export function renumber({ table: path, next }: Action & { kind: 'renumber' }, session: Session): void {
  const table = session.target(path)
  const wanted = typeof next === 'number' ? next : table.firstNumber
  if (wanted !== table.nextNumber)
    table.nextNumber = session.dependsOn || next === undefined ? undefined : wanted
}

export function restart({ table: path, next }: Action & { kind: 'restart' }, session: Session): void {
  const { database, dependsOn, script } = session
  const tables = session.tablesNamed(path)
  const value = evaluate(next, session)
  const number = typeof value === 'number' && !dependsOn && tables.length < 2 ? value : undefined
  if (tables.length === 0) {
    database.spend(100 + lastOf(path).length * 2)
    database.restarts.set(lastOf(path).toLowerCase(), number)
  }
  for (const table of tables) {
    // MySQL does not go below the highest id that is left in the table.
    const mayBeTooLow =
      script.dialect === 'mysql' && table.rowCount > 0 && !(Number(number) >= Number(table.nextNumber))
    table.nextNumber = mayBeTooLow ? undefined : number
  }
}

export function dropAll(qualifier: string, session: Session): void {
  const isNamed = (name: string | undefined) => name?.toLowerCase() === qualifier.toLowerCase()
  const { tables } = session.database
  session.database.visit(tables.length)
  for (const table of tables.filter(
    ({ name }) => isNamed(name.database) || isNamed(name.schema ?? 'public'),
  )) {
    if (session.dependsOn) distrust(table, session)
    else empty(table, session)
  }
}

export function alter({ table: path, alterations }: Action & { kind: 'alter' }, session: Session): void {
  const tables = session.tablesNamed(path)
  for (const table of tables) {
    if (tables.length > 1) distrust(table, session)
    else for (const alteration of alterations) apply(alteration, table, session)
    table.forgetNames()
  }
  session.database.reshaped()
}

function apply(alteration: Alteration, table: ScriptTable, session: Session): void {
  table.forgetNames()
  session.database.visit(table.columns.length)
  if (alteration.kind === 'move') {
    const { name = table.name.name, schema = table.name.schema } = alteration
    session.database.rename(table, {
      ...session.nameOf([schema ?? 'dbo', name]),
      database: table.name.database,
    })
  } else if ('columns' in alteration) {
    const key = alteration.columns.map((name) => table.column(name))
    if (alteration.kind === 'unique') table.uniqueKeys.push(key)
    else for (const column of table.columns) column.isKey = key.includes(column)
  } else if ('column' in alteration) {
    define(table, alteration.column, session)
  } else {
    const column = table.column(alteration.name)
    if (!column) return
    if (alteration.kind === 'rename') column.name = alteration.to
    else if (alteration.kind === 'drop') table.columns = table.columns.filter((each) => each !== column)
    else if (alteration.value === 'numbered') column.isNumbered = true
    else column.default = alteration.value
  }
}

function define(table: ScriptTable, definition: ColumnDefinition, session: Session): void {
  const column = table.column(definition.name) ?? add(table, definition, session)
  column.store = storing(definition.type, session.script)
  column.default = definition.default
  column.isNumbered = definition.firstNumber !== undefined
  if (definition.after === undefined) return
  const others = table.columns.filter((each) => each !== column)
  const before = table.column(definition.after)
  table.columns = others.toSpliced(before ? others.indexOf(before) + 1 : 0, 0, column)
}

function add(table: ScriptTable, definition: ColumnDefinition, session: Session): Column {
  const value = definition.default && definition.fillsOldRows ? evaluate(definition.default, session) : null
  const differs = definition.firstNumber !== undefined || isNewId(value)
  return table.addColumn(
    definition,
    session.script,
    differs ? unknown('is filled in by the database') : value,
  )
}
