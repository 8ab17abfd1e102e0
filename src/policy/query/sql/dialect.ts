import type { Operator } from '../../core/quantity.js'
import type { Bound } from '../bound.js'
import type { Among } from '../condition.js'
import type { Fragment } from './fragment.js'

const equatableTypes = ['text', 'integer', 'bigint', 'boolean', 'uuid'] as const
export const numberTypes = ['integer', 'bigint', 'decimal', 'float'] as const
export const dateTypes = ['timestamp', 'unixSeconds', 'unixMilliseconds'] as const
export const listTypes = ['json', 'array'] as const
export const columnTypes = [...equatableTypes, 'decimal', 'float', ...dateTypes, ...listTypes] as const
export type ColumnType = (typeof columnTypes)[number]

export function isOneOf<Type extends ColumnType>(types: readonly Type[], type: unknown): type is Type {
  return types.includes(type as Type)
}

/** How to compare one kind of column by its text. */
export interface Comparer {
  canHold(text: string): boolean
  /** The expression is true or false for every value except NULL. A top-level `or` is put in parentheses. */
  among(column: Fragment, values: Pick<Among, 'texts' | 'booleans'>): Fragment
}

/** A column's value as a number. Where `can` would find none, the value is NULL or the guard is not true. */
export interface Reading {
  readonly value: Fragment
  readonly guard?: Fragment | undefined
}

/** How to put a column's values in order. */
export interface Ordering {
  /** Without a type, the column may hold anything, decimal text included. */
  number(column: Fragment, type: (typeof numberTypes)[number] | undefined): Reading
  /** Reads whole milliseconds since 1970. Unless it is a timestamp, the column may hold anything. */
  date(column: Fragment, isTimestamp: boolean): Reading
  /** Compares a reading's value exactly. */
  within(value: Fragment, bound: Bound): Fragment
  /** Compares a timestamp column itself, so that its index is usable. The time zone may be off. */
  roughly?(column: Fragment, operator: Operator, date: Date): Fragment
}

/** How to search one kind of column that holds lists. */
export interface Searcher {
  canHold(text: string): boolean
  /** The driver gives a list or `null` for this value, which is not NULL. */
  isListOrNull(column: Fragment): Fragment
  /** The column holds a list with this text in it. The expression is true or false for every list. */
  has(column: Fragment, text: string): Fragment
}

export interface Dialect {
  quote(identifier: string): string
  placeholder(position: number): string
  readonly comparers: Readonly<Record<(typeof equatableTypes)[number] | 'undeclared', Comparer>> &
    Readonly<Partial<Record<ColumnType, Comparer>>>
  readonly ordering: Ordering
  readonly searchers: Readonly<Partial<Record<ColumnType | 'undeclared', Searcher>>>
}
