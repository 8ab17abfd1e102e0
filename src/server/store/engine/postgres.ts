import { type Dialect, PostgresDialect, type PostgresPoolClient } from 'kysely'
import { messageOf } from '../../../wire/error-message.js'
import { defaultDatabaseOptions } from '../../config/schema/database.js'
import { createLockQueue } from './lock-queue.js'
import { createPool } from './postgres-pool.js'
import { createSession } from './postgres-session.js'
import { databaseFailure } from './sql.js'

const tlsAdvice =
  'Unlike psql, postern checks the certificate with any sslmode that encrypts. ' +
  'Name its CA with sslrootcert=FILE, or give sslmode=no-verify to encrypt without the check.'

const isAboutCertificate = (error: unknown) => /CERT|UNABLE_TO_VERIFY/.test(Object(error).code)

/** The driver's message, with advice if it is about the server's certificate. */
export const postgresMessageOf = (error: unknown): string =>
  isAboutCertificate(error) ? `${messageOf(error)}. ${tlsAdvice}` : messageOf(error)

const failureOf = (error: unknown) => databaseFailure(new Error(postgresMessageOf(error)))

export function postgresDialect(url: string, options = defaultDatabaseOptions): Dialect {
  const pool = createPool(url, options)
  // Only a third of the pool retries work that met a lock, so that other requests still get connections.
  const lockQueue = createLockQueue(Math.ceil(options.poolSize / 3), options.lockTimeout)

  async function connect() {
    const { query, release } = createSession(pool, lockQueue)
    const client = {
      query: (text: string, values: readonly unknown[]) =>
        query(text, values).catch((error) => Promise.reject(failureOf(error))),
      release,
    }
    // Kysely's type has a second form of `query`, for cursors, which the store does not use.
    return client as unknown as PostgresPoolClient
  }
  return new PostgresDialect({ pool: { connect, end: pool.end } })
}
