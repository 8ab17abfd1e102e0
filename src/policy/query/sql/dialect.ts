import type { Among } from '../condition.js'
import type { Fragment } from './fragment.js'

export const columnTypes = ['text', 'integer', 'bigint', 'boolean', 'uuid'] as const
export type ColumnType = (typeof columnTypes)[number]

/** How to compare one kind of column by its text. */
export interface Comparer {
  canHold(text: string): boolean
  /** The expression is true or false for every value except NULL. A top-level `or` is put in parentheses. */
  among(column: Fragment, values: Pick<Among, 'texts' | 'booleans'>): Fragment
}

export interface Dialect {
  quote(identifier: string): string
  placeholder(position: number): string
  readonly comparers: Readonly<Record<ColumnType | 'undeclared', Comparer>>
}
