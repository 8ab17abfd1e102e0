import { sql } from 'kysely'
import { SetupError } from '../../core/setup-error.js'
import { mayTakeLong } from '../engine/may-take-long.js'
import type { Sql } from '../engine/sql.js'
import { initial } from '../migrations/0001-initial.js'
import { mail } from '../migrations/0002-mail.js'
import { factors } from '../migrations/0003-factors.js'
import { logins } from '../migrations/0004-logins.js'
import { apiKeys } from '../migrations/0005-api-keys.js'
import { imports } from '../migrations/0006-imports.js'
import { audit } from '../migrations/0007-audit.js'
import { search } from '../migrations/0008-search.js'
import { jobs } from '../migrations/0009-jobs.js'
import { hashKeys } from '../migrations/0010-hash-keys.js'
import { importedHashes } from '../migrations/0011-imported-hashes.js'
import { outbox } from '../migrations/0012-outbox.js'
import { clientTraits } from '../migrations/0013-client-traits.js'
import { exchanges } from '../migrations/0014-exchanges.js'
import { usernamesWithoutAddresses } from '../migrations/0015-usernames-without-addresses.js'
import { rememberedSessions } from '../migrations/0016-remembered-sessions.js'
import { apiKeysInOrder } from '../migrations/0017-api-keys-in-order.js'
import { formSubmissions } from '../migrations/0018-form-submissions.js'
import { webhookDeliveries } from '../migrations/0019-webhook-deliveries.js'
import { formerSupportRole } from '../migrations/0020-support-role.js'
import { termsAndRefusedScopes } from '../migrations/0021-terms-and-refused-scopes.js'
import { wordIndex } from '../migrations/0022-word-index.js'
import { securityStamps } from '../migrations/0023-security-stamps.js'
import { aspNetSessions } from '../migrations/0024-aspnet-sessions.js'
import { organizations } from '../migrations/0025-organizations.js'
import { managedAccounts } from '../migrations/0026-managed-accounts.js'
import { saml } from '../migrations/0027-saml.js'
import { directoryAccounts } from '../migrations/0028-directory-accounts.js'
import { scim } from '../migrations/0029-scim.js'
import { connections } from '../migrations/0030-connections.js'
import { selfRegisteredClients } from '../migrations/0031-self-registered-clients.js'
import { initialAccessTokens } from '../migrations/0032-initial-access-tokens.js'
import { securityProfiles } from '../migrations/0033-security-profiles.js'
import { agents } from '../migrations/0034-agents.js'

interface Migration extends Record<Sql['dialect'], string> {
  /** Writes rows that SQL cannot derive. It is today's code, so it runs after every script. */
  fill?(transaction: Sql): Promise<void>
}

/** A migration's version is its position in this list, starting at 1. Never edit a released migration. */
export const migrations: readonly (string | Migration)[] = [
  initial,
  mail,
  factors,
  logins,
  apiKeys,
  imports,
  audit,
  search,
  jobs,
  hashKeys,
  importedHashes,
  outbox,
  clientTraits,
  exchanges,
  usernamesWithoutAddresses,
  rememberedSessions,
  apiKeysInOrder,
  formSubmissions,
  webhookDeliveries,
  formerSupportRole,
  termsAndRefusedScopes,
  wordIndex,
  securityStamps,
  aspNetSessions,
  organizations,
  managedAccounts,
  saml,
  directoryAccounts,
  scim,
  connections,
  selfRegisteredClients,
  initialAccessTokens,
  securityProfiles,
  agents,
]

export const currentFormat = migrations.length

/** The lock's id is arbitrary, but every node must use the same one. */
const migrationLock = 0x706f7374

/** Brings the schema up to date and checks the master key. If either fails, nothing has changed. */
export function migrate(database: Sql, masterKeyFingerprint: string): Promise<void> {
  return database.transaction(async (transaction) => {
    const { db } = transaction
    await buildSchema(transaction, currentFormat)

    const installation = await db.selectFrom('installation').selectAll().executeTakeFirst()
    if (installation) return requireSameKey(installation.master_key_fingerprint, masterKeyFingerprint)
    await db
      .insertInto('installation')
      .values({ id: 1, master_key_fingerprint: masterKeyFingerprint })
      .execute()
  })
}

/**
 * Makes starting nodes wait until the transaction ends, however long it takes. On SQLite, every transaction already
 * does that.
 */
export async function lockMigrations(transaction: Sql): Promise<void> {
  await mayTakeLong(transaction)
  if (transaction.dialect === 'postgres')
    await sql`select pg_advisory_xact_lock(${sql.lit(migrationLock)})`.execute(transaction.db)
}

/** It looks first, because `create schema if not exists` needs the right to create one even if it exists. */
async function createSchemaIfMissing({ db, dialect, schema }: Sql): Promise<void> {
  if (dialect !== 'postgres' || schema === undefined) return
  const { rows } = await sql`select 1 from pg_namespace where nspname = ${schema}`.execute(db)
  if (rows.length === 0) await db.schema.createSchema(schema).execute()
}

/** Applies the missing migrations up to `format`. It must run in a transaction. */
export async function buildSchema(transaction: Sql, format: number): Promise<void> {
  const { db, now } = transaction
  await lockMigrations(transaction)
  await createSchemaIfMissing(transaction)
  await sql`create table if not exists migrations (version integer primary key, applied_at bigint not null)`.execute(
    db,
  )

  const applied = await formatOf(transaction)
  for (const [index, migration] of migrations.slice(0, format).entries()) {
    if (index < applied) continue
    const script = typeof migration === 'string' ? migration : migration[transaction.dialect]
    for (const statement of script.split(/;\n/).filter((text) => text.trim())) {
      await sql.raw(statement).execute(db)
    }
    await db
      .insertInto('migrations')
      .values({ version: index + 1, applied_at: now() })
      .execute()
  }
  for (const migration of migrations.slice(applied, format)) {
    if (typeof migration !== 'string') await migration.fill?.(transaction)
  }
}

/** Returns the number of applied migrations. Throws if a newer version of postern wrote the database. */
export async function formatOf({ db }: Sql): Promise<number> {
  const applied = (await db.selectFrom('migrations').select('version').execute()).length
  if (applied <= currentFormat) return applied
  throw new SetupError(
    `the database has format ${applied}, but this version of postern knows only ${currentFormat}. Upgrade postern.`,
  )
}

export function requireSameKey(storedFingerprint: string, givenFingerprint: string): void {
  if (storedFingerprint === givenFingerprint) return
  throw new SetupError(
    'the master key is not the one that this database was sealed with. Set POSTERN_MASTER_KEY to the original.',
  )
}
