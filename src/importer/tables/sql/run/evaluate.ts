import { kindsNamed } from '../../core/identify.js'
import { wordSet } from '../syntax/cursor.js'
import {
  type Expression,
  lastOf,
  type Query,
  type QuerySource,
  type Select,
  type TableSource,
  type Unknown,
  type Value,
} from '../syntax/tree.js'
import { pureFunctions } from './functions.js'
import type { Session } from './session.js'
import { heapOf, isOmitted, type ScriptTable, type StoredRow } from './table.js'
import { cast, isUnknown, keyOf, order, type Truth, truth, truthOf, undecided, unknown } from './values.js'

/** The row of one source that a query is at. */
export interface Binding {
  readonly alias: string
  /** False if the source may have columns that no script names. */
  readonly isComplete: boolean
  get(column: string): Value | undefined
  all(): Value[] | undefined
  readonly doubt?: string | undefined
}

/** The rows that names refer to, from the innermost query outwards. */
export type Scope = readonly (readonly Binding[])[]

export const bindingOf = (table: ScriptTable, alias: string, row: StoredRow): Binding => ({
  alias,
  isComplete: table.isCreated,
  doubt: table.doubtOf(row),
  get(name) {
    const column = table.column(name)
    return column && table.read(row, column)
  },
  all: () => (table.isCreated ? table.columns.map((column) => table.read(row, column)) : undefined),
})

const newIds = wordSet('NEWID NEWSEQUENTIALID UUID GEN_RANDOM_UUID UUID_GENERATE_V4 PUBLIC.UUID_GENERATE_V4')
const lastNumbers = wordSet('SCOPE_IDENTITY LAST_INSERT_ID LAST_INSERT_ROWID LASTVAL')
const clock =
  /^(?:GET(?:UTC)?DATE|SYS(?:UTC)?DATE(?:TIME(?:OFFSET)?)?|NOW|(?:CURRENT|UTC)_(?:TIMESTAMP|DATE))$/i
const whenRun = unknown('is the time at which the script ran')
const noDefault = unknown('depends on a default that no script shows')

export function evaluate(expression: Expression, session: Session, scope: Scope = []): Value {
  switch (expression.kind) {
    case 'value':
      return expression.value
    case 'name': {
      const value = valueOfName(expression, session, scope)
      return isOmitted(value) ? noDefault : value
    }
    case 'cast':
      return cast(evaluate(expression.operand, session, scope), expression.type, session.script)
    case 'call':
      return called(expression.name, expression.operands, session, scope)
    default:
      return ofSubquery(expression, session, scope)
  }
}

const mayEqualNull = (values: readonly Value[], { hasAnsiNulls }: Session) =>
  !hasAnsiNulls && values.includes(null)

function called(name: string, operands: readonly Expression[], session: Session, scope: Scope): Value {
  const pure = pureFunctions.get(name)
  if (pure) {
    const values = operands.map((operand) => evaluate(operand, session, scope))
    session.database.visit(
      scope.length > 0 ? values.reduce((sum: number, value) => sum + heapOf(value), 0) >> 10 : 0,
    )
    if ((name === '=' || name === 'IN') && mayEqualNull(values, session)) return undecided
    return pure(values, session.script.dialect)
  }
  if (newIds.has(name)) return session.database.newId()
  if (lastNumbers.has(name) && operands.length === 0) return session.lastNumber
  return clock.test(name) ? whenRun : unknown('is the result of a function that is not worked out')
}

function valueOfName(
  { path, mayBeText }: Expression & { kind: 'name' },
  session: Session,
  scope: Scope,
): Value {
  const name = lastOf(path)
  if (name === '@@identity') return session.lastNumber
  // The script is taken to have run without errors.
  if (name === '@@error') return 0
  if (name === '@@trancount') return session.openTransactions
  if (name.startsWith('@')) {
    const value = session.variable(name)
    return value === undefined ? unknown('is a variable that the script does not set') : value
  }

  const alias = path.at(-2)?.toLowerCase()
  for (const level of scope) {
    const bindings = level.filter((binding) => alias === undefined || binding.alias.toLowerCase() === alias)
    const value = bindings.map((binding) => binding.get(name)).find((each) => each !== undefined)
    // MySQL's mode decides whether such a name is the column or a text.
    if (value !== undefined) return mayBeText && session.script.dialect === 'mysql' ? undecided : value
    // The name may be a column that the scripts never fill, so it must not be looked for further out.
    if (bindings.some(({ isComplete }) => !isComplete)) break
  }
  const variable = alias === undefined ? session.variable(name) : undefined
  if (variable !== undefined) return variable
  if (mayBeText && session.script.dialect === 'mysql') return name
  if (mayBeText && session.script.dialect === 'sqlite' && scope.length === 0) return name
  return clock.test(name) ? whenRun : unknown('names a column that no script fills')
}

