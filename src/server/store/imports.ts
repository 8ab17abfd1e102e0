import { among, expectBulk, insertAll } from './bulk.js'
import type { DefinitionKind } from './definitions.js'
import { hashOf } from './handles.js'
import { importedGrants } from './imported-grants.js'
import { importedUsers } from './imported-users.js'
import type { Sql } from './sql.js'

export type GrantKind = 'refreshTokens' | 'referenceTokens' | 'consents'
export type ImportedKind = DefinitionKind | 'keys' | 'users' | GrantKind

/** What an import left behind. It outlives the thing itself, so that what is deleted here stays deleted. */
export interface LedgerEntry {
  readonly name: string
  /** The latest import whose files held it. */
  readonly run: number
  /** What the source said of it. Null for a user who has been deleted. */
  readonly state: string | null
  /** The digest of the hash that a sign-in put in place of the imported one: the same password, so no change. */
  readonly rehashed: string | null
}

export interface ImportTables {
  imported: { kind: ImportedKind } & LedgerEntry
}

/** A password's hash holds its salt, so this is of no help in guessing the password. */
export const digestOfHash = (passwordHash: string): string => hashOf(passwordHash, 'password')

const ledger = (sql: Sql) => {
  const { db } = sql
  const entries = (kind: ImportedKind) =>
    db.selectFrom('imported').select(['name', 'run', 'state', 'rehashed']).where('kind', '=', kind)

  return {
    async find(kind: ImportedKind, names: readonly string[]): Promise<Map<string, LedgerEntry>> {
      const rows = await entries(kind)
        .where(among(sql, 'name', names))
        .execute()
      return new Map(rows.map((row) => [row.name, row]))
    },

    hasAny: async (kind: ImportedKind): Promise<boolean> =>
      (await entries(kind).limit(1).execute()).length > 0,

    /** Each name may come once. */
    record: (kind: ImportedKind, run: number, states: readonly Pick<LedgerEntry, 'name' | 'state'>[]) =>
      insertAll(
        sql,
        'imported',
        states.map(({ name, state }) => ({ kind, name, run, state, rehashed: null })),
        'on conflict (kind, name) do update set run = excluded.run, state = excluded.state',
      ),

    /** A page of what earlier imports brought and this one did not, in the order of their names. */
    missingFrom: (kind: ImportedKind, run: number, after: string): Promise<LedgerEntry[]> =>
      entries(kind)
        .where('name', '>', after)
        .where('run', '<>', run)
        .where('state', 'is not', null)
        .orderBy('name')
        .limit(1000)
        .execute(),

    async forget(kind: ImportedKind, names: readonly string[]): Promise<void> {
      await db
        .deleteFrom('imported')
        .where('kind', '=', kind)
        .where(among(sql, 'name', names))
        .execute()
    },
  }
}

export const imports = (sql: Sql) => ({
  ledger: ledger(sql),
  users: importedUsers(sql),
  grants: importedGrants(sql),
  expectBulk: () => expectBulk(sql),

  /** Revokes nothing, and gives way to a password that was set meanwhile. */
  upgradeHash: (userId: string, imported: string, upgraded: string): Promise<void> =>
    sql.atomically(async ({ db }) => {
      const { numUpdatedRows } = await db
        .updateTable('users')
        .set({ password_hash: upgraded })
        .where('id', '=', userId)
        .where('password_hash', '=', imported)
        .executeTakeFirstOrThrow()
      if (numUpdatedRows === 0n) return
      await db
        .updateTable('imported')
        .set({ rehashed: digestOfHash(upgraded) })
        .where('kind', '=', 'users')
        .where('name', '=', userId)
        .execute()
    }),
})
