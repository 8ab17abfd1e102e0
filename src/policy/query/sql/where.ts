import type { Read } from '../../core/reads.js'
import { isObject } from '../../core/value.js'
import {
  and,
  type Condition,
  type Listed,
  mapLeaves,
  narrow,
  type Quantified,
  quantify,
} from '../condition.js'
import { type Filter, readsOf } from '../filter.js'
import { bounded, compared } from './comparison.js'
import { type Dialect, dateTypes, isOneOf, listTypes } from './dialect.js'
import { type Fragment, join, sql } from './fragment.js'
import { mysql } from './mysql.js'
import type { NamedOptions } from './named-source.js'
import { postgres } from './postgres.js'
import { aliasAt, type Column, requireReadable, type Source } from './source.js'
import { sqlite } from './sqlite.js'

export const dialects = { sqlite, postgres, mysql }

export interface WhereOptions extends NamedOptions {
  /** The database: `sqlite`, `postgres` or `mysql`. */
  readonly dialect: keyof typeof dialects
  /**
   * Makes the expression true or false and never NULL, so that it can be selected as a column. SQLite and MySQL give 1
   * or 0.
   */
  readonly asColumn?: boolean | undefined
}

export function dialectOf(options: WhereOptions): Dialect {
  if (isObject(options) && Object.hasOwn(dialects, options.dialect)) return dialects[options.dialect]
  throw new TypeError(`dialect must be one of ${Object.keys(dialects).join(', ')}`)
}

/** Where in the query a condition stands. */
interface Scope {
  readonly dialect: Dialect
  readonly source: Source<unknown, unknown>
  /** The source of the record being decided. */
  readonly outer: Source<unknown, unknown>
  readonly depth: number
}

/** Builds the filter as one SQL expression in parentheses, so that it can be combined with `and` or `or`. */
export function where<Name, Table>(
  filter: Filter,
  source: Source<Name, Table>,
  dialect: Dialect,
  asColumn: unknown = false,
): Fragment<Name, Table> {
  if (typeof asColumn !== 'boolean') throw new TypeError('asColumn must be true or false')
  const reads = readsOf(filter)
  // Every field is resolved, so that a mistake shows even for an admin, whose condition names no column.
  for (const read of reads) requireReadable(read, source, dialect)

  const scope = { dialect, source, outer: source, depth: 0 }
  const condition = and([filter.condition, ...reads.map((read) => decidable(read, source))])
  const expression = express(possible(condition, scope), scope)
  // Every name and table in the expression came from this source.
  return (asColumn ? sql`(case when ${expression} then 1 else 0 end = 1)` : sql`(${expression})`) as Fragment<
    Name,
    Table
  >
}

/** `can` refuses a record in which a rule such as `field` meets a date or a list, so such a column must be NULL. */
function decidable(read: Read, source: Scope['source'], depth = 0): Condition {
  if (read.use !== 'text') return true
  const step = read.path[depth]
  if (step !== undefined)
    return quantify('every', step, decidable(read, source.relation(step).source, depth + 1))
  const holdsObjects = isOneOf([...dateTypes, ...listTypes], source.column(read.name).type)
  return !holdsObjects || { kind: 'null', field: read.name, negated: false }
}

/** Drops the values that their columns cannot hold. */
function possible(condition: Condition, scope: Scope): Condition {
  return mapLeaves(condition, (leaf) => {
    if ('relation' in leaf)
      return quantify(leaf.kind, leaf.relation, possible(leaf.where, inside(leaf, scope)))
    return leaf.kind === 'among'
      ? narrow(leaf, comparerOf(scope.source.column(leaf.field), scope).canHold)
      : leaf
  })
}

function express(condition: Condition, scope: Scope): Fragment {
  if (typeof condition === 'boolean') return condition ? sql`1 = 1` : sql`1 = 0`
  if ('parts' in condition) {
    const parts = condition.parts.map((part) => sql`(${express(part, scope)})`)
    return join(parts, ` ${condition.kind} `)
  }
  if ('relation' in condition) return exists(condition, scope)

  const { source, outer, dialect } = scope
  if (condition.kind === 'null') {
    const { reference } = (condition.outer ? outer : source).column(condition.field)
    return condition.negated ? sql`${reference} is not null` : sql`${reference} is null`
  }
  const column = source.column(condition.field)
  switch (condition.kind) {
    case 'among': {
      const among = comparerOf(column, scope).among(column.reference, condition)
      return condition.negated ? sql`${column.reference} is not null and not (${among})` : among
    }
    case 'bounded':
      return bounded(column, condition, dialect.ordering)
    case 'compared': {
      const other = (condition.outer ? outer : source).column(condition.other)
      return compared(column, condition.operator, other, dialect.ordering)
    }
    case 'listed':
      return listed(column, condition, dialect)
  }
}

function exists(leaf: Quantified, scope: Scope): Fragment {
  const { table, on } = scope.source.relation(leaf.relation)
  const inner = inside(leaf, scope)
  const links = on.map(
    ([own, related]) =>
      sql`${inner.source.column(related).reference} = ${scope.source.column(own).reference}`,
  )
  const condition = sql`(${express(leaf.where, inner)})`
  // A row for which the condition is NULL does not meet it, so `not (…)` would miss that row.
  const wanted = leaf.kind === 'some' ? condition : sql`case when ${condition} then 1 else 0 end = 0`
  const subquery = [{ table, alias: aliasAt(inner.depth), where: join([...links, wanted], ' and ') }]
  return leaf.kind === 'some' ? sql`exists ${subquery}` : sql`not exists ${subquery}`
}

function listed({ reference, type }: Column, { text, negated }: Listed, { searchers }: Dialect): Fragment {
  const searcher = searchers[type ?? 'undeclared']
  if (!searcher) return sql`1 = 0`
  const has = text !== undefined && searcher.canHold(text) ? searcher.has(reference, text) : sql`1 = 0`
  return negated ? sql`${reference} is null or ${searcher.isListOrNull(reference)} and not (${has})` : has
}

function inside({ relation }: Quantified, scope: Scope): Scope {
  return { ...scope, source: scope.source.relation(relation).source, depth: scope.depth + 1 }
}

function comparerOf({ type, readAs = type }: Column, { dialect: { comparers } }: Scope) {
  return comparers[readAs ?? 'undeclared'] ?? comparers.undeclared
}
