import { isAtNextStatement, needsNoSemicolons } from './boundaries.js'
import { attempt, type Cursor, NotUnderstood, wordSet } from './cursor.js'
import { operand, type } from './expressions.js'
import {
  type Action,
  type Alteration,
  type ColumnDefinition,
  type Expression,
  lastOf,
  literal,
  type Path,
} from './tree.js'

const constraints = wordSet('CONSTRAINT PRIMARY FOREIGN UNIQUE CHECK DEFAULT')
const indexes = wordSet('KEY INDEX FULLTEXT SPATIAL')
const numberedTypes = wordSet('SERIAL BIGSERIAL SMALLSERIAL SERIAL4 SERIAL8')

/** Outside MySQL, `Key` needs no quotes as the name of a column. */
const isConstraint = ({ token, script }: Cursor) =>
  constraints.has(token.key) ||
  (indexes.has(token.key) && (script.dialect === 'mysql' || token.key === 'INDEX'))

const isAtItemEnd = (cursor: Cursor) =>
  cursor.is(',') || cursor.is(')') || (cursor.depth === 0 && isAtNextStatement(cursor))

/** SQLite takes a string for a name, and uses that for the tables of its own extensions. */
const isAtStringAsName = ({ token, script }: Cursor) =>
  script.dialect === 'sqlite' && token.kind === 'string' && /^\w+$/.test(token.text)

function skipItem(cursor: Cursor): void {
  while (!isAtItemEnd(cursor)) {
    if (cursor.token.key === ';' || cursor.token.kind === 'batch') cursor.nextInParentheses()
    cursor.skip()
  }
}

/** Reads what follows `CREATE TABLE`. */
export function createTable(cursor: Cursor, isTemporary: boolean): Action {
  const ifMissing = cursor.accept('IF', 'NOT', 'EXISTS')
  const table = isAtStringAsName(cursor) ? [cursor.next().text] : cursor.path()
  return { ...tableDefinition(cursor, table, ifMissing), isTemporary }
}

export function tableDefinition(cursor: Cursor, table: Path, ifMissing = false): Action & { kind: 'create' } {
  const parts = cursor
    .inParentheses(() => cursor.list(() => (cursor.is(')') ? [] : tablePart(cursor))))
    .flat()
  const columns = parts.flatMap((part) => (part.kind === 'add' ? part.column : []))
  const key = parts.flatMap((part) => (part.kind === 'key' ? part.columns : []))
  for (const column of columns) if (key.includes(column.name)) column.isKey = true

  const [only, second] = columns.filter(({ isKey }) => isKey)
  if (cursor.script.dialect === 'sqlite' && only?.type.name === 'INTEGER' && !second) only.firstNumber = 1
  while (!isAtNextStatement(cursor) && !cursor.is(',')) {
    if (cursor.is('SELECT')) throw new NotUnderstood()
    if (!cursor.accept('AUTO_INCREMENT', '=')) cursor.skip()
    else if (only?.firstNumber) only.firstNumber = Number(cursor.next().text) || 1
  }
  const uniqueKeys = [
    ...parts.flatMap((part) => (part.kind === 'unique' ? [part.columns] : [])),
    ...columns.flatMap(({ name, isUnique }) => (isUnique ? [[name]] : [])),
  ]
  return { kind: 'create', table, columns, uniqueKeys, ifMissing }
}

function tablePart(cursor: Cursor): Alteration[] {
  if (cursor.is('LIKE')) throw new NotUnderstood()
  return isConstraint(cursor) ? constraint(cursor) : [{ kind: 'add', column: columnDefinition(cursor) }]
}

function constraint(cursor: Cursor): Alteration[] {
  const found: Alteration[] = []
  if (cursor.accept('CONSTRAINT') && !constraints.has(cursor.token.key)) cursor.name()
  if (cursor.is('PRIMARY') || cursor.is('UNIQUE')) {
    found.push(...keyOn(cursor, cursor.next().key === 'PRIMARY' ? 'key' : 'unique'))
  } else if (cursor.accept('DEFAULT')) {
    const value = defaultValue(cursor)
    cursor.expect('FOR')
    found.push({ kind: 'default', name: cursor.name(), value })
  }
  skipItem(cursor)
  return found
}

