import { isBoolean, isSignedInteger, isUnicode } from '../canonical-text.js'
import type { Comparer, Dialect } from './dialect.js'
import { bits, type Fragment, join, list, parameters, sql } from './fragment.js'

const isInt64 = isSignedInteger(64)
const isNumber = (text: string) => isInt64(text) || (Number.isFinite(+text) && String(+text) === text)

const asNumber = (parameter: Fragment) => sql`cast(${parameter} as numeric)`
const amongNumbers = (column: Fragment, texts: readonly string[]) =>
  sql`${column} in ${list(texts, asNumber)}`

/** Some drivers cut a bound string at its first NUL, so that 'ada\0' would match 'ada'. SQL adds the NULs instead. */
const asString = (value: string) => join(parameters(value.split('\0')), ' || char(0) || ')

/** `collate binary` overrides a column's NOCASE or RTRIM, and leaves an ordinary index usable. */
const text: Comparer = {
  canHold: isUnicode,
  among: (column, { texts }) => sql`${column} collate binary in (${join(texts.map(asString), ', ')})`,
}

const integer: Comparer = { canHold: isInt64, among: (column, { texts }) => amongNumbers(column, texts) }

/** Any column can hold any type, and a numeric one reads '042' as 42. So each row is compared by its value's type. */
const undeclared: Comparer = {
  canHold: isUnicode,
  among(column, values) {
    const asText = sql`typeof(${column}) = 'text' and ${text.among(column, values)}`
    const numbers = [...values.texts.filter(isNumber), ...bits(values.booleans)]
    if (numbers.length === 0) return asText

    // The exact test cannot use an index, so a looser test that can goes first.
    const candidates = [...values.texts.map(asString), ...parameters(numbers).map(asNumber)]
    const exact = sql`${asText} or typeof(${column}) <> 'text' and ${amongNumbers(column, numbers)}`
    return sql`${column} collate binary in (${join(candidates, ', ')}) and (${exact})`
  },
}

export const sqlite: Dialect = {
  // SQLite may read an unknown name in double quotes as a string, so `not` on a misspelt column would match all rows.
  quote: (identifier) => `\`${identifier.replaceAll('`', '``')}\``,
  placeholder: () => '?',
  comparers: {
    undeclared,
    text,
    uuid: text,
    integer,
    bigint: integer,
    boolean: { canHold: isBoolean, among: (column, { texts }) => amongNumbers(column, bits(texts)) },
  },
}
