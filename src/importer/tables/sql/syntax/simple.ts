import type { Lexer } from '../text/lexer.js'
import { expectEnd, hidesChange, isAtNextStatement, otherStatement } from './boundaries.js'
import { change, merge, truncate } from './changes.js'
import { type Cursor, NotUnderstood } from './cursor.js'
import { alterTable, createTable, reseed, spRename, tableDefinition, uniqueIndex } from './definitions.js'
import { expression, query, type } from './expressions.js'
import { alterSequence, restartsIn, setvalsIn } from './sequences.js'
import { type Action, lastOf, literal } from './tree.js'

/** Reads a statement that holds neither rows nor other statements. */
export function simpleStatement(cursor: Cursor, lexer: Lexer | undefined): Action[] {
  const actions = read(cursor, lexer)
  expectEnd(cursor)
  return actions
}

function read(cursor: Cursor, lexer: Lexer | undefined): Action[] {
  if (cursor.is('UPDATE') || cursor.is('DELETE')) return [change(cursor)]
  if (cursor.is('MERGE')) return [merge(cursor)]
  if (cursor.is('TRUNCATE')) return truncate(cursor)
  if (cursor.is('SELECT') || cursor.is('PERFORM')) return select(cursor)
  if (cursor.isInRoutine && cursor.peek(1).key === ':=') return [assignment(cursor)]

  const { key } = cursor.next()
  switch (key) {
    case 'CREATE': {
      if (cursor.accept('UNIQUE')) return [uniqueIndex(cursor)]
      cursor.accept('UNLOGGED')
      const isTemporary = cursor.acceptAny('TEMP', 'TEMPORARY') !== undefined
      cursor.expect('TABLE')
      return [createTable(cursor, isTemporary)]
    }
    case 'DBCC':
      cursor.expect('CHECKIDENT')
      return passing(cursor, reseed(cursor))
    case 'ALTER':
      return alter(cursor)
    case 'DROP':
      return drop(cursor)
    case 'RENAME':
      cursor.expect('TABLE')
      return cursor.list(() => {
        const table = cursor.path()
        cursor.expect('TO')
        return { kind: 'alter', table, alterations: [{ kind: 'move', name: lastOf(cursor.path()) }] }
      })
    case 'USE':
      return [{ kind: 'use', [cursor.script.dialect === 'mysql' ? 'schema' : 'database']: cursor.name() }]
    case 'DECLARE':
      return cursor.list(() => declaration(cursor))
    case 'SET':
      return setting(cursor, lexer)
    case 'EXEC':
    case 'EXECUTE':
    case 'CALL':
      return execution(cursor)
    default:
      return flowStatement(cursor, key)
  }
}

function passing(cursor: Cursor, ...actions: Action[]): Action[] {
  while (!isAtNextStatement(cursor)) cursor.skip()
  return actions
}

function flowStatement(cursor: Cursor, key: string): Action[] {
  switch (key) {
    case 'START':
      cursor.expect('TRANSACTION')
      return passing(cursor, { kind: 'begin' })
    case 'BEGIN':
      return passing(cursor, { kind: 'begin' })
    case 'COMMIT':
    case 'END':
      return passing(cursor, { kind: 'commit' })
    case 'ROLLBACK':
      return passing(cursor, { kind: 'rollback' })
    case 'RETURN':
    case 'THROW':
      return passing(cursor, { kind: 'return' })
    case 'GOTO':
    case 'LEAVE':
    case 'EXIT':
      return passing(cursor, { kind: 'jump' })
    default:
      throw new NotUnderstood()
  }
}

/** A query without variables changes nothing, unless it calls a function that does. */
function select(cursor: Cursor): Action[] {
  const found = query(cursor)
  const restarts = found.flatMap(setvalsIn)
  if (found[0]?.into.length) return [...restarts, { kind: 'select', query: found }]
  if (restarts.length === 0) throw new NotUnderstood()
  return restarts
}

function alter(cursor: Cursor): Action[] {
  if (cursor.accept('SEQUENCE')) return [alterSequence(cursor)]
  if (cursor.accept('TABLE')) {
    const altered = alterTable(cursor)
    return [...restartsIn(cursor, altered.table), altered]
  }
  cursor.expect('SCHEMA')
  const schema = cursor.name()
  cursor.expect('TRANSFER')
  return [{ kind: 'alter', table: cursor.path(), alterations: [{ kind: 'move', schema }] }]
}

