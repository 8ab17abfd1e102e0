import { decimalBound } from '../bound.js'
import { isBoolean, isFloat, isInteger, isSafeInteger, isUnicode } from '../canonical-text.js'
import type { Comparer, Dialect, Ordering, Searcher } from './dialect.js'
import { bits, type Fragment, list, parameter, sql } from './fragment.js'

/** The usual collations ignore case and accents, and even `utf8mb4_bin` ignores trailing spaces. */
const bytes = (value: Fragment) => sql`cast(convert(${value} using utf8mb4) as binary)`
const amongBytes = (column: Fragment, texts: readonly string[]) =>
  sql`${bytes(column)} in ${list(texts, bytes)}`

/** MySQL may compare an integer with a string as floats, which lose digits. The cast to decimal prevents that. */
const amongIntegers = (column: Fragment, texts: readonly string[]) =>
  sql`${column} in ${list(texts, (value) => sql`cast(${value} as decimal(20))`)}`

/** The first comparison can use the column's index, and the second makes it exact. */
const text: Comparer = {
  canHold: isUnicode,
  among: (column, { texts }) => sql`${column} in ${list(texts)} and ${amongBytes(column, texts)}`,
}

const integer: Comparer = { canHold: isInteger, among: (column, { texts }) => amongIntegers(column, texts) }

const undeclared: Comparer = {
  canHold: isUnicode,
  among(column, { texts, booleans }) {
    const byText = amongBytes(column, texts)
    if (booleans.length === 0) return byText
    // A number's character set is `binary`, which distinguishes the boolean 1 from the text '1'.
    return sql`(${byText} or charset(${column}) = 'binary' and ${amongBytes(column, bits(booleans))})`
  },
}

const asText = (value: Fragment) => sql`convert(${value} using utf8mb4)`
const matches = (column: Fragment, pattern: string) =>
  sql`${asText(column)} collate utf8mb4_bin regexp ${parameter(`^${pattern}\\z`)}`

/** The database spells many numbers in another way than JavaScript, so each is read as the driver would read it. */
const asFloat = (value: Fragment) => sql`(${asText(value)} + 0e0)`
const float: Comparer = {
  canHold: (text) => isFloat(text) && Number.isFinite(Number(text)),
  among: (column, { texts }) => sql`${asFloat(column)} in ${list(texts, asFloat)}`,
}

/** This is the widest decimal that MySQL has. */
const asDecimal = (value: Fragment) => sql`cast(${value} as decimal(65, 30))`

const ordering: Ordering = {
  number(column, type) {
    if (type !== undefined && type !== 'float') return { value: column }
    // Through text, a float has the digits that the driver reads. Only a float may have an exponent.
    const decimal = '-?[0-9]+([.][0-9]+)?'
    const holdsFloat = sql`charset(${column}) = 'binary' and ${matches(column, `${decimal}e-?[0-9]+`)}`
    return {
      value: sql`case when ${matches(column, decimal)} or ${holdsFloat} then ${asDecimal(asText(column))} end`,
    }
  },
  date(column, isTimestamp) {
    const since1970 = (value: Fragment) =>
      sql`floor(timestampdiff(microsecond, '1970-01-01', ${value}) / 1000)`
    if (isTimestamp) return { value: since1970(column) }
    const isUtc = matches(
      column,
      '[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9]{2}(:[0-9]{2}([.][0-9]+)?)?Z?)?',
    )
    return {
      value: sql`case when ${isUtc} then ${since1970(sql`trim(trailing 'Z' from ${asText(column)})`)} end`,
    }
  },
  within(value, bound) {
    const { operator, text } = decimalBound(bound, 35, 30)
    return sql`${value} ${[operator]} ${asDecimal(parameter(text))}`
  },
  roughly: (column, operator, date) =>
    sql`${column} ${[operator]} cast(${parameter(date.toISOString().slice(0, -1))} as datetime(3))`,
}

const json: Searcher = {
  canHold: isUnicode,
  isListOrNull: (column) => sql`json_type(${column}) in ('ARRAY', 'NULL')`,
  has(column, text) {
    const item = parameter(text)
    const items = isSafeInteger(text) ? sql`${asText(item)}, cast(${item} as signed)` : asText(item)
    // `json_contains` would also look inside a list of lists.
    return sql`json_type(${column}) = 'ARRAY' and json_overlaps(${column}, json_array(${items}))`
  },
}

export const mysql: Dialect = {
  quote: (identifier) => `\`${identifier.replaceAll('`', '``')}\``,
  placeholder: () => '?',
  comparers: {
    undeclared,
    text,
    uuid: text,
    integer,
    bigint: integer,
    float,
    boolean: { canHold: isBoolean, among: (column, { texts }) => amongIntegers(column, bits(texts)) },
  },
  ordering,
  searchers: { json, undeclared: json },
}
