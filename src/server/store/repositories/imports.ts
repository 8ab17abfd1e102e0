import { hashOf } from '../../core/ids.js'
import { among, expectBulk, insertAll } from '../engine/bulk.js'
import type { Sql } from '../engine/sql.js'
import type { ImportedKind, LedgerEntry } from '../engine/tables.js'
import { importedGrants } from './imported-grants.js'
import { importedUsers } from './imported-users.js'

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
