import type { Occurrence } from '../../core/audit-event.js'
import { prepared } from '../engine/prepared.js'
import type { Sql, Transaction } from '../engine/sql.js'
import type { Tables } from '../engine/tables.js'

export interface NewPasskey {
  /** The credential's id and its COSE key, both as base64url. */
  readonly id: string
  readonly publicKey: string
  readonly userId: string
  readonly name: string
  readonly counter: number
  readonly transports: readonly string[]
  /** Whether the passkey asked for a PIN or a fingerprint when it was added. */
  readonly verifiesUser: boolean
}

export interface Passkey extends NewPasskey {
  readonly createdAt: number
  readonly usedAt: number | undefined
}

const passkeyFrom = (row: Tables['passkeys']): Passkey => ({
  id: row.id,
  publicKey: row.public_key,
  userId: row.user_id,
  name: row.name,
  counter: row.counter,
  transports: JSON.parse(row.transports),
  verifiesUser: row.verifies_user === 1,
  createdAt: row.created_at,
  usedAt: row.used_at ?? undefined,
})

const factorIn = { authenticators: 'authenticator', recovery_codes: 'recovery codes', passkeys: 'passkey' }

const factorEvent = (
  verb: 'added' | 'removed',
  table: keyof typeof factorIn,
  userId: string,
): Occurrence => ({
  type: `factor.${verb}`,
  userId,
  details: { factor: factorIn[table] },
})

async function removeFrom({ db, record }: Transaction, table: keyof typeof factorIn, userId: string) {
  const { numDeletedRows } = await db
    .deleteFrom(table)
    .where('user_id', '=', userId)
    .executeTakeFirstOrThrow()
  if (numDeletedRows > 0) record(factorEvent('removed', table, userId))
}

const authenticators = ({ db, now, transaction }: Sql) => ({
  async of(userId: string): Promise<{ sealedKey: string; createdAt: number } | undefined> {
    const query = db.selectFrom('authenticators').selectAll().where('user_id', '=', userId)
    const row = await query.executeTakeFirst()
    return row && { sealedKey: row.sealed_key, createdAt: row.created_at }
  },

  /** Replaces the user's authenticator, if any. Codes up to the time step `lastStep` will be refused. */
  save: (userId: string, sealedKey: string, lastStep: number): Promise<void> =>
    transaction(async ({ db, record }) => {
      const columns = { sealed_key: sealedKey, last_step: lastStep, created_at: now() }
      await db
        .insertInto('authenticators')
        .values({ user_id: userId, ...columns })
        .onConflict((conflict) => conflict.column('user_id').doUpdateSet(columns))
        .execute()
      record(factorEvent('added', 'authenticators', userId))
    }),

  /** Returns false if the code of this time step, or of a later one, has been used (RFC 6238 §5.2). */
  async spendStep(userId: string, step: number): Promise<boolean> {
    const { numUpdatedRows } = await db
      .updateTable('authenticators')
      .set({ last_step: step })
      .where('user_id', '=', userId)
      .where('last_step', '<', step)
      .executeTakeFirstOrThrow()
    return numUpdatedRows > 0
  },

  remove: (userId: string): Promise<void> =>
    transaction((transaction) => removeFrom(transaction, 'authenticators', userId)),
})

const recoveryCodes = ({ db, transaction }: Sql) => ({
  count: async (userId: string): Promise<number> =>
    (await db.selectFrom('recovery_codes').select('hash').where('user_id', '=', userId).execute()).length,

  replace: (userId: string, hashes: readonly string[]): Promise<void> =>
    transaction(async (transaction) => {
      await lockUser(transaction, userId)
      await transaction.db.deleteFrom('recovery_codes').where('user_id', '=', userId).execute()
      const rows = [...new Set(hashes)].map((hash) => ({ user_id: userId, hash }))
      if (rows.length === 0) return

      await transaction.db.insertInto('recovery_codes').values(rows).execute()
      transaction.record(factorEvent('added', 'recovery_codes', userId))
    }),

  spend: (userId: string, hash: string): Promise<boolean> =>
    transaction(async ({ db, record }) => {
      const { numDeletedRows } = await db
        .deleteFrom('recovery_codes')
        .where('user_id', '=', userId)
        .where('hash', '=', hash)
        .executeTakeFirstOrThrow()
      if (numDeletedRows > 0) record({ type: 'recovery-code.used', userId })
      return numDeletedRows > 0
    }),
})

