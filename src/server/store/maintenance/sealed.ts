import { sql } from 'kysely'
import type { Row, SealedPurpose } from '../../core/vault.js'
import type { Sql } from '../engine/sql.js'
import type { Tables } from '../engine/tables.js'
import { batchesOf } from './catalog.js'

type SealedColumn = {
  [Table in keyof Tables]: {
    readonly table: Table
    readonly column: keyof Tables[Table] & `sealed${string}`
    /** These columns identify the row, and the value opens only beside them. A table of one row needs none. */
    readonly boundTo: readonly (keyof Tables[Table] & string)[]
    readonly purpose: SealedPurpose
  }
}[keyof Tables]

/** Every column that the master key seals. Their names start with `sealed`, so a test finds any that is missing. */
export const sealedColumns: readonly SealedColumn[] = [
  { table: 'installation', column: 'sealed_hash_keys', boundTo: [], purpose: 'hash-keys' },
  { table: 'signing_keys', column: 'sealed_private_key', boundTo: ['kid'], purpose: 'signing-key' },
  { table: 'authenticators', column: 'sealed_key', boundTo: ['user_id'], purpose: 'totp-seed' },
  {
    table: 'logins',
    column: 'sealed_tokens',
    boundTo: ['provider', 'provider_key', 'user_id'],
    purpose: 'provider-tokens',
  },
  { table: 'saml_keys', column: 'sealed_private_key', boundTo: ['provider', 'key_use'], purpose: 'saml-key' },
  { table: 'connections', column: 'sealed_secret', boundTo: ['id'], purpose: 'connection-secret' },
  { table: 'outbox', column: 'sealed', boundTo: ['id'], purpose: 'mail' },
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
    reseal: (purpose: SealedPurpose, sealed: string, row: Row) => string | undefined,
  ): Promise<Resealed> =>
    database.transaction(async (transaction) => {
      const { db, dialect, record } = transaction
      // Without this, the file's free pages would keep values that the old key can decrypt.
      if (dialect === 'sqlite') await sql`pragma secure_delete = on`.execute(db)

      // The ids of sent forms depend on the old key, so no repeat could find these rows again.
      await db.deleteFrom('form_submissions').execute()

      const counts = { resealed: 0, damaged: 0 }
      for (const { table, column, boundTo, purpose } of sealedColumns) {
        for await (const rows of batchesOf(transaction, table)) {
          for (const row of rows.filter((row) => row[column] !== null)) {
            const sealed = reseal(
              purpose,
              String(row[column]),
              boundTo.map((name) => String(row[name])),
            )
            counts[sealed ? 'resealed' : 'damaged']++
            if (!sealed) continue
            const isRow = sql.join(
              [sql`true`, ...boundTo.map((name) => sql`${sql.ref(name)} = ${row[name]}`)],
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
