import { z } from 'zod'
import { wholeNumber } from './values.js'

const timeout = wholeNumber(1, 3600)

/** How postern uses a PostgreSQL database. Times are in seconds. */
export const databaseOptionsSchema = z.strictObject({
  // PostgreSQL cuts longer names short, and reserves those that start with `pg_`.
  schema: z
    .string()
    .regex(/^(?!pg_)[A-Za-z_][\w-]{0,62}$/, 'expected the name of a schema, such as postern')
    .optional(),
  // One of the connections is kept for the changes log.
  poolSize: wholeNumber(2, 1000).default(10),
  statementTimeout: timeout.default(10),
  lockTimeout: timeout.default(3),
})

export type DatabaseOptions = z.output<typeof databaseOptionsSchema>

export const defaultDatabaseOptions: DatabaseOptions = databaseOptionsSchema.parse({})
