import type { Operator } from '../../core/quantity.js'
import type { Bound } from '../bound.js'
import type { Among } from '../condition.js'
import type { Fragment } from './fragment.js'

const equatableTypes = ['text', 'integer', 'bigint', 'boolean', 'uuid'] as const
export const numberTypes = ['integer', 'bigint', 'decimal', 'float'] as const
export const dateTypes = ['timestamp', 'unixSeconds', 'unixMilliseconds'] as const
export const listTypes = ['json', 'array'] as const
export const columnTypes = [...equatableTypes, 'decimal', 'float', ...dateTypes, ...listTypes] as const
/**
 * The type of a column. With it, the database compares in that type, and so can use an index. A value that a column
 * cannot hold, such as the subject `ada` in an integer column, matches no row and causes no error. A row with NULL
 * passes `not(field('status', 'settled'))`. Expect no index to help a `not`.
 *
 * For `field`, `owner`, `tenant` and `organization`, the type is `text`, `integer`, `bigint`, `boolean` or `uuid`.
 * Without a type, SQLite can use an index on any column, PostgreSQL only on `text` and `varchar`, and MySQL on none.
 *
 * - In SQLite, an index on a `NOCASE` column must say `collate binary`. In PostgreSQL, `citext` and enums are compared
 *   as `text`, which their own index does not serve.
 * - SQLite and MySQL keep booleans as 1 and 0. There, `field('published', true)` matches 1, as `can` does once your
 *   code has made that a boolean. A policy that says `'true'` or `1` for a boolean needs the type `boolean`.
 * - Read a `bigint` as a bigint or a string. As a number it loses digits, and `can` then judges another value.
 * - Outside PostgreSQL, `uuid` means a UUID stored as text. In MySQL, declare `text` only for a `utf8mb4` column.
 * - For these rules, a query and `can` may disagree on columns that the driver and the database spell differently:
 *   dates, decimals, binary data, JSON and PostgreSQL's padded `char(n)`. They do agree on a `float`, and on a decimal
 *   in Drizzle's mode `number`.
 * - `can` refuses a record in which one of these rules meets a date or a list. So if the column is declared as such,
 *   only rows where it is NULL match. `field('deletedAt', null)` works. For the opposite, write
 *   `compare('deletedAt', '<=', 'now')`.
 *
 * `compare` and `listedIn` know the types below. Without a type, `compare` reads each value as `can` would, and uses no
 * index.
 *
 * | type | the column holds | an index is usable |
 * |---|---|---|
 * | `integer`, `bigint` | whole numbers | yes |
 * | `decimal` | `numeric` or `decimal`, or in SQLite a number or decimal text | not in SQLite |
 * | `float` | `real` or `double` | only in SQLite |
 * | `timestamp` | a timestamp or a date, or in SQLite ISO 8601 text | not in SQLite |
 * | `unixSeconds`, `unixMilliseconds` | a date as an integer | yes |
 * | `json` | a JSON list, which is the default in SQLite and MySQL | GIN, on `jsonb` |
 * | `array` | a PostgreSQL array | GIN, on `text[]` |
 *
 * - A date that is stored as an integer must be declared, and `can` must get it as a `Date`.
 * - A timestamp without a zone counts as UTC, as Drizzle and Prisma read it. `pg` and `mysql2` read it as local time,
 *   so with them use `timestamptz`, or run in UTC. MySQL's session must be in UTC for a `timestamp` column.
 * - SQLite compares decimal text as a float, to about 15 digits. MySQL compares 35 digits before the point and 30 after
 *   it.
 * - Date text with an offset matches no row in MySQL. In SQLite the offset must be `Z` or have the form `+02:00`.
 * - `listedIn` needs MySQL 8.0.17 or later.
 */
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
