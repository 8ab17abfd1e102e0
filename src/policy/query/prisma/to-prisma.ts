import { warnOfUnknownOptions } from '../../core/options.js'
import { decimalOf } from '../../core/quantity.js'
import { isObject } from '../../core/value.js'
import { floatBound, integerBound } from '../bound.js'
import {
  type Among,
  and,
  type Bounded,
  type Compared,
  type Condition,
  type Leaf,
  type Listed,
  mapLeaves,
  narrow,
  type Quantified,
  quantify,
} from '../condition.js'
import { type Filter, readsOf, requireFilter } from '../filter.js'
import {
  type Model,
  referenceTo,
  relationOf,
  requireReadable,
  type Scalar,
  scalars,
  typeOf,
} from './model.js'

const keys = { '<': 'lt', '<=': 'lte', '>': 'gt', '>=': 'gte' }

/**
 * A filter as a Prisma `where`. Prisma refuses a value of the wrong type, and `null` for a required field, so `fields`
 * gives the type of each field that the policy names.
 *
 * Add your own conditions as `{ AND: [where, yours] }`, because spreading can overwrite the policy. Prisma cannot
 * override a collation, so on a column that ignores case, `ada` also gets the rows of `Ada`.
 *
 * - `compare` needs the type `Int`, `BigInt`, `Float`, `Decimal` or `DateTime`. With `{ field }` it needs two fields of
 *   one type, and `references`.
 * - Prisma cannot express `{ outer }`, so that throws. Select the ids with `toSql` and `$queryRawUnsafe`.
 * - `listedIn` needs a scalar list, such as `String[]`. A `Json` field is refused.
 * - Prisma cannot select an expression, so there is no `asColumn`. Query the page's ids once more with the other
 *   `where`.
 * - PostgreSQL sorts NaN above every number. To keep it out, `>` and `>=` also leave out a `Float` above 1e308, and a
 *   `Decimal` with more than 35 digits before the point.
 * - Prisma rounds the bound for a `Float` to 16 digits. It cannot read an infinite date, so keep those out of a column
 *   that is compared.
 *
 * @example
 * const where = toPrisma(filter(user, readTransfer), { fields: { customerId: 'Int', status: 'String?' } })
 */
export function toPrisma<Where extends object = object>(filter: Filter, options: Model): Where {
  requireFilter(filter)
  warnOfUnknownOptions('toPrisma', options, ['fields', 'relations', 'references'])
  const fields = options?.fields
  const [someField] = isObject(fields) ? [...filter.fields, ...Object.keys(fields)] : []
  if (someField === undefined) {
    throw new TypeError(`toPrisma needs the type of at least one field, as in { fields: { id: 'Int' } }`)
  }
  for (const read of readsOf(filter)) requireReadable(read, options)

  const condition = possible(filter.condition, options, false)
  // The field is looked at for every caller, so that a mistake in its type shows at once.
  const none = nothing(someField, options)
  return (condition === false ? none : express(condition, options)) as Where
}

/**
 * Drops what the fields cannot hold. `every` is written with `NOT`, which would miss a row for which the condition
 * is NULL. So inside it `neverNull` is set, and each test also says that its fields are not null.
 */
function possible(condition: Condition, model: Model, neverNull: boolean): Condition {
  return mapLeaves(condition, (leaf) => {
    if ('relation' in leaf) {
      const where = possible(leaf.where, relationOf(model, leaf.relation), neverNull || leaf.kind === 'every')
      return quantify(leaf.kind, leaf.relation, where)
    }
    const tested = leaf.kind === 'compared' ? [leaf.field, leaf.other] : [leaf.field]
    const isValueTest = leaf.kind !== 'null' && leaf.kind !== 'listed'
    const guards = neverNull && isValueTest ? tested.map(isNotNull) : []
    return mapLeaves(and([...guards, fitted(leaf, model)]), (rest) =>
      rest.kind === 'null' && !typeOf(model, rest.field).nullable ? rest.negated : rest,
    )
  })
}

const isNotNull = (field: string): Condition => ({ kind: 'null', field, negated: true })

function fitted(leaf: Exclude<Leaf, Quantified>, model: Model): Condition {
  const { type } = typeOf(model, leaf.field)
  switch (leaf.kind) {
    case 'among':
      return narrow(leaf, scalarOf(type).canHold)
    case 'listed':
      return leaf.text !== undefined && scalarOf(type).canHold(leaf.text) ? leaf : leaf.negated
    case 'bounded':
      return (leaf.bound.scale === 'date') === (type === 'DateTime') && leaf
    default:
      return leaf
  }
}

