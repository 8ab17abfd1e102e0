import { refuseUnknownOptions, warnOfUnknownOptions } from '../../core/options.js'
import { labelOf } from '../../core/reads.js'
import { entryIn } from '../entry-in.js'
import type { ColumnType } from './dialect.js'
import { aliasAt, isAlias, joinFields, requireColumnType, type Source } from './source.js'

export interface NamedOptions {
  /** The table or alias that qualifies each column. A policy with `related` needs it. */
  readonly table?: string | undefined
  /** Maps each field to a column name or to column options. By default a column is named like its field. */
  readonly columns?: Readonly<Record<string, string | ColumnOptions>> | undefined
  /** Says where the records of each relation are. */
  readonly relations?: Readonly<Record<string, RelationOptions>> | undefined
}

interface ColumnOptions {
  /** The column's name. Default: the field's name. */
  readonly name?: string | undefined
  /** Set this for a column of a joined table. */
  readonly table?: string | undefined
  /** Lets the database compare in the column's own type, and so use its index. */
  readonly type?: ColumnType | undefined
}

/** Says where a relation's records are, whether it leads to one or to many. A table may be related to itself. */
interface RelationOptions extends NamedOptions {
  /** The table that holds the related records. */
  readonly table: string
  /** The schema of that table. */
  readonly schema?: string | undefined
  /** Pairs fields of this record with those of the related one, as in `{ projectId: 'id' }`. */
  readonly on: Readonly<Record<string, string>>
}

export interface ColumnName {
  readonly table: string | undefined
  readonly column: string
}

export interface TableName {
  readonly schema: string | undefined
  readonly name: string
}

const badName = 'a column or table needs a non-empty name without control characters'

/** The source for the query forms that are told the names of tables and columns. */
export function namedSource(
  options: NamedOptions,
  path: readonly string[] = [],
): Source<ColumnName, TableName> {
  const isRelated = path.length > 0
  return {
    column(field) {
      const given = entryIn(options.columns, field)
      const column: ColumnOptions = typeof given === 'string' ? { name: given } : (given ?? {})
      const { name = field, table = options.table } = column
      const label = labelOf({ path, name: field })
      if (isRelated) refuseUnknownOptions(`the column for ${label}`, column, ['name', 'type'])
      else if (column === given)
        warnOfUnknownOptions(`the column for ${label}`, column, ['name', 'table', 'type'])
      if (!isIdentifier(name) || (table !== undefined && !isIdentifier(table))) {
        throw new TypeError(`the column for ${label}: ${badName}`)
      }
      if (!isRelated && table !== undefined && isAlias(table)) {
        throw new TypeError(`the column for ${label}: the name ${table} is kept for related tables`)
      }
      return {
        reference: [{ column: { table: isRelated ? aliasAt(path.length) : table, column: name } }],
        type: requireColumnType(label, column.type),
      }
    },

    relation(name) {
      const owner = `the relation ${labelOf({ path, name })}`
      const relation = entryIn(options.relations, name)
      if (!relation) throw new TypeError(`${owner} is not in relations. Give it as { table, on }`)
      refuseUnknownOptions(owner, relation, ['table', 'schema', 'on', 'columns', 'relations'])
      const { table, schema } = relation
      if (!isIdentifier(table) || (schema !== undefined && !isIdentifier(schema))) {
        throw new TypeError(`${owner}: ${badName}`)
      }
      // Inside the subquery, a column without its table would be read from the related table.
      if (options.table === undefined)
        throw new TypeError(`${owner} needs the option table, for the record's own table`)
      return {
        table: { schema, name: table },
        on: joinFields(owner, relation.on),
        source: namedSource(relation, [...path, name]),
      }
    },
  }
}

const isIdentifier = (name: unknown) => typeof name === 'string' && /^\P{Control}+$/u.test(name)
