import type { SigningAlgorithm } from '../../config/schema/values.js'
import type { Sql } from '../engine/sql.js'

export interface StoredKey {
  readonly kid: string
  readonly algorithm: SigningAlgorithm
  readonly sealedPrivateKey: string
  readonly createdAt: number
  readonly signsFrom: number
  /** This is set when the key is retired. */
  readonly publishedUntil: number | null
}

export const signingKeys = ({ db, transaction }: Sql) => ({
  /** Lists the keys in the order in which they start to sign. */
  async list(): Promise<StoredKey[]> {
    const rows = await db
      .selectFrom('signing_keys')
      .selectAll()
      .orderBy('signs_from')
      .orderBy('kid')
      .execute()
    return rows.map((row) => ({
      kid: row.kid,
      algorithm: row.algorithm as SigningAlgorithm,
      sealedPrivateKey: row.sealed_private_key,
      createdAt: row.created_at,
      signsFrom: row.signs_from,
      publishedUntil: row.published_until,
    }))
  },

  add: (key: StoredKey): Promise<void> =>
    transaction(async ({ db, announce, record }) => {
      await db
        .insertInto('signing_keys')
        .values({
          kid: key.kid,
          algorithm: key.algorithm,
          sealed_private_key: key.sealedPrivateKey,
          created_at: key.createdAt,
          signs_from: key.signsFrom,
          published_until: key.publishedUntil,
        })
        .execute()
      announce({ kind: 'keys' })
      record({ type: 'signing-key.created', target: key.kid, details: { algorithm: key.algorithm } })
    }),

  retire: (kid: string, publishedUntil: number): Promise<void> =>
    transaction(async ({ db, announce, record }) => {
      await db
        .updateTable('signing_keys')
        .set({ published_until: publishedUntil })
        .where('kid', '=', kid)
        .execute()
      announce({ kind: 'keys' })
      record({ type: 'signing-key.retired', target: kid })
    }),

  remove: (kid: string): Promise<void> =>
    transaction(async ({ db, announce, record }) => {
      await db.deleteFrom('signing_keys').where('kid', '=', kid).execute()
      announce({ kind: 'keys', id: kid })
      record({ type: 'signing-key.deleted', target: kid })
    }),
})
