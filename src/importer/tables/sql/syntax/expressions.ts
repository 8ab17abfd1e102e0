import type { Token } from '../text/lexer.js'
import { starters } from './boundaries.js'
import { attempt, type Cursor, limits, NotUnderstood, wordSet } from './cursor.js'
import {
  call,
  type Expression,
  lastOf,
  literal,
  type Query,
  type QuerySource,
  type Select,
  type TableSource,
  type Type,
  type Value,
} from './tree.js'

// Expressions and queries contain each other, so they share a file.

const notFollowed = literal({ why: 'is an expression that is not understood' })

const binding: ReadonlyMap<string, number> = new Map(
  ['OR', 'AND', '', '= <> != < > <= >= IS IN LIKE NOT BETWEEN', '+ - || & | ^', '* / %'].flatMap(
    (level, index) => (level ? level.split(' ').map((key) => [key, index + 1] as const) : []),
  ),
)
const negation = 3
const comparison = 4

const reserved =
  wordSet(`FROM WHERE AND OR ON JOIN INNER CROSS LEFT RIGHT FULL OUTER NATURAL USING UNION EXCEPT
  INTERSECT ORDER GROUP HAVING LIMIT OFFSET INTO VALUES WITH FOR OPTION OUTPUT RETURNING THEN WHEN LOOP DO`)

const isReserved = ({ key }: Token) => reserved.has(key) || starters.has(key)

/** Reads operators that bind at least as tightly as `least`. */
export function expression(cursor: Cursor, least = 1): Expression {
  const { nesting } = cursor
  descend(cursor)
  let left = cursor.accept('NOT') ? call('NOT', expression(cursor, negation)) : operand(cursor)
  for (;;) {
    const strength = binding.get(cursor.token.key) ?? 0
    // After a default, `NOT NULL` is a constraint.
    if (strength < least || cursor.is('NOT', 'NULL')) break
    descend(cursor)
    left =
      strength === comparison
        ? predicate(cursor, left)
        : call(cursor.next().key, left, expression(cursor, strength + 1))
  }
  cursor.nesting = nesting
  return left
}

/** Each operator in a chain counts too, because evaluating the chain recurses. */
function descend(cursor: Cursor): void {
  if (++cursor.nesting > limits.nesting) throw new NotUnderstood()
}

function predicate(cursor: Cursor, left: Expression): Expression {
  const { key } = cursor.next()
  const right = () => expression(cursor, comparison + 1)
  switch (key) {
    case 'NOT':
      if (!['IN', 'LIKE', 'BETWEEN'].includes(cursor.token.key)) throw new NotUnderstood()
      return call('NOT', predicate(cursor, left))
    case 'IS': {
      const isNegated = cursor.accept('NOT')
      cursor.expect('NULL')
      return isNegated ? call('NOT', call('IS NULL', left)) : call('IS NULL', left)
    }
    case 'IN':
      return enclosed(cursor, () =>
        cursor.is('SELECT')
          ? { kind: 'in', operand: left, query: query(cursor) }
          : { kind: 'call', name: 'IN', operands: [left].concat(cursor.list(() => expression(cursor))) },
      )
    case 'BETWEEN': {
      const low = call('>=', left, right())
      cursor.expect('AND')
      return call('AND', low, call('<=', left, right()))
    }
    case '<>':
    case '!=':
      return call('NOT', call('=', left, right()))
    default:
      return call(key, left, right())
  }
}

/** Reads a parenthesis. If its content is not understood, only its value is unknown. */
function enclosed(cursor: Cursor, read: () => Expression): Expression {
  const { depth } = cursor
  if (!cursor.is('(')) throw new NotUnderstood()
  const result = attempt(cursor, () => cursor.inParentheses(read))
  cursor.closeTo(depth)
  return result ?? notFollowed
}

/** Reads one value of a row. If it is not understood, the row's other values still are. */
export function valueInRow(cursor: Cursor): Expression | undefined {
  const isAtEnd = () => cursor.token.key === ',' || cursor.token.key === ')'
  if (cursor.accept('DEFAULT')) return undefined
  const { depth } = cursor
  const result = attempt(cursor, () => expression(cursor))
  if (result && isAtEnd()) return result
  while (cursor.depth > depth || !isAtEnd()) cursor.nextInParentheses()
  return notFollowed
}

export function operand(cursor: Cursor): Expression {
  let result = primary(cursor)
  while (cursor.accept('::')) {
    descend(cursor)
    result = { kind: 'cast', operand: result, type: type(cursor) }
  }
  return result
}

