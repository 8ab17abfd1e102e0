import { isObject } from '../core/value.js'
import { isBoolean, isObjectId, isSignedInteger, isUnicodeWithoutNul, isUuid } from './canonical-text.js'
import { type Condition, mapLeaves, narrow } from './condition.js'
import { type Filter, requireFilter } from './filter.js'

const scalars = {
  String: { canHold: isUnicodeWithoutNul, parse: String },
  Uuid: { canHold: isUuid, parse: String },
  Int: { canHold: isSignedInteger(32), parse: Number },
  BigInt: { canHold: isSignedInteger(64), parse: BigInt },
  Boolean: { canHold: isBoolean, parse: (text: string) => text === 'true' },
  ObjectId: { canHold: isObjectId, parse: String },
}
type Scalar = keyof typeof scalars

/** Each field's type, as in the Prisma schema. `Uuid` stands for `String @db.Uuid`, and `ObjectId` for `String @db.ObjectId`. */
type Fields = Readonly<Record<string, Scalar | `${Scalar}?`>>

/**
 * A filter as a Prisma `where`. Prisma refuses a value of the wrong type, and `null` for a required field, so
 * `fields` gives the type of each field that the policy names.
 *
 * @example
 * const where = toPrisma(filter(user, readTransfer), { fields: { customerId: 'Int', status: 'String?' } })
 */
export function toPrisma<Where extends object = object>(
  filter: Filter,
  options: { readonly fields: Fields },
): Where {
  requireFilter(filter)
  const fields = options?.fields
  const [someField] = isObject(fields) ? [...filter.fields, ...Object.keys(fields)] : []
  if (someField === undefined) {
    throw new TypeError(`toPrisma needs the type of at least one field, as in { fields: { id: 'Int' } }`)
  }
  for (const field of [someField, ...filter.fields]) typeOf(field, fields)

  const possible = mapLeaves(filter.condition, (leaf) => {
    const { scalar, nullable } = typeOf(leaf.field, fields)
    const narrowed = leaf.kind === 'among' ? narrow(leaf, scalars[scalar].canHold) : leaf
    return mapLeaves(narrowed, (rest) => (rest.kind === 'null' && !nullable ? rest.negated : rest))
  })
  return express(possible, fields, someField) as Where
}

function express(condition: Condition, fields: Fields, someField: string): object {
  if (typeof condition === 'boolean') return condition ? {} : nothing(someField, fields)
  if ('parts' in condition) {
    return { [condition.kind.toUpperCase()]: condition.parts.map((part) => express(part, fields, someField)) }
  }
  const { field, negated } = condition
  if (condition.kind === 'null') return { [field]: negated ? { not: null } : null }

  const { scalar } = typeOf(field, fields)
  const values = condition.texts.map((text) => scalars[scalar].parse(text))
  if (scalar !== 'Boolean') return { [field]: negated ? { notIn: values } : { in: values } }
  // Prisma has no `in` for booleans.
  const accepted = [true, false].filter((value) => values.includes(value) !== negated)
  return accepted.length === 0
    ? nothing(field, fields)
    : { OR: accepted.map((value) => ({ [field]: value })) }
}

/** Matches no row. `{ OR: [] }` would not do: Prisma drops it from inside an `AND`, and every row would match. */
function nothing(field: string, fields: Fields): object {
  if (typeOf(field, fields).scalar !== 'Boolean') return { [field]: { in: [] } }
  return { AND: [{ [field]: true }, { [field]: false }] }
}

function typeOf(field: string, fields: Fields): { scalar: Scalar; nullable: boolean } {
  const declared = Object.hasOwn(fields, field) ? String(fields[field]) : ''
  const scalar = declared.replace(/\?$/, '')
  if (Object.hasOwn(scalars, scalar)) return { scalar: scalar as Scalar, nullable: scalar !== declared }
  throw new TypeError(
    `toPrisma needs the type of the field ${JSON.stringify(field)}: one of ${Object.keys(scalars).join(', ')}, ` +
      'with "?" after it if it may be null',
  )
}
