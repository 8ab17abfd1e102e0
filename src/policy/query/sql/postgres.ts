import { isBoolean, isSignedInteger, isUnicodeWithoutNul, isUuid } from '../spelling.js'
import type { Comparer, Dialect } from './dialect.js'
import { list, sql } from './fragment.js'

/** The first comparison can use a text column's index. The second holds under a collation that ignores case. */
const text: Comparer = {
  canHold: isUnicodeWithoutNul,
  among: (column, { texts }) =>
    sql`${column}::text in ${list(texts)} and ${column}::text collate "C" in ${list(texts)}`,
}

/** As a bigint, so that a value too large for a narrower column matches nothing instead of being an error. */
const integer: Comparer = {
  canHold: isSignedInteger(64),
  among: (column, { texts }) => sql`${column} in ${list(texts, (parameter) => sql`${parameter}::bigint`)}`,
}

export const postgres: Dialect = {
  quote: (identifier) => `"${identifier.replaceAll('"', '""')}"`,
  placeholder: (position) => `$${position}`,
  comparers: {
    undeclared: text,
    text,
    integer,
    bigint: integer,
    uuid: {
      canHold: isUuid,
      among: (column, { texts }) => sql`${column} in ${list(texts, (parameter) => sql`${parameter}::uuid`)}`,
    },
    boolean: {
      canHold: isBoolean,
      // By way of text, because some drivers send any string that is bound as a boolean as false.
      among: (column, { texts }) =>
        sql`${column} in ${list(texts, (parameter) => sql`${parameter}::text::boolean`)}`,
    },
  },
}