const passkeys = ({ db, now, transaction }: Sql) => ({
  async find(id: string): Promise<Passkey | undefined> {
    const row = await db.selectFrom('passkeys').selectAll().where('id', '=', id).executeTakeFirst()
    return row && passkeyFrom(row)
  },

  async of(userId: string): Promise<Passkey[]> {
    const query = db.selectFrom('passkeys').selectAll().where('user_id', '=', userId)
    return (await query.orderBy('created_at').orderBy('id').execute()).map(passkeyFrom)
  },

  /** Returns false if any user already has this credential. */
  add: (passkey: NewPasskey, createdAt = now()): Promise<boolean> =>
    transaction(async ({ db, record }) => {
      const added = await db
        .insertInto('passkeys')
        .values({
          id: passkey.id,
          user_id: passkey.userId,
          name: passkey.name,
          public_key: passkey.publicKey,
          counter: passkey.counter,
          transports: JSON.stringify(passkey.transports),
          verifies_user: passkey.verifiesUser ? 1 : 0,
          created_at: createdAt,
          used_at: null,
        })
        .onConflict((conflict) => conflict.doNothing())
        .returning('id')
        .executeTakeFirst()
      if (added) record({ ...factorEvent('added', 'passkeys', passkey.userId), target: passkey.id })
      return added !== undefined
    }),

  /** Returns false unless the counter has risen. A key without a counter always sends 0 (WebAuthn §6.1.1). */
  async recordUse(id: string, counter: number): Promise<boolean> {
    const { numUpdatedRows } = await db
      .updateTable('passkeys')
      .set({ counter, used_at: now() })
      .where('id', '=', id)
      .where('counter', '<', Math.max(counter, 1))
      .executeTakeFirstOrThrow()
    return numUpdatedRows > 0
  },

  remove: (userId: string, id: string): Promise<void> =>
    transaction(async ({ db, record }) => {
      const removed = await db
        .deleteFrom('passkeys')
        .where('user_id', '=', userId)
        .where('id', '=', id)
        .returning('id')
        .executeTakeFirst()
      if (removed) record({ ...factorEvent('removed', 'passkeys', userId), target: id })
    }),
})

async function lockUser({ db }: Sql, userId: string): Promise<void> {
  await db
    .updateTable('users')
    .set((eb) => ({ version: eb.ref('version') }))
    .where('id', '=', userId)
    .execute()
}

const anyFactor = prepared((db, { userId }: { userId: string }) => {
  const rowsIn = (table: 'authenticators' | 'passkeys') =>
    db.selectFrom(table).select('user_id').where('user_id', '=', userId)
  return rowsIn('authenticators').unionAll(rowsIn('passkeys'))
})

export const factors = (sql: Sql) => ({
  authenticators: authenticators(sql),
  recoveryCodes: recoveryCodes(sql),
  passkeys: passkeys(sql),

  /** Makes other changes to this user's factors wait until the current transaction ends. */
  lock: (userId: string) => lockUser(sql, userId),

  /** Recovery codes do not count, because they only substitute for a factor. */
  async hasAny(userId: string): Promise<boolean> {
    return (await anyFactor(sql, { userId })).rows.length > 0
  },

  removeAll: (userId: string): Promise<void> =>
    sql.transaction(async (transaction) => {
      for (const table of ['authenticators', 'recovery_codes', 'passkeys'] as const)
        await removeFrom(transaction, table, userId)
    }),
})
