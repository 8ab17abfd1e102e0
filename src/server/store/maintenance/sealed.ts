import { sql } from 'kysely'
import type { Purpose } from '../../core/vault.js'
import type { Sql } from '../engine/sql.js'
import type { Tables } from '../engine/tables.js'
import { batchesOf } from './catalog.js'

type SealedColumn = {
  [Table in keyof Tables]: {
    readonly table: Table
    readonly column: keyof Tables[Table] & `sealed${string}`
    readonly key: readonly (keyof Tables[Table] & string)[]
    readonly purpose: Purpose
  }
}[keyof Tables]

/** Every column that the master key seals. Their names start with `sealed`, so a test finds any that is missing. */
export const sealedColumns: readonly SealedColumn[] = [
  { table: 'installation', column: 'sealed_hash_keys', key: ['id'], purpose: 'hash-keys' },
  { table: 'signing_keys', column: 'sealed_private_key', key: ['kid'], purpose: 'signing-key' },
  { table: 'authenticators', column: 'sealed_key', key: ['user_id'], purpose: 'totp-seed' },
  { table: 'logins', column: 'sealed_tokens', key: ['provider', 'provider_key'], purpose: 'provider-tokens' },
  { table: 'outbox', column: 'sealed', key: ['id'], purpose: 'mail' },
]

export interface Resealed {
  readonly resealed: number
  /** The number of values that could not be decrypted. They are left as they are. */
  readonly damaged: number
}

export const sealedValues = (database: Sql) => ({
  /** Returns undefined until the master key is first rotated. */
  async hashKeys(): Promise<string | undefined> {
    const row = await database.db.selectFrom('installation').select('sealed_hash_keys').executeTakeFirst()
    return row?.sealed_hash_keys ?? undefined
  },

  async saveHashKeys(sealed: string): Promise<void> {
    await database.db.updateTable('installation').set({ sealed_hash_keys: sealed }).execute()
  },

  /** Passes every sealed value through `reseal`, and stores the new key's fingerprint. */
  resealAll: (
    fingerprint: string,
    reseal: (purpose: Purpose, sealed: string) => string | undefined,
  ): Promise<Resealed> =>
    database.transaction(async (transaction) => {
      const { db, dialect, record } = transaction
      // Without this, the file's free pages would keep values that the old key can decrypt.
      if (dialect === 'sqlite') await sql`pragma secure_delete = on`.execute(db)

      const counts = { resealed: 0, damaged: 0 }
      for (const { table, column, key, purpose } of sealedColumns) {
        for await (const rows of batchesOf(transaction, table)) {
          for (const row of rows.filter((row) => row[column] !== null)) {
            const sealed = reseal(purpose, String(row[column]))
            counts[sealed ? 'resealed' : 'damaged']++
            if (!sealed) continue
            const isRow = sql.join(
              key.map((name) => sql`${sql.ref(name)} = ${row[name]}`),
              sql` and `,
            )
            await sql`update ${sql.table(table)} set ${sql.ref(column)} = ${sealed} where ${isRow}`.execute(
              db,
            )
          }
        }
      }
      await db.updateTable('installation').set({ master_key_fingerprint: fingerprint }).execute()
      record({ type: 'master-key.rotated', details: counts })
      return counts
    }),
})