function ofSubquery(expression: Expression & { query: Query }, session: Session, scope: Scope): Value {
  const { rows, doubt } = run(expression.query, session, scope, expression.kind === 'exists')
  if (expression.kind === 'exists') return rows.length > 0 ? 1 : (doubt ?? 0)
  const values = rows.map(([value = null]) => value)
  if (expression.kind === 'in') {
    const operand = evaluate(expression.operand, session, scope)
    if (mayEqualNull([operand, ...values], session)) return undecided
    const found = pureFunctions.get('IN')?.([operand, ...values], session.script.dialect) ?? null
    return found === 1 ? 1 : (doubt ?? found)
  }
  return doubt ?? (values.length > 1 ? severalRows : (values[0] ?? null))
}

export const severalRows = unknown('comes from a query that finds several rows')

export interface Result {
  /** The rows that are certain to be found. */
  readonly rows: readonly Value[][]
  /** Set if the real query may find others too. */
  readonly doubt: Unknown | undefined
}

export function run(query: Query, session: Session, scope: Scope = [], oneIsEnough = false): Result {
  const results = query.map((select) => runSelect(select, session, scope, oneIsEnough))
  return { rows: results.flatMap(({ rows }) => rows), doubt: results.find(({ doubt }) => doubt)?.doubt }
}

const aggregates = wordSet('COUNT MAX MIN')
/** These make one row of many, also of none. */
const otherAggregates = /^(?:SUM|AVG|COUNT_BIG|\w+_AGG|GROUP_CONCAT|BOOL_\w+|EVERY|TOTAL)$/
const mostResults = 1_000_000

function runSelect(select: Select, session: Session, outer: Scope, oneIsEnough: boolean): Result {
  const found: Scope[] = []
  const isAggregate = select.items.some(({ expression }) => expression && hasAggregate(expression))
  let doubt = session.isInLoop && select.from.length > 0 ? unknown('comes from a query in a loop') : undefined

  function join(bound: readonly Binding[]): void {
    const scope = [bound, ...outer]
    const source = select.from[bound.length]
    if (!source) {
      const holds = select.where ? truthOf(evaluate(select.where, session, scope)) : 1
      const isDoubted = bound.some((binding) => binding.doubt)
      if (holds === 1 && !isDoubted && found.length < mostResults) found.push(scope)
      else if (holds) doubt ??= isUnknown(holds) ? holds : unknown('comes from a row that is not certain')
      return
    }
    const candidates = candidatesOf(source, select.where, session, scope)
    doubt ??= candidates.doubt
    for (const binding of candidates.bindings) {
      if (!oneIsEnough || isAggregate || found.length === 0) join([...bound, binding])
    }
  }
  if (!doubt) join([])

  if (isAggregate) {
    const row = select.items.map(({ expression }) =>
      doubt || !expression
        ? (doubt ?? undecided)
        : evaluate(withAggregates(expression, found, session), session, outer),
    )
    return { rows: [row], doubt: undefined }
  }
  if (oneIsEnough) return { rows: select.limit === 0 ? [] : found.map(() => []), doubt }
  const projected = found.map((scope) => project(select, session, scope))
  const rows = select.isDistinct
    ? [...new Map(projected.map((row) => [distinctKey(row), row])).values()]
    : projected
  // Which rows a limit keeps depends on an order that is not followed.
  if (select.limit !== undefined && (doubt || rows.length > select.limit))
    return { rows: [], doubt: doubt ?? severalRows }
  return { rows, doubt }
}

const distinctKey = (row: readonly Value[]) =>
  JSON.stringify(row.map((value) => (value === null || isUnknown(value) ? value : keyOf(value))))

function project({ items }: Select, session: Session, scope: Scope): Value[] {
  session.database.visit(items.length)
  return items.flatMap(({ expression }) =>
    expression
      ? [evaluate(expression, session, scope)]
      : (scope[0] ?? []).flatMap((each) => each.all() ?? [noDefault]),
  )
}

function hasAggregate(expression: Expression): boolean {
  if (expression.kind === 'cast') return hasAggregate(expression.operand)
  if (expression.kind !== 'call') return false
  const { name, operands } = expression
  return aggregates.has(name) || otherAggregates.test(name) || operands.some(hasAggregate)
}