/** Reads the columns of a key or an index. One on an expression is passed over. */
function keyOn(cursor: Cursor, kind: 'key' | 'unique'): Alteration[] {
  while (cursor.token.kind === 'word' || cursor.token.kind === 'name') cursor.next()
  const { depth } = cursor
  const keyColumn = () => {
    const name = cursor.name()
    skipItem(cursor)
    return name
  }
  const columns = attempt(cursor, () => cursor.inParentheses(() => cursor.list(keyColumn)))
  cursor.closeTo(depth)
  return columns ? [{ kind, columns }] : []
}

/** Reads what follows `CREATE UNIQUE`. */
export function uniqueIndex(cursor: Cursor): Action {
  while (!cursor.accept('ON')) cursor.name()
  cursor.accept('ONLY')
  const table = cursor.path()
  const alterations = keyOn(cursor, 'unique')
  while (!isAtNextStatement(cursor)) cursor.skip()
  return { kind: 'alter', table, alterations }
}

function defaultValue(cursor: Cursor): Expression | 'numbered' {
  const { depth } = cursor
  const value = attempt(cursor, () => operand(cursor))
  cursor.closeTo(depth)
  if (value?.kind === 'call' && value.name === 'NEXTVAL') return 'numbered'
  return value ?? literal({ why: 'has a default that is not understood' })
}

function columnDefinition(cursor: Cursor): ColumnDefinition {
  const name = isAtStringAsName(cursor) ? cursor.next().text : cursor.name()
  const hasType = !isAtItemEnd(cursor) && !cursor.is('AS') && !cursor.is('NOT') && !isConstraint(cursor)
  const column: ColumnDefinition = { name, type: hasType ? type(cursor) : { name: '' } }
  if (numberedTypes.has(column.type.name)) column.firstNumber = 1
  column.fillsOldRows = cursor.script.dialect !== 'sqlserver'

  while (!isAtItemEnd(cursor)) {
    if (cursor.accept('BY', 'DEFAULT') || cursor.accept('SET', 'DEFAULT')) continue
    if (cursor.accept('AS', 'IDENTITY') || cursor.acceptAny('IDENTITY', 'AUTO_INCREMENT', 'AUTOINCREMENT')) {
      column.firstNumber = (cursor.is('(') && Number(cursor.peek(1).text)) || 1
    } else if (cursor.accept('DEFAULT')) {
      const value = defaultValue(cursor)
      if (value === 'numbered') column.firstNumber = 1
      else column.default = value
    } else if (cursor.accept('AS')) {
      column.isComputed = true
      column.default = literal({ why: 'is computed by the database' })
    } else if (cursor.accept('PRIMARY', 'KEY')) column.isKey = true
    else if (cursor.accept('UNIQUE')) column.isUnique = true
    else if (cursor.accept('NOT', 'NULL') || cursor.accept('WITH', 'VALUES')) column.fillsOldRows = true
    else if (cursor.accept('FIRST')) column.after = ''
    else if (cursor.accept('AFTER')) column.after = cursor.name()
    else if (cursor.token.key === ';' || cursor.token.kind === 'batch') cursor.nextInParentheses()
    else cursor.skip()
  }
  return column
}

/** Reads what follows `ALTER TABLE`. Whatever concerns neither columns nor names is passed over. */
export function alterTable(cursor: Cursor): Action & { kind: 'alter' } {
  cursor.accept('IF', 'EXISTS')
  cursor.accept('ONLY')
  const table = cursor.path()
  if (!cursor.accept('WITH', 'CHECK')) cursor.accept('WITH', 'NOCHECK')
  let verb = ''
  const alterations = cursor.list(() => {
    // SQL Server says `ADD` or `DROP COLUMN` once for a whole list.
    const continues = needsNoSemicolons(cursor) && ['ADD', 'DROP COLUMN'].includes(verb)
    if (!continues || cursor.is('ADD') || cursor.is('DROP')) {
      verb = cursor.accept('DROP', 'COLUMN') ? 'DROP COLUMN' : cursor.next().key
    }
    const found = alteration(cursor, verb)
    skipItem(cursor)
    return found
  })
  return { kind: 'alter', table, alterations: alterations.flat() }
}

