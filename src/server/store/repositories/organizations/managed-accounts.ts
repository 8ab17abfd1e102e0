import { hashOf, isConnectionId, newId } from '../../../core/ids.js'
import { normalizeName } from '../../../core/names.js'
import type { Sql, Transaction } from '../../engine/sql.js'
import type { Tables } from '../../engine/tables.js'
import { canBeStored } from './listing.js'

type Row = Tables['managed_accounts']

/** The names by which an organization knows a person. They mean nothing outside that organization. */
export interface PersonNames {
  /** Only SCIM gives a `userName`, so an account that has one has been provisioned. */
  readonly userName?: string | undefined
  readonly externalId?: string | undefined
  readonly email?: string | undefined
}

/** Says that an organization manages a user's account. `userName` and `email` are normalised. */
export interface ManagedAccount extends PersonNames {
  /** This stays the same when the person's own account takes the place of one that the organization created. */
  readonly id: string
  readonly organizationId: string
  readonly userId: string
  /** The organization created the account, or its user agreed, or the server's admin assigned it. */
  readonly origin: Row['origin']
  readonly isActive: boolean
}

const accountFrom = (row: Row): ManagedAccount => ({
  id: row.id,
  organizationId: row.organization_id,
  userId: row.user_id,
  origin: row.origin,
  isActive: row.is_active === 1,
  userName: row.user_name ?? undefined,
  externalId: row.external_id ?? undefined,
  email: row.email ?? undefined,
})

const columnsOf = ({ userId, origin, isActive, userName, externalId, email }: Omit<ManagedAccount, 'id'>) =>
  ({
    user_id: userId,
    origin,
    is_active: isActive ? 1 : 0,
    user_name: userName === undefined ? null : normalizeName(userName),
    external_id: externalId ?? null,
    email: email === undefined ? null : normalizeName(email),
  }) as const

const nameColumns = { userName: 'user_name', externalId: 'external_id', email: 'email' } as const

/** A deleted person's names are kept only as hashes. */
const barOf = (name: string) => hashOf(normalizeName(name), 'barred name')

/** A user's row repeats its manager, so that whoever has read a user knows who manages them. */
const setManager = ({ db }: Sql, userId: string, organizationId: string | null) =>
  db.updateTable('users').set({ managed_by: organizationId }).where('id', '=', userId).execute()

/** Ends the management of a user's account, if it has any. */
export async function releaseUser(transaction: Transaction, userId: string, reason: string): Promise<void> {
  const { db, record } = transaction
  await setManager(transaction, userId, null)
  const row = await db
    .deleteFrom('managed_accounts')
    .where('user_id', '=', userId)
    .returningAll()
    .executeTakeFirst()
  if (row)
    record({ type: 'account.released', organizationId: row.organization_id, userId, details: { reason } })
}

/** Remembers the names of someone whom the organization has let go. They outlast that person's account. */
async function bar({ db }: Pick<Sql, 'db'>, account: ManagedAccount): Promise<void> {
  const { organizationId, userId, userName, externalId, email } = account
  const user = await db.selectFrom('users').select('email').where('id', '=', userId).executeTakeFirst()
  const logins = await db.selectFrom('logins').selectAll().where('user_id', '=', userId).execute()
  const keys = logins
    .filter(({ provider }) => isConnectionId(provider))
    .map(({ provider_key }) => provider_key)
  const rows = [userName, externalId, email, user?.email, ...keys].flatMap((name) =>
    name ? { organization_id: organizationId, hash: barOf(name) } : [],
  )
  if (rows.length === 0) return
  await db
    .insertInto('barred_names')
    .values(rows)
    .onConflict((conflict) => conflict.doNothing())
    .execute()
}

/**
 * Every deletion of a user calls this. A sign-in would otherwise make a new account, which neither an owner's removal
 * nor SCIM knows of.
 */
export async function barOnDeletion({ db }: Pick<Sql, 'db'>, userId: string): Promise<void> {
  const row = await db
    .selectFrom('managed_accounts')
    .selectAll()
    .where('user_id', '=', userId)
    .executeTakeFirst()
  if (!row) return
  const removal = db
    .selectFrom('removed_members')
    .select('user_id')
    .where((eb) => eb.and({ organization_id: row.organization_id, user_id: userId }))
  if (row.user_name !== null || (await removal.executeTakeFirst())) await bar({ db }, accountFrom(row))
}

