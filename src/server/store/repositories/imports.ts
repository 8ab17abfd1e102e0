import { hashOf } from '../../core/ids.js'
import { among, insertAll, tuneForBulk } from '../engine/bulk.js'
import type { Sql } from '../engine/sql.js'
import type { ImportedKind, LedgerEntry } from '../engine/tables.js'
import { importedGrants } from './imported-grants.js'
import { importedUsers } from './imported-users.js'

/** A password hash includes its salt, so this digest does not help anyone to guess the password. */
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

    /** The names must be distinct. */
    record: (kind: ImportedKind, run: number, states: readonly Pick<LedgerEntry, 'name' | 'state'>[]) =>
      insertAll(
        sql,
        'imported',
        states.map(({ name, state }) => ({ kind, name, run, state, rehashed: null })),
        'on conflict (kind, name) do update set run = excluded.run, state = excluded.state',
      ),

    /** Lists one page of the entries that earlier imports had and this one lacks, ordered by name. */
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
  tuneForBulk: () => tuneForBulk(sql),

  /** Replaces an imported hash without revoking anything. It does nothing if the password has changed meanwhile. */
  upgradeHash: (userId: string, imported: string, upgraded: string): Promise<void> =>
    sql.transaction(async ({ db }) => {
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
