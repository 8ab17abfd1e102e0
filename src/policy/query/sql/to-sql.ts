import { warnOfUnknownOptions } from '../../core/options.js'
import { type Filter, requireFilter } from '../filter.js'
import type { Fragment } from './fragment.js'
import { type ColumnName, namedSource, type TableName } from './named-source.js'
import { dialectOf, type WhereOptions, where } from './where.js'

export interface SqlOptions extends WhereOptions {
  /**
   * The number of PostgreSQL's first placeholder, for a query that has others before it. The other dialects use `?`, so
   * pass their parameters in the order of the text. Default: 1.
   */
  readonly firstParameter?: number | undefined
}

const optionNames = ['dialect', 'table', 'columns', 'relations', 'asColumn', 'firstParameter']

/**
 * A filter as an expression in parentheses, for a `where` clause. Names are quoted, and every value is a parameter,
 * which is sent as a string.
 *
 * @example
 * const { sql, params } = toSql(filter(user, readTransfer), { dialect: 'postgres' })
 * await pool.query(`select * from transfers where ${sql}`, params)
 */
export function toSql(filter: Filter, options: SqlOptions): { sql: string; params: string[] } {
  const dialect = dialectOf(options)
  warnOfUnknownOptions('toSql', options, optionNames)
  const { quote, placeholder } = dialect
  const { firstParameter = 1 } = options
  if (!Number.isSafeInteger(firstParameter) || firstParameter < 1) {
    throw new TypeError('firstParameter must be a whole number, 1 or more')
  }
  requireFilter(filter)

  const params: string[] = []
  const qualified = (owner: string | undefined, name: string) =>
    owner === undefined ? quote(name) : `${quote(owner)}.${quote(name)}`
  function render(piece: Fragment<ColumnName, TableName>[number]): string {
    if (typeof piece === 'string') return piece
    if ('value' in piece) return placeholder(firstParameter + params.push(piece.value) - 1)
    if ('column' in piece) return qualified(piece.column.table, piece.column.column)
    const from = `${qualified(piece.table.schema, piece.table.name)} ${quote(piece.alias)}`
    return `(select 1 from ${from} where ${piece.where.map(render).join('')})`
  }
  return { sql: where(filter, namedSource(options), dialect, options.asColumn).map(render).join(''), params }
}