/** Releases a batch of a deleted organization's accounts. Returns true if more may remain. */
export async function releaseBatch({ db }: Pick<Sql, 'db'>, organizationId: string, batch: number) {
  const query = db
    .selectFrom('managed_accounts')
    .select('user_id')
    .where('organization_id', '=', organizationId)
  const ids = (await query.limit(batch).execute()).map(({ user_id }) => user_id)
  if (ids.length === 0) return false
  await db.updateTable('users').set({ managed_by: null }).where('id', 'in', ids).execute()
  await db.deleteFrom('managed_accounts').where('user_id', 'in', ids).execute()
  await db
    .deleteFrom('logins')
    .where('user_id', 'in', ids)
    .where('provider', 'like', `sso-${'_'.repeat(32)}`)
    .execute()
  return ids.length === batch
}

/** These only store. `identity/managed-accounts` decides what an organization may do. */
export function managedAccounts({ db, now, transaction }: Sql) {
  const all = db.selectFrom('managed_accounts').selectAll()
  const of = (organizationId: string) => all.where('organization_id', '=', organizationId)

  async function one(query: typeof all, column: 'id' | 'user_id', value: string) {
    const row = canBeStored(value) ? await query.where(column, '=', value).executeTakeFirst() : undefined
    return row && accountFrom(row)
  }

  return {
    find: (organizationId: string, id: string) => one(of(organizationId), 'id', id),
    ofUser: (userId: string) => one(all, 'user_id', userId),

    /** Lists up to ten of the organization's accounts that have this name. Only `externalId` heeds letter case. */
    async named(organizationId: string, kind: keyof PersonNames, name: string): Promise<ManagedAccount[]> {
      if (!canBeStored(name)) return []
      const value = kind === 'externalId' ? name : normalizeName(name)
      return (await of(organizationId).where(nameColumns[kind], '=', value).limit(10).execute()).map(
        accountFrom,
      )
    },

    async page(organizationId: string, after: string, limit: number): Promise<ManagedAccount[]> {
      const query = of(organizationId).where('id', '>', after).orderBy('id').limit(limit)
      return (await query.execute()).map(accountFrom)
    },

    add: (account: Omit<ManagedAccount, 'id'>): Promise<ManagedAccount> =>
      transaction(async (transaction) => {
        const { organizationId, userId, origin } = account
        const id = newId().toLowerCase()
        const row = { id, organization_id: organizationId, ...columnsOf(account), created_at: now() }
        await transaction.db.insertInto('managed_accounts').values(row).execute()
        await setManager(transaction, userId, organizationId)
        transaction.record({ type: 'account.managed', organizationId, userId, details: { origin } })
        return accountFrom(row)
      }),

    update: (before: ManagedAccount, change: Partial<Omit<ManagedAccount, 'id' | 'organizationId'>>) =>
      transaction(async (transaction): Promise<ManagedAccount> => {
        const { organizationId, userId, origin } = { ...before, ...change }
        const row = await transaction.db
          .updateTable('managed_accounts')
          .set(columnsOf({ ...before, ...change }))
          .where('id', '=', before.id)
          .returningAll()
          .executeTakeFirstOrThrow()
        if (userId !== before.userId) {
          await setManager(transaction, before.userId, null)
          await setManager(transaction, userId, organizationId)
          transaction.record({ type: 'account.managed', organizationId, userId, details: { origin } })
        }
        return accountFrom(row)
      }),

    release: (userId: string, reason: string) =>
      transaction((transaction) => releaseUser(transaction, userId, reason)),

    bar: (account: ManagedAccount) => bar({ db }, account),

    async isBarred(organizationId: string, names: readonly string[]): Promise<boolean> {
      if (names.length === 0) return false
      const query = db.selectFrom('barred_names').select('hash').where('organization_id', '=', organizationId)
      return (await query.where('hash', 'in', names.map(barOf)).executeTakeFirst()) !== undefined
    },
  }
}
