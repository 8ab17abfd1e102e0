import type { Operator, Ordered } from './quantity.js'
import type { Value } from './value.js'

/**
 * A policy written as JSON or YAML. Each object holds one rule. Given a record's type, it may name only that type's
 * fields.
 *
 * A single value may stand for a list of one. `can`, `authorize`, `enforce` and `filter` take data too, and read it at
 * each call. A `check` cannot be written as data.
 *
 * | in code | as data |
 * |---|---|
 * | `anyone`, `authenticated`, `secondFactor()` | `'anyone'`, `'authenticated'`, `'secondFactor'` |
 * | `role('Admin', 'Editor')`, and every other rule that takes names | `{ role: ['Admin', 'Editor'] }` |
 * | `signedInWithin(300)` | `{ signedInWithin: 300 }` |
 * | `claim('email')`, `claim('department', 'Sales')` | `{ claim: 'email' }`, `{ claim: { department: 'Sales' } }` |
 * | `field('status', 'draft', 'review')` | `{ field: { status: ['draft', 'review'] } }` |
 * | `owner('authorId')`, and likewise `organization`, `tenant` and `listedIn` | `{ owner: 'authorId' }` |
 * | `tenant('tenantId', 'tid')` | `{ tenant: { tenantId: 'tid' } }` |
 * | `compare('amount', '<=', 1000)` | `{ compare: ['amount', '<=', 1000] }` |
 * | `related('project', owner('ownerId'))` | `{ related: { project: { owner: 'ownerId' } } }` |
 * | `allOf(a, b)`, `anyOf(a, b)`, `not(a)` | `{ allOf: [a, b] }`, `{ anyOf: [a, b] }`, `{ not: a }` |
 *
 * @example
 * const edit: PolicyData<Article> = { anyOf: [{ role: 'Admin' }, { owner: 'authorId' }] }
 */
export type PolicyData<Item = unknown> = unknown extends Item ? AnyData : DataFor<Item, Item>

type OneOrMore<Item> = Item | readonly Item[]

type CallerData =
  | 'anyone'
  | 'authenticated'
  | 'secondFactor'
  | { readonly role: OneOrMore<string> }
  | { readonly scope: OneOrMore<string> }
  | { readonly client: OneOrMore<string> }
  | { readonly scheme: OneOrMore<string> }
  | { readonly permission: OneOrMore<string> }
  | { readonly organizationRole: OneOrMore<string> }
  | { readonly organizationPermission: OneOrMore<string> }
  | { readonly signedInWithin: number }
  | { readonly secondFactor: OneOrMore<string> }
  | { readonly claim: string | Readonly<Record<string, OneOrMore<Value>>> }

type AnyData =
  | CallerData
  | { readonly field: Readonly<Record<string, OneOrMore<Value>>> }
  | { readonly owner: string }
  | { readonly organization: string }
  | { readonly tenant: string | Readonly<Record<string, string>> }
  | { readonly compare: CompareData<string, string> }
  | { readonly listedIn: string }
  | { readonly related: { readonly [relation: string]: AnyData } }
  | { readonly allOf: readonly AnyData[] }
  | { readonly anyOf: readonly AnyData[] }
  | { readonly not: AnyData }

/** `Outer` is the record being decided. */
type DataFor<Item, Outer> =
  | CallerData
  | { readonly field: { readonly [Name in FieldsOf<Item, Value>]?: OneOrMore<Value> } }
  | { readonly owner: FieldsOf<Item, Value> }
  | { readonly organization: FieldsOf<Item, Value> }
  | { readonly tenant: FieldsOf<Item, Value> | { readonly [Name in FieldsOf<Item, Value>]?: string } }
  | { readonly compare: CompareData<FieldsOf<Item, Ordered>, FieldsOf<Outer, Ordered>> }
  | { readonly listedIn: FieldsOf<Item, readonly Value[] | null> }
  | {
      readonly related: {
        readonly [Name in RelationsOf<Item>]?: DataFor<RecordIn<Item[Name]>, Outer>
      }
    }
  | { readonly allOf: readonly DataFor<Item, Outer>[] }
  | { readonly anyOf: readonly DataFor<Item, Outer>[] }
  | { readonly not: DataFor<Item, Outer> }

/** Text as the operand is `'now'`, a decimal or an ISO 8601 date. */
type CompareData<Name, OuterName> = readonly [
  field: Name,
  operator: Operator,
  operand:
    | number
    | bigint
    | Date
    | string
    | { readonly claim: string }
    | { readonly field: Name }
    | { readonly outer: OuterName },
]

/** The names of the fields that hold this kind of value. */
type FieldsOf<Item, Held> = { [Name in keyof Item]-?: Item[Name] extends Held ? Name : never }[keyof Item] &
  string

type RelationsOf<Item> = Exclude<FieldsOf<Item, object | null>, FieldsOf<Item, Ordered | readonly Value[]>>

type RecordIn<Relation> = Relation extends readonly (infer Item)[] ? Item : NonNullable<Relation>
