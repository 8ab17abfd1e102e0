import { refuseUnknownOptions } from '../../core/options.js'
import { labelOf, type Read } from '../../core/reads.js'
import { isObject } from '../../core/value.js'
import { isBoolean, isObjectId, isSignedInteger, isUnicodeWithoutNul, isUuid } from '../canonical-text.js'
import { entryIn } from '../entry-in.js'

/** The types that can be tested for equality. */
export const scalars = {
  String: { canHold: isUnicodeWithoutNul, parse: String },
  Uuid: { canHold: isUuid, parse: String },
  Int: { canHold: isSignedInteger(32), parse: Number },
  BigInt: { canHold: isSignedInteger(64), parse: BigInt },
  Boolean: { canHold: isBoolean, parse: (text: string) => text === 'true' },
  ObjectId: { canHold: isObjectId, parse: String },
}
export type Scalar = keyof typeof scalars

const numbers = ['Int', 'BigInt', 'Float', 'Decimal'] as const
const lists = ['String[]', 'Uuid[]', 'Int[]', 'BigInt[]', 'ObjectId[]'] as const
type Single = Scalar | (typeof numbers)[number] | 'DateTime'

/**
 * Each field's type, as in the Prisma schema. `Uuid` stands for `String @db.Uuid`, and `ObjectId` for
 * `String @db.ObjectId`. An enum is a `String`. Add `?` if the field may be null.
 */
type Fields = Readonly<Record<string, Single | `${Single}?` | (typeof lists)[number]>>

export interface Model {
  /** The type of each field that the policy names, and of at least one field. */
  readonly fields: Fields
  /** The model of each relation. */
  readonly relations?: Readonly<Record<string, RelatedModel>> | undefined
  /** The model's field references, such as `prisma.invoice.fields`. A comparison with `{ field }` needs them. */
  readonly references?: object | undefined
}

interface RelatedModel extends Model {
  /** Whether the relation leads to one record or to a list. */
  readonly to: 'one' | 'many'
}

export function typeOf({ fields }: Model, field: string): { type: string; nullable: boolean } {
  const declared = String(entryIn(fields, field) ?? '')
  const type = declared.replace(/\?$/, '')
  return { type, nullable: type !== declared }
}

export function relationOf(model: Model, name: string, path: readonly string[] = []): RelatedModel {
  const owner = `toPrisma: the relation ${labelOf({ path, name })}`
  const relation = entryIn(model.relations, name)
  if (!relation) throw new TypeError(`${owner} is not in relations. Give it as { to, fields }`)
  refuseUnknownOptions(owner, relation, ['to', 'fields', 'relations', 'references'])
  if (relation.to !== 'one' && relation.to !== 'many')
    throw new TypeError(`${owner} needs to: 'one' or 'many'`)
  return relation
}

export function referenceTo({ references }: Model, field: string): unknown {
  return isObject(references) ? references[field] : undefined
}

/** Throws unless Prisma can express what the policy does with this field. */
export function requireReadable(wanted: Read, root: Model): void {
  const { path, name, use, against = name } = wanted
  const model = path.reduce<Model>((from, step, index) => relationOf(from, step, path.slice(0, index)), root)
  const label = labelOf(wanted)
  if (use === 'relation') {
    relationOf(model, name, path)
    return
  }
  if (use === 'outer') {
    throw new TypeError(
      `toPrisma cannot express { outer: ${label} }, because Prisma compares only fields of one model. ` +
        'Select the ids with toSql and $queryRawUnsafe',
    )
  }
  const fitting = typesFor(use)
  if (!fitting.includes(typeOf(model, name).type)) {
    const ifNull = use === 'list' ? '' : ', with "?" after it if it may be null'
    throw new TypeError(
      `toPrisma needs the type of the field ${label}: one of ${fitting.join(', ')}${ifNull}`,
    )
  }
  if (typeOf(model, against).type !== typeOf(model, name).type) {
    const other = labelOf({ path, name: against })
    throw new TypeError(
      `toPrisma cannot compare ${other} with ${label}: Prisma compares only fields of one type`,
    )
  }
  if (use === 'field' && !isObject(referenceTo(model, name))) {
    throw new TypeError(
      `toPrisma needs references for { field: ${label} }, as in { references: prisma.invoice.fields }`,
    )
  }
}

function typesFor(use: Read['use']): readonly string[] {
  if (use === 'text') return Object.keys(scalars)
  if (use === 'list') return lists
  if (use === 'date') return ['DateTime']
  return use === 'number' ? numbers : [...numbers, 'DateTime']
}
