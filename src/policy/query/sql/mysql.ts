import { isBoolean, isInteger, isUnicode } from '../canonical-text.js'
import type { Comparer, Dialect } from './dialect.js'
import { bits, type Fragment, list, sql } from './fragment.js'

/** The usual collations ignore case and accents, and even `utf8mb4_bin` ignores trailing spaces. */
const bytes = (value: Fragment) => sql`cast(convert(${value} using utf8mb4) as binary)`
const amongBytes = (column: Fragment, texts: readonly string[]) =>
  sql`${bytes(column)} in ${list(texts, bytes)}`

/** MySQL may compare an integer with a string as floats, which lose digits. The cast to decimal prevents that. */
const amongIntegers = (column: Fragment, texts: readonly string[]) =>
  sql`${column} in ${list(texts, (parameter) => sql`cast(${parameter} as decimal(20))`)}`

/** The first comparison can use the column's index, and the second makes it exact. */
const text: Comparer = {
  canHold: isUnicode,
  among: (column, { texts }) => sql`${column} in ${list(texts)} and ${amongBytes(column, texts)}`,
}

const integer: Comparer = { canHold: isInteger, among: (column, { texts }) => amongIntegers(column, texts) }

const undeclared: Comparer = {
  canHold: isUnicode,
  among(column, { texts, booleans }) {
    const asText = amongBytes(column, texts)
    if (booleans.length === 0) return asText
    // A number's character set is `binary`, which distinguishes the boolean 1 from the text '1'.
    return sql`(${asText} or charset(${column}) = 'binary' and ${amongBytes(column, bits(booleans))})`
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
    boolean: { canHold: isBoolean, among: (column, { texts }) => amongIntegers(column, bits(texts)) },
  },
}
