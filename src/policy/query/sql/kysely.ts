import type { Filter } from '../filter.js'
import type { Parameter, Reference } from './fragment.js'
import { type WhereOptions, where } from './where.js'

interface NodeSource {
  toOperationNode(): unknown
}

/** The part of Kysely's `ExpressionBuilder` that is used. Column names are known only at run time, hence `never`. */
interface Builder<Expression> {
  ref(reference: never): NodeSource
  val(value: string): NodeSource
  and(expressions: never): Expression
}

/**
 * A filter as a Kysely expression, made with your query's own builder, so that its plugins apply.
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
  const sqlFragments: string[] = []
  const parameters: unknown[] = []
  let text = ''
  for (const piece of where(filter, options)) {
    if (typeof piece === 'string') {
      text += piece
    } else {
      sqlFragments.push(text)
      parameters.push(operand(piece, builder).toOperationNode())
      text = ''
    }
  }
  // The builder cannot express `collate`, so this makes the same node as Kysely's own `sql` tag.
  const node = { kind: 'RawNode', sqlFragments: [...sqlFragments, text], parameters }
  return builder.and([{ expressionType: undefined, toOperationNode: () => node }] as never)
}

function operand(piece: Reference | Parameter, builder: Builder<unknown>): NodeSource {
  if ('value' in piece) return builder.val(piece.value)
  return builder.ref((piece.table === undefined ? piece.column : `${piece.table}.${piece.column}`) as never)
}
