import { expectEnd, isAtNextStatement } from './boundaries.js'
import { type Cursor, NotUnderstood } from './cursor.js'
import { expression, names, query, skipHints, source, tableSource, valueInRow } from './expressions.js'
import {
  type Action,
  type Change,
  type Expression,
  type Insert,
  type InsertedRow,
  lastOf,
  type Merge,
} from './tree.js'

export const rowsAtOnce = 1000
export const charactersAtOnce = 1_000_000

/** Reads `INSERT` or `REPLACE`, and yields its rows in batches. */
export function* insert(cursor: Cursor): Generator<Insert> {
  const target = insertTarget(cursor)
  if (cursor.is('SELECT') || cursor.is('(', 'SELECT')) {
    const rows = cursor.is('(') ? cursor.inParentheses(() => query(cursor)) : query(cursor)
    yield { ...target, query: rows, ...ending(cursor) }
    return
  }
  if (cursor.is('SET')) {
    const { line } = cursor.token
    const pairs = assignments(cursor)
    const rows = [{ line, values: pairs.map(([, value]) => value) }]
    yield { ...target, columns: pairs.map(([name]) => name), rows, ...ending(cursor) }
    return
  }

  if (!cursor.acceptAny('VALUES', 'VALUE')) throw new NotUnderstood()
  const head = cursor.taken
  let rows: InsertedRow[] = []
  let characters = 0
  let isSplit = false
  try {
    do {
      if (rows.length === rowsAtOnce || characters > charactersAtOnce) {
        yield { ...target, rows }
        rows = []
        characters = 0
        isSplit = true
      }
      cursor.forget()
      const { line } = cursor.token
      rows.push({ line, values: cursor.inParentheses(() => cursor.list(() => valueInRow(cursor))) })
      characters += cursor.characters + cursor.taken.length
    } while (cursor.accept(','))
    const end = ending(cursor)
    // The earlier batches have been added as new rows, so the statement as a whole is not followed.
    if (isSplit && end.onConflict === 'update') throw new NotUnderstood()
    yield { ...target, rows, ...end }
  } catch (error) {
    cursor.taken = head.concat(cursor.taken)
    throw error
  }
}

function insertTarget(cursor: Cursor): Insert {
  let onConflict: Insert['onConflict'] = cursor.next().key === 'REPLACE' ? 'replace' : undefined
  cursor.acceptAny('LOW_PRIORITY', 'HIGH_PRIORITY', 'DELAYED')
  if (cursor.accept('IGNORE') || cursor.accept('OR', 'IGNORE')) onConflict = 'keep'
  else if (cursor.accept('OR', 'REPLACE')) onConflict = 'replace'
  cursor.accept('INTO')
  const table = cursor.path()
  skipHints(cursor)
  const columns = cursor.is('(') && !cursor.is('(', 'SELECT') ? names(cursor) : undefined
  cursor.accept('OVERRIDING', 'SYSTEM', 'VALUE')
  return { kind: 'insert', table, columns, rows: [], onConflict }
}

function ending(cursor: Cursor): Partial<Insert> {
  const end = cursor.accept('ON') ? conflictClause(cursor) : {}
  const column = cursor.accept('RETURNING') ? (cursor.accept('*') ? '' : cursor.name()) : undefined
  const variable = column && cursor.accept('INTO') ? cursor.name().toLowerCase() : undefined
  expectEnd(cursor)
  return column && variable ? { ...end, returning: { column, variable } } : end
}

function conflictClause(cursor: Cursor): Partial<Insert> {
  let conflictColumns: string[] | undefined
  if (cursor.accept('CONFLICT')) {
    conflictColumns = cursor.is('(') ? names(cursor) : undefined
    if (cursor.accept('DO', 'NOTHING')) return { onConflict: 'keep', conflictColumns }
    if (!cursor.accept('DO', 'UPDATE')) throw new NotUnderstood()
  } else if (!cursor.accept('DUPLICATE', 'KEY', 'UPDATE')) throw new NotUnderstood()
  while (!isAtNextStatement(cursor) && !cursor.is('RETURNING')) cursor.skip()
  return { onConflict: 'update', conflictColumns }
}

function assignments(cursor: Cursor): (readonly [string, Expression])[] {
  cursor.expect('SET')
  return cursor.list(() => {
    if (cursor.token.kind === 'variable') throw new NotUnderstood()
    const column = lastOf(cursor.path())
    cursor.expect('=')
    return [column, expression(cursor)] as const
  })
}

/** Reads an `UPDATE` or a `DELETE` of one table. */
export function change(cursor: Cursor): Change {
  const isDelete = cursor.next().key === 'DELETE'
  cursor.accept('LOW_PRIORITY')
  if (cursor.is('TOP') || cursor.is('STATISTICS') || cursor.is('IGNORE')) throw new NotUnderstood()
  if (isDelete) cursor.accept('FROM')
  cursor.accept('ONLY')
  const target = tableSource(cursor)
  const assigned = isDelete ? undefined : assignments(cursor)
  const where = cursor.accept('WHERE') ? expression(cursor) : undefined
  expectEnd(cursor)
  return { kind: 'change', target, assignments: assigned, where }
}

export function merge(cursor: Cursor): Merge {
  cursor.next()
  if (cursor.is('TOP')) throw new NotUnderstood()
  cursor.accept('INTO')
  const target = tableSource(cursor)
  cursor.expect('USING')
  const from = source(cursor)
  cursor.expect('ON')
  const on = expression(cursor)
  const clauses: Merge['clauses'][number][] = []
  while (cursor.accept('WHEN')) clauses.push(mergeClause(cursor))
  // Scripts often count what they did in a table variable. Any other output may be read later, so it is not followed.
  if (cursor.accept('OUTPUT', '$', 'ACTION') && cursor.accept('INTO')) cursor.path()
  if (!cursor.is(';')) throw new NotUnderstood()
  return { kind: 'merge', target, source: from, on, clauses }
}

function mergeClause(cursor: Cursor): Merge['clauses'][number] {
  const isMatched = !cursor.accept('NOT')
  cursor.expect('MATCHED')
  cursor.accept('BY', 'TARGET')
  const when = isMatched ? 'matched' : cursor.accept('BY', 'SOURCE') ? 'old' : 'new'
  const condition = cursor.accept('AND') ? expression(cursor) : undefined
  cursor.expect('THEN')
  const clause = { when, condition, assignments: undefined, columns: undefined, values: [] } as const
  if (when !== 'new') {
    if (cursor.accept('UPDATE')) return { ...clause, assignments: assignments(cursor) }
    cursor.expect('DELETE')
    return clause
  }
  cursor.expect('INSERT')
  const columns = cursor.is('(') ? names(cursor) : undefined
  cursor.expect('VALUES')
  return { ...clause, columns, values: cursor.inParentheses(() => cursor.list(() => valueInRow(cursor))) }
}

export function truncate(cursor: Cursor): Action[] {
  cursor.next()
  cursor.accept('TABLE')
  cursor.accept('ONLY')
  const tables = cursor.list(() => cursor.path())
  const { dialect } = cursor.script
  const restarts = cursor.accept('RESTART', 'IDENTITY') || dialect === 'sqlserver' || dialect === 'mysql'
  cursor.accept('CASCADE')
  expectEnd(cursor)
  return tables.flatMap((table): Action[] => {
    const emptying: Change = {
      kind: 'change',
      target: { table, alias: '' },
      assignments: undefined,
      where: undefined,
    }
    if (!restarts && dialect === 'postgres') return [emptying]
    return [emptying, { kind: 'renumber', table, next: restarts ? 'first' : undefined }]
  })
}
