import {
  isBoolean,
  isFloat,
  isSafeInteger,
  isSignedInteger,
  isUnicodeWithoutNul,
  isUuid,
} from '../canonical-text.js'
import type { Comparer, Dialect, Ordering, Searcher } from './dialect.js'
import { type Fragment, list, parameter, sql } from './fragment.js'

/** The first comparison can use the column's index. The second is exact even if the collation ignores case. */
const text: Comparer = {
  canHold: isUnicodeWithoutNul,
  among: (column, { texts }) =>
    sql`${column}::text in ${list(texts)} and ${column}::text collate "C" in ${list(texts)}`,
}

/** With the cast to bigint, a value that is too large for the column matches nothing instead of causing an error. */
const integer: Comparer = {
  canHold: isSignedInteger(64),
  among: (column, { texts }) => sql`${column} in ${list(texts, (value) => sql`${value}::bigint`)}`,
}

/** The database spells many numbers in another way than JavaScript, so each is read as the driver would read it. */
const asFloat = (value: Fragment) => sql`${value}::text::float8`
const float: Comparer = {
  canHold: isFloat,
  among: (column, { texts }) => sql`${asFloat(column)} in ${list(texts, asFloat)}`,
}

/** Patterns are parameters, because some drivers take each `?` in the text for a placeholder. */
const matches = (column: Fragment, pattern: string) =>
  sql`${column}::text collate "C" ~ ${parameter(`^${pattern}$`)}`
const day = '[0-9]{4}-[0-9]{2}-[0-9]{2}'
const time = '[T ][0-9]{2}:[0-9]{2}(:[0-9]{2}([.][0-9]+)?)?'
const zone = '(Z|[+-][0-9]{2}(:?[0-9]{2})?)'

/** A timestamp without a zone, or a date, counts as UTC, whatever the session's zone is. */
const milliseconds = (timestamp: Fragment) => sql`floor(extract(epoch from ${timestamp}) * 1000)`

const ordering: Ordering = {
  number(column, type) {
    if (type === 'integer' || type === 'bigint') return { value: column }
    // PostgreSQL sorts NaN above every number. For NaN and infinity, the difference is NaN.
    if (type === 'decimal') return { value: column, guard: sql`${column} - ${column} = 0` }
    // Through text, a float has the digits that the driver reads.
    const value = sql`${column}::text::numeric`
    const isNumber = sql`${column}::text <> 'NaN'`
    if (type === 'float') return { value, guard: isNumber }
    const holdsFloat = sql`pg_typeof(${column}) in ('real'::regtype, 'double precision'::regtype)`
    return {
      value: sql`case when ${matches(column, '-?[0-9]+([.][0-9]+)?')} or ${holdsFloat} and ${isNumber} then ${value} end`,
    }
  },
  date(column, isTimestamp) {
    if (isTimestamp) return { value: milliseconds(column), guard: sql`isfinite(${column})` }
    const zoned = sql`when ${matches(column, day + time + zone)} then ${milliseconds(sql`${column}::text::timestamptz`)}`
    const plain = sql`when ${matches(column, `${day}(${time})?`)} then ${milliseconds(sql`${column}::text::timestamp`)}`
    return { value: sql`case ${zoned} ${plain} end` }
  },
  // An index on integers serves a comparison with a bigint, but not one with a numeric.
  within: (value, { operator, text }) =>
    sql`${value} ${[operator]} ${parameter(text)}::${[isSignedInteger(64)(text) ? 'bigint' : 'numeric']}`,
  roughly: (column, operator, date) =>
    sql`${column} ${[operator]} ${parameter(date.toISOString())}::text::timestamptz`,
}

const json: Searcher = {
  canHold: isUnicodeWithoutNul,
  isListOrNull: (column) => sql`jsonb_typeof(${column}::jsonb) in ('array', 'null')`,
  has(column, text) {
    const holds = (type: string) => sql`${column}::jsonb @> jsonb_build_array(${parameter(text)}::${[type]})`
    return isSafeInteger(text) ? sql`(${holds('text')} or ${holds('bigint')})` : holds('text')
  },
}

const array: Searcher = {
  canHold: isUnicodeWithoutNul,
  isListOrNull: () => sql`1 = 1`,
  has(column, text) {
    // The first test can use a GIN index. The second is exact, and skips the items of an array of arrays.
    const exact = sql`to_jsonb(${column}::text[]) @> jsonb_build_array(${parameter(text)}::text)`
    return sql`${column}::text[] @> array[${parameter(text)}::text] and ${exact}`
  },
}

export const postgres: Dialect = {
  quote: (identifier) => `"${identifier.replaceAll('"', '""')}"`,
  placeholder: (position) => `$${position}`,
  comparers: {
    undeclared: text,
    text,
    integer,
    bigint: integer,
    float,
    uuid: {
      canHold: isUuid,
      among: (column, { texts }) => sql`${column} in ${list(texts, (value) => sql`${value}::uuid`)}`,
    },
    boolean: {
      canHold: isBoolean,
      // The value is cast through text, because some drivers send any string as false when it is bound as a boolean.
      among: (column, { texts }) => sql`${column} in ${list(texts, (value) => sql`${value}::text::boolean`)}`,
    },
  },
  ordering,
  searchers: { json, array },
}
