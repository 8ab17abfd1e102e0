import { sql } from 'kysely'
import { SetupError } from '../setup-error.js'
import { initial } from './migrations/0001-initial.js'
import { mail } from './migrations/0002-mail.js'
import { factors } from './migrations/0003-factors.js'
import { logins } from './migrations/0004-logins.js'
import { apiKeys } from './migrations/0005-api-keys.js'
import { imports } from './migrations/0006-imports.js'
import { audit } from './migrations/0007-audit.js'
import type { Sql } from './sql.js'

/** A migration's version is its place in this list, from 1. A released one is never edited. */
const migrations: readonly string[] = [initial, mail, factors, logins, apiKeys, imports, audit]

/** Any number will do, so long as every node uses the same. */
const migrationLock = 0x706f7374

/** Brings the schema up to date and checks the master key. If either fails, nothing has changed. */
export function migrate(database: Sql, masterKeyFingerprint: string): Promise<void> {
  return database.atomically(async ({ db, dialect, now }) => {
    if (dialect === 'postgres') await sql`select pg_advisory_xact_lock(${migrationLock})`.execute(db)
    await sql`create table if not exists migrations (version integer primary key, applied_at bigint not null)`.execute(
      db,
    )

    const applied = (await db.selectFrom('migrations').select('version').execute()).length
    if (applied > migrations.length) {
      throw new SetupError(
        `the database has format ${applied}, but this version of postern knows only ${migrations.length}. Upgrade postern.`,
      )
    }
    for (const [place, migration] of migrations.entries()) {
      if (place < applied) continue
      for (const statement of migration.split(/;\n/).filter((text) => text.trim())) {
        await sql.raw(statement).execute(db)
      }
      await db
        .insertInto('migrations')
        .values({ version: place + 1, applied_at: now() })
        .execute()
    }

    const installation = await db.selectFrom('installation').selectAll().executeTakeFirst()
    if (!installation) {
      await db
        .insertInto('installation')
        .values({ id: 1, master_key_fingerprint: masterKeyFingerprint })
        .execute()
    } else if (installation.master_key_fingerprint !== masterKeyFingerprint) {
      throw new SetupError(
        'the master key is not the one that this database was sealed with. Set POSTERN_MASTER_KEY to the original.',
      )
    }
  })
}