/** Puts the value of each aggregate in its place. */
function withAggregates(expression: Expression, found: readonly Scope[], session: Session): Expression {
  if (expression.kind === 'cast')
    return { ...expression, operand: withAggregates(expression.operand, found, session) }
  if (expression.kind !== 'call') return expression
  const { name, operands } = expression
  if (!aggregates.has(name)) {
    return { ...expression, operands: operands.map((operand) => withAggregates(operand, found, session)) }
  }
  const [operand, second] = operands
  const values = found
    .map((scope) => (operand ? evaluate(operand, session, scope) : 1))
    .filter((value) => value !== null)
  const extreme = (best: Value, value: Value) => {
    const sign = order(value, best)
    if (typeof sign !== 'number') return sign
    return sign > 0 === (name === 'MAX') ? value : best
  }
  const value = name === 'COUNT' ? values.length : values.slice(1).reduce<Value>(extreme, values[0] ?? null)
  return { kind: 'value', value: second ? undecided : (values.find(isUnknown) ?? value) }
}

interface Candidates {
  readonly bindings: readonly Binding[]
  readonly doubt: Unknown | undefined
}

/** Returns the rows of a source for which `where` may hold. */
export const candidatesOf = (
  source: TableSource | QuerySource,
  where: Select['where'],
  session: Session,
  scope: Scope,
): Candidates =>
  'table' in source ? ofTable(source, where, session, scope) : ofQuery(source, session, scope.slice(1))

function ofTable(
  { table: path, alias }: TableSource,
  where: Select['where'],
  session: Session,
  scope: Scope,
): Candidates {
  const [table, rival] = session.tablesNamed(path)
  if (table && !rival) {
    const rows = searched(table, alias, where, session, scope)
    const isOurs = table.isCreated || table.writers.size > 0 || isFilled(path, session)
    return {
      bindings: rows.map((row) => bindingOf(table, alias, row)),
      doubt: isOurs ? table.gap : foreignTable,
    }
  }
  return { bindings: [], doubt: !table && isFilled(path, session) ? undefined : foreignTable }
}

const foreignTable = unknown('comes from a table that the scripts do not fill')

/** The tables that an import reads, and those that the scripts fill, start empty. Others may hold anything. */
const isFilled = (path: readonly string[], session: Session) =>
  kindsNamed(lastOf(path)).length > 0 || session.isEverFilled(lastOf(path))

function ofQuery({ query, alias, columns }: QuerySource, session: Session, scope: Scope): Candidates {
  const { rows, doubt } = run(query, session, scope)
  const items = query[0]?.items ?? []
  const names = (columns ?? items.map(({ name }) => name)).map((name) => name.toLowerCase())
  const isComplete = items.every(({ expression }) => expression)
  session.database.visit(rows.length)
  const bindings = rows.map((row) => ({
    alias,
    isComplete,
    get: (name: string) => (isComplete ? row[names.indexOf(name.toLowerCase())] : undefined),
    all: () => row,
  }))
  return { bindings, doubt }
}

/** Returns the rows for which `where` may hold. It uses an index if `where` asks for a column to equal a known value. */
export function searched(
  table: ScriptTable,
  alias: string,
  where: Expression | undefined,
  session: Session,
  scope: Scope,
) {
  const unbound: Binding = {
    alias,
    isComplete: false,
    get: (name) => table.column(name) && undecided,
    all: () => [],
  }
  const [level = [], ...outer] = scope
  for (const [one, other] of where && !session.isInLoop ? equalities(where) : []) {
    if (one.kind !== 'name' || (other.kind !== 'value' && other.kind !== 'name')) continue
    const qualifier = one.path.at(-2)
    const isOwn = qualifier ? qualifier.toLowerCase() === alias.toLowerCase() : level.length === 0
    const column = isOwn && table.column(lastOf(one.path))
    const value = evaluate(other, session, [[...level, unbound], ...outer])
    if (column && !isUnknown(value) && !mayEqualNull([value], session)) return table.search({ column, value })
  }
  return table.search()
}

function equalities(condition: Expression): (readonly [Expression, Expression])[] {
  if (condition.kind !== 'call') return []
  if (condition.name === 'AND') return condition.operands.flatMap(equalities)
  const [one, other] = condition.operands
  return condition.name === '=' && one && other
    ? [
        [one, other],
        [other, one],
      ]
    : []
}

export const holds = (condition: Expression | undefined, session: Session, scope?: Scope): Truth =>
  condition ? truthOf(evaluate(condition, session, scope)) : truth(true)
