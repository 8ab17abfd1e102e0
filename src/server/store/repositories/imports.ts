import { hashOf } from '../../core/ids.js'
import { among, insertAll, tuneForBulk } from '../engine/bulk.js'
import type { Sql } from '../engine/sql.js'
import type { ImportedKind, LedgerEntry } from '../engine/tables.js'
import { importedGrants } from './imported-grants.js'
import { importedUsers } from './imported-users.js'

/** A password hash includes its salt, so this digest does not help anyone to guess the password. */
export const digestOfHash = (passwordHash: string): string => hashOf(passwordHash, 'password')

/** A security stamp is random, and the old server makes its mailed codes from it, so only this digest is kept. */
export const digestOfStamp = (securityStamp: string): string => hashOf(securityStamp, 'stamp').slice(0, 22)

/** What an import writes to the ledger about one item. */
export interface LedgerState extends Pick<LedgerEntry, 'name' | 'state'> {
  /** The digest of a user's security stamp. Without one, the digest from an earlier import is erased. */
  readonly stampHash?: string | undefined
}

const ledger = (sql: Sql) => {
  const { db } = sql
  const entries = (kind: ImportedKind) =>
    db.selectFrom('imported').select(['name', 'run', 'state', 'rehashed']).where('kind', '=', kind)

  return {
    async find(kind: ImportedKind, names: readonly string[]) {
      const rows = await entries(kind)
        .select('stamp_hash as stampHash')
        .where(among(sql, 'name', names))
        .execute()
      return new Map(rows.map((row) => [row.name, row]))
    },

    hasAny: async (kind: ImportedKind): Promise<boolean> =>
      (await entries(kind).limit(1).execute()).length > 0,

    /** The names must be distinct. */
    record: (kind: ImportedKind, run: number, states: readonly LedgerState[]) =>
      insertAll(
        sql,
        'imported',
        states.map(({ name, state, stampHash = null }) => ({
          kind,
          name,
          run,
          state,
          rehashed: null,
          stamp_hash: stampHash,
        })),
        `on conflict (kind, name) do update
         set run = excluded.run, state = excluded.state, stamp_hash = excluded.stamp_hash`,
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

  /** Returns undefined unless an import brought this user, and they have not been deleted since. */
  async originOf(userId: string): Promise<{ readonly stampHash: string | null } | undefined> {
    return sql.db
      .selectFrom('imported')
      .select('stamp_hash as stampHash')
      .where('kind', '=', 'users')
      .where('name', '=', userId)
      .where('state', 'is not', null)
      .executeTakeFirst()
  },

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
