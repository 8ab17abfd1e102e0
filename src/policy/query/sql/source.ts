import { labelOf, type Read } from '../../core/reads.js'
import { isObject } from '../../core/value.js'
import {
  type ColumnType,
  columnTypes,
  type Dialect,
  dateTypes,
  isOneOf,
  listTypes,
  numberTypes,
} from './dialect.js'
import type { Fragment } from './fragment.js'

/** Where the fields of one kind of record are in the database. Each query form makes it from its own options. */
export interface Source<Name, Table> {
  column(field: string): Column<Name>
  relation(name: string): Join<Name, Table>
}

export interface Column<Name = unknown> {
  readonly reference: Fragment<Name, never>
  readonly type: ColumnType | undefined
  /** The type of the value that `can` gets, where that differs from the column's own. */
  readonly readAs?: ColumnType | undefined
}

export interface Join<Name, Table> {
  readonly table: Table
  /** Pairs each field of the record with the field of the related record that equals it. */
  readonly on: readonly (readonly [own: string, related: string])[]
  readonly source: Source<Name, Table>
}

/** A related table always gets an alias, so that a table can be related to itself. */
export const aliasAt = (depth: number) => `postern_related_${depth}`
export const isAlias = (table: string) => /^postern_?related_?\d+$/i.test(table)

/** Without a pair of fields, every row of the table would count as related. */
export function joinFields(owner: string, on: unknown): [string, string][] {
  const pairs = isObject(on) && !Array.isArray(on) ? Object.entries(on) : []
  if (pairs.length > 0 && pairs.every((pair): pair is [string, string] => typeof pair[1] === 'string'))
    return pairs
  throw new TypeError(
    `${owner}: on must pair this record's fields with the related one's, as in { projectId: 'id' }`,
  )
}

export function requireColumnType(label: string, type: ColumnType | undefined): ColumnType | undefined {
  if (type === undefined || columnTypes.includes(type)) return type
  throw new TypeError(`the column for ${label}: type must be one of ${columnTypes.join(', ')}`)
}

/** Throws unless the source has a column or a relation that fits what the policy does with it. */
export function requireReadable(wanted: Read, root: Source<unknown, unknown>, dialect: Dialect): void {
  const source = wanted.path.reduce((from, name) => from.relation(name).source, root)
  if (wanted.use === 'relation') {
    const join = source.relation(wanted.name)
    for (const [own, related] of join.on) {
      source.column(own)
      join.source.column(related)
    }
    return
  }
  const { type } = source.column(wanted.name)
  const problem = misfit(wanted.use, type, dialect)
  if (problem !== undefined) throw new TypeError(`the column for ${labelOf(wanted)}: ${problem}`)
}

function misfit(use: Read['use'], type: ColumnType | undefined, { searchers }: Dialect): string | undefined {
  if (use === 'list') {
    if (searchers[type ?? 'undeclared']) return undefined
    return `listedIn needs the type ${listTypes.filter((each) => searchers[each]).join(' or ')}`
  }
  if (use === 'text' || type === undefined || type === 'text') return undefined
  const fitting = use === 'number' ? numberTypes : use === 'date' ? dateTypes : [...numberTypes, ...dateTypes]
  if (isOneOf<ColumnType>(fitting, type)) return undefined
  return `this comparison needs the type text or one of ${fitting.join(', ')}, but the column is ${type}`
}
