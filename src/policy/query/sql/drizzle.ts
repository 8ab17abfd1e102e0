import { refuseUnknownOptions } from '../../core/options.js'
import { isObject } from '../../core/value.js'
import { type Filter, requireFilter } from '../filter.js'
import type { Dialect } from './dialect.js'
import { drizzleSource, type FieldColumn, isColumn, type TableOptions } from './drizzle-source.js'
import type { Fragment, Subquery } from './fragment.js'
import { dialects, where } from './where.js'

/** The part of Drizzle's `sql` that is used. */
interface Tag<Sql> {
  (strings: TemplateStringsArray, ...values: unknown[]): unknown
  raw(text: string): Sql
  join(chunks: never, separator?: never): Sql
  identifier(name: string): unknown
}

interface Decodable {
  mapWith(decoder: (value: unknown) => boolean): unknown
}

/** Drizzle reads the type of a selected expression from its `_`. */
type IsBoolean = { readonly _: { readonly type: boolean } }
type BooleanSql<Sql> = (Sql extends { as(alias: string): infer Aliased }
  ? { as(alias: string): Aliased & IsBoolean }
  : unknown) &
  Sql &
  IsBoolean

interface DrizzleOptions extends TableOptions {
  /**
   * Makes the expression true or false and never NULL, so that it can be selected as a column. In a relational query,
   * write `extras: { mayEdit: expression.as('may_edit') }`.
   */
  readonly asColumn?: boolean | undefined
}

/**
 * A filter as a Drizzle expression, made with Drizzle's own `sql`. The table gives each column's name and type.
 *
 * @example
 * db.select().from(invoices).where(toDrizzle(filter(user, readInvoice), sql, { table: invoices }))
 */
export function toDrizzle<Sql extends Decodable>(
  filter: Filter,
  sql: Tag<Sql>,
  options: DrizzleOptions,
): BooleanSql<Sql> {
  requireFilter(filter)
  if (typeof sql !== 'function' || typeof sql.identifier !== 'function') {
    throw new TypeError("toDrizzle needs Drizzle's sql, as in toDrizzle(filter, sql, { table })")
  }
  refuseUnknownOptions('toDrizzle', options, ['table', 'relations', 'columns', 'asColumn'])
  const dialect = dialectOfTable(options.table, filter.fields)
  const expression = render(where(filter, drizzleSource(options), dialect, options.asColumn), sql, [])
  // In a selection, Drizzle drops the table from each column at the top level, which a subquery would then capture.
  return sql.join([expression] as never).mapWith((value) => Number(value) === 1) as BooleanSql<Sql>
}

function dialectOfTable(table: unknown, fields: readonly string[]): Dialect {
  // A view or a subquery does not list its columns, but gives them by name.
  const members = isObject(table) ? [...fields.map((field) => table[field]), ...Object.values(table)] : []
  const columnType = members.find(isColumn)?.columnType ?? ''
  if (columnType.startsWith('Pg')) return dialects.postgres
  if (columnType.startsWith('SQLite')) return dialects.sqlite
  if (columnType.startsWith('MySql')) return dialects.mysql
  throw new TypeError('toDrizzle: table must be a Drizzle table for PostgreSQL, SQLite or MySQL')
}

/** `used` collects the columns that the expression names. */
function render<Sql>(fragment: Fragment<FieldColumn, object>, sql: Tag<Sql>, used: FieldColumn[]): Sql {
  const chunks = fragment.map((piece) => {
    if (typeof piece === 'string') return sql.raw(piece)
    if ('value' in piece) return sql`${piece.value}`
    if ('where' in piece) return subquery(piece, sql, used)
    const { column, field, alias } = piece.column
    used.push(piece.column)
    return alias === undefined ? column : sql`${sql.identifier(alias)}.${sql.identifier(field)}`
  })
  return sql.join(chunks as never)
}

/**
 * Only Drizzle knows a column's name, which its `casing` may change. So an inner select gives the columns their
 * fields' names. Databases flatten it, and still use the table's indexes.
 */
function subquery<Sql>(
  { table, alias, where }: Subquery<FieldColumn, object>,
  sql: Tag<Sql>,
  used: FieldColumn[],
): unknown {
  const start = used.length
  const condition = render(where, sql, used)
  const own = new Map(
    used.slice(start).flatMap((each) => (each.alias === alias ? [[each.field, each.column]] : [])),
  )
  const columns = [...own].map(([field, column]) => sql`${column} as ${sql.identifier(field)}`)
  // A relational query moves every column that it finds to its own table. It does not look inside a wrapper.
  const rows = {
    getSQL: () => sql`select ${sql.join(columns as never, sql.raw(', ') as never)} from ${table}`,
  }
  return sql`(select 1 from ${rows} ${sql.identifier(alias)} where ${condition})`
}
