import { z } from 'zod'
import { wholeNumber } from './values.js'

const timeout = wholeNumber(1, 3600)

export const databaseOptionsSchema = z.strictObject({
  // PostgreSQL cuts longer names short, and reserves those that start with `pg_`.
  /**
   * This PostgreSQL schema holds the tables, and is created if it is missing. The default is the first in the
   * user's `search_path`.
   */
  schema: z
    .string()
    .regex(/^(?!pg_)[A-Za-z_][\w-]{0,62}$/, 'expected the name of a schema, such as postern')
    .optional(),
  /** Each node or worker opens at most this many connections. One of them only reads the changes log. */
  poolSize: wholeNumber(2, 1000).default(10),
  /** PostgreSQL cancels a statement after this many seconds, and the request gets 503. */
  statementTimeout: timeout.default(10),
  /** A request waits this many seconds for a lock, and then gets 503. */
  lockTimeout: timeout.default(3),
})

export type DatabaseOptions = z.output<typeof databaseOptionsSchema>

export const defaultDatabaseOptions: DatabaseOptions = databaseOptionsSchema.parse({})