function drop(cursor: Cursor): Action[] {
  cursor.accept('TEMPORARY')
  const what = cursor.acceptAny('TABLE', 'SCHEMA', 'DATABASE')
  if (!what) throw new NotUnderstood()
  cursor.accept('IF', 'EXISTS')
  const actions = cursor.list((): Action => {
    return what === 'TABLE'
      ? { kind: 'drop', table: cursor.path() }
      : { kind: 'dropAll', qualifier: cursor.name() }
  })
  cursor.acceptAny('CASCADE', 'RESTRICT')
  return actions
}

export function declaration(cursor: Cursor): Action {
  const variable = cursor.name().toLowerCase()
  cursor.acceptAny('AS', 'CONSTANT')
  if (cursor.accept('TABLE')) return tableDefinition(cursor, [variable])
  const declared = type(cursor, 1)
  const value = cursor.acceptAny('=', ':=', 'DEFAULT') ? expression(cursor) : literal(null)
  return { kind: 'assign', variable, value, type: declared }
}

function assignment(cursor: Cursor): Action {
  const variable = cursor.name().toLowerCase()
  if (!cursor.acceptAny('=', ':=')) throw new NotUnderstood()
  return { kind: 'assign', variable, value: expression(cursor) }
}

function setting(cursor: Cursor, lexer: Lexer | undefined): Action[] {
  if (/^@[^@]/.test(cursor.token.text) || cursor.isInRoutine) return cursor.list(() => assignment(cursor))
  if (cursor.accept('IDENTITY_INSERT')) {
    cursor.path()
    const state = cursor.acceptAny('ON', 'OFF')
    if (!state) throw new NotUnderstood()
    return [{ kind: 'identityInsert', isOn: state === 'ON' }]
  }
  if (cursor.acceptAny('NOEXEC', 'PARSEONLY')) return [{ kind: 'noExec', isOn: cursor.next().key === 'ON' }]
  if (cursor.accept('IMPLICIT_TRANSACTIONS'))
    return [{ kind: 'autocommit', isOn: cursor.next().key !== 'ON' }]
  if (cursor.accept('AUTOCOMMIT', '='))
    return passing(cursor, { kind: 'autocommit', isOn: !/^(?:0|off|false)$/i.test(cursor.next().text) })
  // This limits how many rows each later statement changes, and nothing tells which.
  if (cursor.accept('ROWCOUNT')) return cursor.next().text === '0' ? [] : [{ kind: 'unsure' }]
  if (cursor.accept('SEARCH_PATH')) {
    cursor.next()
    return passing(cursor, { kind: 'use', schema: cursor.next().text })
  }

  const other = otherStatement(cursor)
  const text = other.tokens.map((token) => token.text).join(' ')
  const conforms = /standard_conforming_strings (?:=|to) (on|off)/i.exec(text)?.[1]
  const mode = cursor.script.dialect === 'mysql' && /\bsql_mode = (?!@).*/i.exec(text)?.[0]
  if (lexer && conforms) lexer.hasBackslashEscapes = conforms.toLowerCase() === 'off'
  if (lexer && mode) lexer.hasBackslashEscapes = !/NO_BACKSLASH_ESCAPES/i.test(mode)
  const nulls = /\bANSI_(?:NULLS|DEFAULTS)(?: , \w+)* (on|off)\b/i.exec(text)?.[1]
  return nulls ? [other, { kind: 'ansiNulls', isOn: nulls.toLowerCase() === 'on' }] : [other]
}

function execution(cursor: Cursor): Action[] {
  const isCode = cursor.is('(') || cursor.token.kind === 'string' || cursor.script.dialect === 'postgres'
  if (isCode) return [{ kind: 'execute', code: expression(cursor) }]
  const name = lastOf(cursor.path()).toLowerCase()
  if (name === 'sp_executesql') return [{ kind: 'execute', code: expression(cursor) }]
  if (name === 'sp_rename') return spRename(cursor)
  const { text } = cursor.token
  if (name === 'sp_msforeachtable' && /^\s*alter\s/i.test(text) && !hidesChange(text)) return passing(cursor)
  if (systemProcedure.test(name)) return passing(cursor)
  cursor.accept('(', ')')
  return [{ kind: 'call', name }]
}

/** The procedures that SQL Server's tools put in scripts. They change no rows. */
const systemProcedure =
  /^sp_(?:(?:add|update|drop)extendedproperty|fulltext_\w+|db_\w+|dbcmptlevel|dboption|(?:add|drop)(?:srv)?rolemember|refresh(?:view|sqlmodule)|(?:un)?bind(?:efault|rule)|changedbowner|tableoption|updatestats)$/