const numberOf = (text: string): Value => (/^-?\d{1,15}$/.test(text) ? Number(text) : text)

function primary(cursor: Cursor): Expression {
  const { token } = cursor
  switch (token.kind) {
    case 'string':
      return literal(cursor.next().text)
    case 'number':
      return literal(numberOf(cursor.next().text))
    case 'binary':
      return literal({ hex: cursor.next().text })
    case 'unreadable':
      return literal({ why: cursor.next().text })
    case 'symbol':
      if (cursor.accept('-')) {
        if (cursor.token.kind === 'number') return literal(numberOf(`-${cursor.next().text}`))
        throw new NotUnderstood()
      }
      return enclosed(cursor, () =>
        cursor.is('SELECT') ? { kind: 'scalar', query: query(cursor) } : expression(cursor),
      )
    default:
      return keywordExpression(cursor) ?? named(cursor)
  }
}

function keywordExpression(cursor: Cursor): Expression | undefined {
  const { key } = cursor.token
  switch (key) {
    case 'NULL':
    case 'TRUE':
    case 'FALSE':
      cursor.next()
      return literal(key === 'NULL' ? null : key.toLowerCase())
    case 'CASE':
      return caseExpression(cursor)
    case 'EXISTS':
      cursor.next()
      return enclosed(cursor, () => ({ kind: 'exists', query: query(cursor) }))
    case 'CAST':
      cursor.next()
      return enclosed(cursor, () => {
        const value = expression(cursor)
        cursor.expect('AS')
        return { kind: 'cast', operand: value, type: type(cursor) }
      })
    case 'CONVERT':
      if (cursor.script.dialect === 'mysql') return undefined
      cursor.next()
      return enclosed(cursor, () => {
        const target = type(cursor)
        cursor.expect(',')
        return { kind: 'cast', operand: expression(cursor), type: target }
      })
    case '_BINARY':
    case '_UTF8':
    case '_UTF8MB4':
    case 'DATE':
    case 'TIMESTAMP':
    case 'TIMESTAMPTZ':
    case 'UUID':
    case 'BYTEA':
      if (!['string', 'binary'].includes(cursor.peek(1).kind)) return undefined
      cursor.next()
      return { kind: 'cast', operand: primary(cursor), type: { name: key } }
    default:
      return undefined
  }
}

/** The operands are conditions and their results in turn, and then the result of `ELSE`. */
function caseExpression(cursor: Cursor): Expression {
  cursor.next()
  const subject = cursor.is('WHEN') ? undefined : expression(cursor)
  const operands: Expression[] = []
  while (cursor.accept('WHEN')) {
    const condition = expression(cursor)
    cursor.expect('THEN')
    operands.push(subject ? call('=', subject, condition) : condition, expression(cursor))
  }
  operands.push(cursor.accept('ELSE') ? expression(cursor) : literal(null))
  cursor.expect('END')
  return { kind: 'call', name: 'CASE', operands }
}

function named(cursor: Cursor): Expression {
  const { token } = cursor
  const isFunction = ['LEFT', 'RIGHT'].includes(token.key) && cursor.peek(1).key === '('
  if (isReserved(token) && !isFunction) throw new NotUnderstood()
  const path = cursor.path()
  if (token.kind === 'variable' || !cursor.is('(')) {
    return { kind: 'name', path, mayBeText: token.key === '"' && path.length === 1 }
  }
  return enclosed(cursor, () => ({
    kind: 'call',
    name: (path[0] === 'pg_catalog' ? lastOf(path) : path.join('.')).toUpperCase(),
    operands: cursor.is(')') || cursor.accept('*') ? [] : cursor.list(() => expression(cursor)),
  }))
}

/** Where a type of text has no length, SQL Server gives it `implied`: 30 in a cast, and 1 in a declaration. */
export function type(cursor: Cursor, implied = 30): Type {
  const name = lastOf(cursor.path()).toUpperCase()
  cursor.acceptAny('VARYING', 'PRECISION')
  const size = cursor.is('(') ? cursor.peek(1) : undefined
  if (size) cursor.skip()
  if (!cursor.accept('WITH', 'TIME', 'ZONE')) cursor.accept('WITHOUT', 'TIME', 'ZONE')
  if (!size && cursor.script.dialect === 'sqlserver' && /^N?(?:VAR)?CHAR(?:ACTER)?$/.test(name))
    return { name, length: implied }
  return { name, length: size?.kind === 'number' ? Number(size.text) : undefined }
}