function alteration(cursor: Cursor, verb: string): Alteration[] {
  const saysColumn = cursor.accept('COLUMN')
  if (!cursor.accept('IF', 'NOT', 'EXISTS')) cursor.accept('IF', 'EXISTS')
  switch (verb) {
    case 'ADD':
      return tablePart(cursor)
    case 'DROP':
      return isConstraint(cursor) || needsNoSemicolons(cursor) ? [] : [{ kind: 'drop', name: cursor.name() }]
    case 'DROP COLUMN':
      return [{ kind: 'drop', name: cursor.name() }]
    case 'MODIFY':
      return [{ kind: 'redefine', column: columnDefinition(cursor) }]
    case 'CHANGE': {
      const [name, column] = [cursor.name(), columnDefinition(cursor)]
      return [
        { kind: 'rename', name, to: column.name },
        { kind: 'redefine', column },
      ]
    }
    case 'RENAME': {
      if (isConstraint(cursor)) return []
      const path = cursor.acceptAny('TO', 'AS') ? undefined : cursor.path()
      if (path && (saysColumn || cursor.is('TO'))) {
        cursor.expect('TO')
        return [{ kind: 'rename', name: lastOf(path), to: cursor.name() }]
      }
      return [{ kind: 'move', name: lastOf(path ?? cursor.path()) }]
    }
    case 'SET':
      return cursor.accept('SCHEMA') ? [{ kind: 'move', schema: cursor.name() }] : []
    case 'ALTER':
      return alterColumn(cursor, cursor.name())
    default:
      return []
  }
}

function alterColumn(cursor: Cursor, name: string): Alteration[] {
  if (cursor.accept('SET', 'DEFAULT')) return [{ kind: 'default', name, value: defaultValue(cursor) }]
  if (cursor.accept('DROP', 'DEFAULT')) return [{ kind: 'default', name, value: undefined }]
  if (cursor.accept('ADD', 'GENERATED')) return [{ kind: 'default', name, value: 'numbered' }]
  // `USING` computes new values for all rows.
  while (!isAtItemEnd(cursor)) {
    if (cursor.accept('USING') && !(cursor.token.text === name && cursor.peek(1).key === '::')) {
      throw new NotUnderstood()
    }
    cursor.skip()
  }
  return []
}

const pathIn = (text: string): Path =>
  (text.match(/\[[^\]]*]|[^.]+/g) ?? []).map((part) => part.replace(/^\[|]$/g, ''))

/** Reads what follows `DBCC CHECKIDENT`, if it gives a new seed. */
export function reseed(cursor: Cursor): Action {
  return cursor.inParentheses(() => {
    const table = cursor.token.kind === 'string' ? pathIn(cursor.next().text) : cursor.path()
    if (!cursor.accept(',', 'RESEED', ',')) throw new NotUnderstood()
    const seed = operand(cursor)
    const next = seed.kind === 'value' && typeof seed.value === 'number' ? seed.value + 1 : undefined
    return { kind: 'renumber', table, next }
  })
}

/** Reads the arguments of SQL Server's `sp_rename`. */
export function spRename(cursor: Cursor): Action[] {
  const [from = '', to = '', what = ''] = cursor.list(() => {
    if (cursor.token.kind === 'variable' && cursor.peek(1).key === '=') cursor.skip()
    cursor.accept('=')
    if (cursor.token.kind !== 'string') throw new NotUnderstood()
    return cursor.next().text
  })
  const path = pathIn(from)
  if (/^column$/i.test(what)) {
    return [
      { kind: 'alter', table: path.slice(0, -1), alterations: [{ kind: 'rename', name: lastOf(path), to }] },
    ]
  }
  return /^index$/i.test(what)
    ? []
    : [{ kind: 'alter', table: path, alterations: [{ kind: 'move', name: to }] }]
}
