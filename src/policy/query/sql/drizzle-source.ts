import { refuseUnknownOptions } from '../../core/options.js'
import { labelOf } from '../../core/reads.js'
import { isObject } from '../../core/value.js'
import { entryIn } from '../entry-in.js'
import type { ColumnType } from './dialect.js'
import { aliasAt, joinFields, requireColumnType, type Source } from './source.js'

export interface TableOptions {
  /**
   * A Drizzle table or alias. For a join, give an object that has a Drizzle column for each field. A relational query
   * cannot take such an object.
   */
  readonly table: object
  /** Says where the records of each relation are. */
  readonly relations?: Readonly<Record<string, RelationOptions>> | undefined
  /** Gives the type of a column that Drizzle cannot describe, such as a `customType`. */
  readonly columns?: Readonly<Record<string, { readonly type: ColumnType }>> | undefined
}

interface RelationOptions extends TableOptions {
  /** Pairs fields of this record with those of the related one, as in `{ projectId: 'id' }`. */
  readonly on: Readonly<Record<string, string>>
}

/** A Drizzle column. One of a related table also has that table's alias. */
export interface FieldColumn {
  readonly column: DrizzleColumn
  readonly field: string
  readonly alias: string | undefined
}

interface DrizzleColumn {
  /** The column's class, such as `PgText`. */
  readonly columnType: string
  readonly mode?: unknown
}

export const isColumn = (value: unknown): value is DrizzleColumn =>
  isObject(value) && typeof value.columnType === 'string'

/** Drizzle's classes of column, without their `Pg`, `SQLite` or `MySql`. A date that is read as a string is text. */
const types: readonly (readonly [RegExp, ColumnType])[] = [
  [/^(?:Text|Var[cC]har|Char|Enum(?:Object)?Column|(?:Date|DateTime|Timestamp)String)$/, 'text'],
  [/^(?:Integer|(?:Tiny|Small|Medium)?Int|(?:Small)?Serial)$/, 'integer'],
  [/^Big(?:Int|Serial)(?:53|64)$/, 'bigint'],
  [/^Boolean$/, 'boolean'],
  [/^UUID$/, 'uuid'],
  [/^(?:Numeric|Decimal)(?:Number|BigInt)?$/, 'decimal'],
  [/^(?:Real|Float|Double|DoublePrecision)$/, 'float'],
  [/^(?:Date|DateTime|Timestamp)$/, 'timestamp'],
  [/^(?:Json|Jsonb|TextJson)$/, 'json'],
  [/^Array$/, 'array'],
]

function typeOf({ columnType, mode }: DrizzleColumn): ColumnType | undefined {
  if (columnType === 'SQLiteTimestamp') return mode === 'timestamp' ? 'unixSeconds' : 'unixMilliseconds'
  const name = columnType.replace(/^(?:Pg|SQLite|MySql)/, '')
  return types.find(([names]) => names.test(name))?.[1]
}

export function drizzleSource(
  options: TableOptions,
  path: readonly string[] = [],
): Source<FieldColumn, object> {
  return {
    column(field) {
      const label = labelOf({ path, name: field })
      const column: unknown = Reflect.get(options.table, field)
      if (!isColumn(column)) throw new TypeError(`toDrizzle: the table has no column for ${label}`)
      const declared = entryIn(options.columns, field)
      if (declared) refuseUnknownOptions(`the column for ${label}`, declared, ['type'])
      const type = requireColumnType(label, declared?.type ?? typeOf(column))
      if (type === undefined) {
        const advice = `Give its type in columns, as in { ${field}: { type: 'text' } }`
        throw new TypeError(
          `toDrizzle does not know how ${label}, a ${column.columnType}, is stored. ${advice}`,
        )
      }
      const alias = path.length === 0 ? undefined : aliasAt(path.length)
      const readAs = /(?:Numeric|Decimal)Number$/.test(column.columnType) ? 'float' : undefined
      return { reference: [{ column: { column, field, alias } }], type, readAs }
    },

    relation(name) {
      const owner = `the relation ${labelOf({ path, name })}`
      const relation = entryIn(options.relations, name)
      if (!relation) throw new TypeError(`${owner} is not in relations. Give it as { table, on }`)
      refuseUnknownOptions(owner, relation, ['table', 'on', 'columns', 'relations'])
      const { table } = relation
      if (!isObject(table) || typeof table.getSQL !== 'function') {
        throw new TypeError(`${owner}: table must be a Drizzle table`)
      }
      return { table, on: joinFields(owner, relation.on), source: drizzleSource(relation, [...path, name]) }
    },
  }
}
