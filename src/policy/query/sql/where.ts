import { isObject } from '../../core/value.js'
import { type Condition, mapLeaves, narrow } from '../condition.js'
import { type Filter, requireFilter } from '../filter.js'
import { type ColumnType, type Comparer, columnTypes, type Dialect } from './dialect.js'
import { type Fragment, join, sql } from './fragment.js'
import { mysql } from './mysql.js'
import { postgres } from './postgres.js'
import { sqlite } from './sqlite.js'

const dialects = { sqlite, postgres, mysql }

export interface WhereOptions {
  readonly dialect: keyof typeof dialects
  /** The table or alias that qualifies each column. */
  readonly table?: string | undefined
  /** Maps each field to a column name or to column options. By default a column is named like its field. */
  readonly columns?: Readonly<Record<string, string | ColumnOptions>> | undefined
}

interface ColumnOptions {
  readonly name?: string | undefined
  /** Set this for a column of a joined table. */
  readonly table?: string | undefined
  /** Lets the database compare in the column's own type, and so use its index. */
  readonly type?: ColumnType | undefined
}

interface Column {
  readonly reference: Fragment
  readonly comparer: Comparer
}

export function dialectOf(options: WhereOptions): Dialect {
  if (isObject(options) && Object.hasOwn(dialects, options.dialect)) return dialects[options.dialect]
  throw new TypeError(`dialect must be one of ${Object.keys(dialects).join(', ')}`)
}

/** Builds the filter as one SQL expression in parentheses, so that it can be combined with `and` or `or`. */
export function where(filter: Filter, options: WhereOptions): Fragment {
  requireFilter(filter)
  const dialect = dialectOf(options)
  const columnOf = (field: string) => resolve(field, dialect, options)
  // Every field is resolved, so that a mistake shows even for an admin, whose condition names no column.
  for (const field of filter.fields) columnOf(field)

  const possible = mapLeaves(filter.condition, (leaf) =>
    leaf.kind === 'among' ? narrow(leaf, columnOf(leaf.field).comparer.canHold) : leaf,
  )
  return sql`(${express(possible, columnOf)})`
}

function express(condition: Condition, columnOf: (field: string) => Column): Fragment {
  if (typeof condition === 'boolean') return condition ? sql`1 = 1` : sql`1 = 0`
  if ('parts' in condition) {
    const parts = condition.parts.map((part) => sql`(${express(part, columnOf)})`)
    return join(parts, ` ${condition.kind} `)
  }
  const { reference, comparer } = columnOf(condition.field)
  if (condition.kind === 'null') {
    return condition.negated ? sql`${reference} is not null` : sql`${reference} is null`
  }
  const among = comparer.among(reference, condition)
  return condition.negated ? sql`${reference} is not null and not (${among})` : among
}

function resolve(field: string, dialect: Dialect, options: WhereOptions): Column {
  const { columns = {} } = options
  const given = Object.hasOwn(columns, field) ? columns[field] : undefined
  const column: ColumnOptions = typeof given === 'string' ? { name: given } : (given ?? {})
  const { name = field, table = options.table, type } = column

  const mistake = (what: string) => new TypeError(`the column for ${JSON.stringify(field)}: ${what}`)
  if (!isIdentifier(name) || (table !== undefined && !isIdentifier(table))) {
    throw mistake('a column or table needs a non-empty name without control characters')
  }
  if (type !== undefined && !columnTypes.includes(type)) {
    throw mistake(`type must be one of ${columnTypes.join(', ')}`)
  }
  return { reference: [{ table, column: name }], comparer: dialect.comparers[type ?? 'undeclared'] }
}

const isIdentifier = (name: unknown) => typeof name === 'string' && /^\P{Control}+$/u.test(name)
