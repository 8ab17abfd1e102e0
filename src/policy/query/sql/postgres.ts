import { isBoolean, isSignedInteger, isUnicodeWithoutNul, isUuid } from '../canonical-text.js'
import type { Comparer, Dialect } from './dialect.js'
import { list, sql } from './fragment.js'

/** The first comparison can use the column's index. The second is exact even if the collation ignores case. */
const text: Comparer = {
  canHold: isUnicodeWithoutNul,
  among: (column, { texts }) =>
    sql`${column}::text in ${list(texts)} and ${column}::text collate "C" in ${list(texts)}`,
}

/** With the cast to bigint, a value that is too large for the column matches nothing instead of causing an error. */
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
      // The value is cast through text, because some drivers send any string as false when it is bound as a boolean.
      among: (column, { texts }) =>
        sql`${column} in ${list(texts, (parameter) => sql`${parameter}::text::boolean`)}`,
    },
  },
}
