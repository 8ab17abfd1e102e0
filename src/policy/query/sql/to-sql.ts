import type { Filter } from '../filter.js'
import { dialectOf, type WhereOptions, where } from './where.js'

export interface SqlOptions extends WhereOptions {
  /** The number of PostgreSQL's first placeholder, for a query that has others before it. Default: 1. */
  readonly firstParameter?: number | undefined
}

/**
 * A filter as an expression for a `where` clause. Names are quoted, and every value is a parameter.
 *
 * @example
 * const { sql, params } = toSql(filter(user, readTransfer), { dialect: 'postgres' })
 * await pool.query(`select * from transfers where ${sql}`, params)
 */
export function toSql(filter: Filter, options: SqlOptions): { sql: string; params: string[] } {
  const { quote, placeholder } = dialectOf(options)
  const { firstParameter = 1 } = options
  if (!Number.isSafeInteger(firstParameter) || firstParameter < 1) {
    throw new TypeError('firstParameter must be a whole number, 1 or more')
  }

  let sql = ''
  const params: string[] = []
  for (const piece of where(filter, options)) {
    if (typeof piece === 'string') {
      sql += piece
    } else if ('value' in piece) {
      sql += placeholder(firstParameter + params.length)
      params.push(piece.value)
    } else {
      sql += piece.table === undefined ? quote(piece.column) : `${quote(piece.table)}.${quote(piece.column)}`
    }
  }
  return { sql, params }
}