const scalarOf = (type: string) => scalars[type.replace('[]', '') as Scalar]

function express(condition: Exclude<Condition, false>, model: Model): object {
  if (condition === true) return {}
  if ('parts' in condition) {
    return { [condition.kind.toUpperCase()]: condition.parts.map((part) => express(part as Leaf, model)) }
  }
  switch (condition.kind) {
    case 'null':
      return { [condition.field]: condition.negated ? { not: null } : null }
    case 'among':
      return among(condition, model)
    case 'bounded':
      return bounded(condition, model)
    case 'compared':
      return compared(condition, model)
    case 'listed':
      return listed(condition, model)
    default:
      return quantified(condition, model)
  }
}

function among({ field, texts, negated }: Among, model: Model): object {
  const { type } = typeOf(model, field)
  const values = texts.map((text) => scalarOf(type).parse(text))
  if (type !== 'Boolean') return { [field]: negated ? { notIn: values } : { in: values } }
  // Prisma has no `in` for booleans.
  const accepted = [true, false].filter((value) => values.includes(value) !== negated)
  return accepted.length === 0 ? nothing(field, model) : { OR: accepted.map((value) => ({ [field]: value })) }
}

/** PostgreSQL sorts NaN above every number, so the greater side of a comparison must also be below a ceiling. */
function ceilingOf(type: string): { lte?: number | string } {
  // Prisma rounds a float to 16 digits, which would put the largest one out of range.
  if (type === 'Float') return { lte: 1e308 }
  return type === 'Decimal' ? { lte: '9'.repeat(35) } : {}
}

function bounded({ field, operator, bound }: Bounded, model: Model): object {
  const { type } = typeOf(model, field)
  if (bound.scale === 'date') return { [field]: { [keys[operator]]: new Date(bound.value) } }
  const ceiling = operator.startsWith('>') ? ceilingOf(type) : {}
  const exact = { operator, text: decimalOf(bound.value) }
  if (type === 'Decimal') return { [field]: { [keys[operator]]: exact.text, ...ceiling } }
  const near = type === 'Float' ? floatBound(exact) : integerBound(exact, type === 'Int' ? 32 : 64)
  const value = type === 'BigInt' ? BigInt(near.text) : Number(near.text)
  return { [field]: { [keys[near.operator]]: value, ...ceiling } }
}

function compared({ field, operator, other }: Compared, model: Model): object {
  const comparison = { [field]: { [keys[operator]]: referenceTo(model, other) } }
  const ceiling = ceilingOf(typeOf(model, field).type)
  const greater = operator.startsWith('>') ? field : other
  return ceiling.lte === undefined ? comparison : { AND: [comparison, { [greater]: ceiling }] }
}

function listed({ field, text, negated }: Listed, model: Model): object {
  const has = { [field]: { has: scalarOf(typeOf(model, field).type).parse(String(text)) } }
  // A list that was never set is NULL in the database, although Prisma reads it as empty.
  const isUnset = { [field]: { equals: null } }
  return negated ? { OR: [isUnset, { NOT: has }] } : { AND: [{ NOT: isUnset }, has] }
}

function quantified({ kind, relation, where }: Quantified, model: Model): object {
  const related = relationOf(model, relation)
  const [some, none] = related.to === 'many' ? ['some', 'none'] : ['is', 'isNot']
  if (where === false) return { [relation]: { [none]: {} } }
  const inner = express(where, related)
  return { [relation]: kind === 'some' ? { [some]: inner } : { [none]: { NOT: inner } } }
}

/** Matches no row. `{ OR: [] }` would not do: Prisma drops it from inside an `AND`, and every row would match. */
function nothing(field: string, model: Model): object {
  const { type } = typeOf(model, field)
  if (type === 'Boolean') return { AND: [{ [field]: true }, { [field]: false }] }
  if (type.endsWith('[]')) return { AND: [{ [field]: { isEmpty: true } }, { [field]: { isEmpty: false } }] }
  requireReadable(
    { path: [], name: field, use: /^(?:Float|Decimal|DateTime)$/.test(type) ? 'quantity' : 'text' },
    model,
  )
  return { [field]: { in: [] } }
}
