import { warnOfUnknownOptions } from '../../core/options.js'
import { type Filter, requireFilter } from '../filter.js'
import type { Fragment } from './fragment.js'
import { type ColumnName, namedSource, type TableName } from './named-source.js'
import { dialectOf, type WhereOptions, where } from './where.js'

interface NodeSource {
  toOperationNode(): unknown
}

/** The part of Kysely's `ExpressionBuilder` that is used. Column names are known only at run time, hence `never`. */
interface Builder<Expression> {
  ref(reference: never): NodeSource
  val(value: string): NodeSource
  and(expressions: never): Expression
}

/** Kysely types this by your tables, so it is kept out of what the compiler matches against your builder. */
interface Selector {
  selectFrom(table: string): { selectAll(): { where(expression: NodeSource): NodeSource } }
}

/**
 * A filter as a Kysely expression. It is made with your query's own builder, so plugins such as `CamelCasePlugin`
 * apply, and a dot in a name is Kysely's separator.
 *
 * @example
 * db.selectFrom('transfers').where((eb) => toKysely(filter(user, readTransfer), eb, { dialect: 'postgres' }))
 */
export function toKysely<Expression>(
  filter: Filter,
  builder: Builder<Expression>,
  options: WhereOptions,
): Expression {
  if (typeof builder?.ref !== 'function') {
    throw new TypeError(
      'toKysely needs an expression builder, as in where((eb) => toKysely(filter, eb, options))',
    )
  }
  requireFilter(filter)
  const dialect = dialectOf(options)
  warnOfUnknownOptions('toKysely', options, ['dialect', 'table', 'columns', 'relations', 'asColumn'])
  return builder.and([raw(where(filter, namedSource(options), dialect, options.asColumn), builder)] as never)
}

/** The builder cannot express `collate`, so this makes the same node as Kysely's own `sql` tag. */
function raw(fragment: Fragment<ColumnName, TableName>, builder: Builder<unknown>) {
  const sqlFragments: string[] = []
  const parameters: unknown[] = []
  let text = ''
  for (const piece of fragment) {
    if (typeof piece === 'string') {
      text += piece
    } else {
      sqlFragments.push(text)
      parameters.push(operand(piece, builder).toOperationNode())
      text = ''
    }
  }
  const node = { kind: 'RawNode', sqlFragments: [...sqlFragments, text], parameters }
  return { expressionType: undefined, toOperationNode: () => node }
}

function operand(
  piece: Exclude<Fragment<ColumnName, TableName>[number], string>,
  builder: Builder<unknown>,
): NodeSource {
  if ('value' in piece) return builder.val(piece.value)
  if ('column' in piece) return builder.ref(qualified(piece.column.table, piece.column.column) as never)
  // A subquery is made with the builder too, so that `withSchema` also moves the related table.
  const from = `${qualified(piece.table.schema, piece.table.name)} as ${piece.alias}`
  return (builder as Builder<unknown> & Selector)
    .selectFrom(from)
    .selectAll()
    .where(raw(piece.where, builder))
}

const qualified = (owner: string | undefined, name: string) =>
  owner === undefined ? name : `${owner}.${name}`