export function query(cursor: Cursor): Query {
  const { nesting } = cursor
  descend(cursor)
  const parts = [select(cursor)]
  while (cursor.accept('UNION', 'ALL')) parts.push(select(cursor))
  cursor.nesting = nesting
  return parts
}

function select(cursor: Cursor): Select {
  if (!cursor.accept('PERFORM')) cursor.expect('SELECT')
  const isDistinct = cursor.accept('DISTINCT')
  const top = cursor.accept('TOP') ? count(cursor) : undefined
  const into: string[] = []
  const items = cursor.list(() => {
    const assigns = cursor.peek(1).key === (cursor.script.dialect === 'mysql' ? ':=' : '=')
    if (cursor.token.kind === 'variable' && assigns) {
      into.push(cursor.next().text)
      cursor.next()
    }
    return item(cursor)
  })
  const readInto = () => {
    // Elsewhere, `SELECT … INTO` makes a table.
    if (cursor.is('INTO') && (cursor.peek(1).kind === 'variable' || cursor.isInRoutine)) {
      cursor.next()
      for (const name of cursor.list(() => cursor.name())) into.push(name.toLowerCase())
    }
  }

  readInto()
  const conditions: Expression[] = []
  const from = cursor.accept('FROM') && !cursor.accept('DUAL') ? sources(cursor, conditions) : []
  if (cursor.accept('WHERE')) conditions.push(expression(cursor))
  // Order matters only to a limit, and a query that has more rows than its limit counts as unknown.
  if (cursor.accept('ORDER', 'BY')) cursor.list(() => [expression(cursor), cursor.acceptAny('ASC', 'DESC')])
  const limit = cursor.accept('LIMIT') ? count(cursor) : top
  readInto()
  if (into.length > 0 && into.length !== items.length) throw new NotUnderstood()
  const where = conditions.length > 0 ? conditions.reduce((one, other) => call('AND', one, other)) : undefined
  return { items, from, where, isDistinct, limit, into }
}

function count(cursor: Cursor): number {
  const value = primary(cursor)
  if (value.kind !== 'value' || typeof value.value !== 'number') throw new NotUnderstood()
  return value.value
}

function item(cursor: Cursor): Select['items'][number] {
  if (cursor.accept('*')) return { name: '', expression: undefined }
  const value = expression(cursor)
  return { name: alias(cursor) ?? (value.kind === 'name' ? lastOf(value.path) : ''), expression: value }
}

function alias(cursor: Cursor): string | undefined {
  if (cursor.accept('AS')) return cursor.name()
  const { token } = cursor
  const isAlias = token.kind === 'name' || (token.kind === 'word' && !isReserved(token))
  return isAlias && cursor.peek(1).key !== ':' ? cursor.name() : undefined
}

function sources(cursor: Cursor, conditions: Expression[]): Select['from'] {
  const from: (TableSource | QuerySource)[] = []
  do {
    descend(cursor)
    from.push(source(cursor))
    if (cursor.accept('ON')) conditions.push(expression(cursor))
  } while (cursor.acceptAny(',', 'JOIN') || cursor.accept('INNER', 'JOIN') || cursor.accept('CROSS', 'JOIN'))
  return from
}

export const source = (cursor: Cursor): TableSource | QuerySource =>
  cursor.is('(') ? querySource(cursor) : tableSource(cursor)

export function tableSource(cursor: Cursor): TableSource {
  const table = cursor.path()
  skipHints(cursor)
  const name = alias(cursor) ?? lastOf(table)
  skipHints(cursor)
  return { table, alias: name }
}

export function skipHints(cursor: Cursor): void {
  if (cursor.is('WITH', '(')) cursor.next()
  else if (!cursor.is('(', 'NOLOCK')) return
  cursor.skip()
}

function querySource(cursor: Cursor): QuerySource {
  const row = (): Select => ({
    items: cursor.inParentheses(() => cursor.list(() => ({ name: '', expression: expression(cursor) }))),
    from: [],
    where: undefined,
    isDistinct: false,
    limit: undefined,
    into: [],
  })
  return {
    query: cursor.inParentheses(() => (cursor.accept('VALUES') ? cursor.list(row) : query(cursor))),
    alias: alias(cursor) ?? '',
    columns: cursor.is('(') ? names(cursor) : undefined,
  }
}

export const names = (cursor: Cursor): string[] =>
  cursor.inParentheses(() => cursor.list(() => lastOf(cursor.path())))
