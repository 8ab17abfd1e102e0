import { namesServerRole } from '../../config/rules/admin-role.js'
import type { Claims } from '../../config/schema/values.js'
import { normalizeName } from '../../core/names.js'
import { prepared } from '../engine/prepared.js'
import type { Sql } from '../engine/sql.js'
import type { Tables } from '../engine/tables.js'
import { newUserDetails, userDifferences } from './audit-differences.js'
import { deleteGrantsOf } from './grants.js'
import { keepAnAdmin } from './last-admin.js'
import { leaveAllOrganizations } from './organizations/last-owner.js'
import { barOnDeletion, releaseUser } from './organizations/managed-accounts.js'
import { changeOfUser, claimsHintFor } from './user-changes.js'
import { reindexUser } from './word-index.js'

export interface NewUser {
  readonly id: string
  readonly username: string
  readonly email?: string | undefined
  readonly emailConfirmed: boolean
  readonly passwordHash?: string | undefined
  /** The roles that were granted on this server, as opposed to by a provider. */
  readonly roles: readonly string[]
  readonly claims: Claims
  /** What each provider reported at the user's latest sign-in through it. */
  readonly fromProviders?: Readonly<Record<string, ProviderFacts>> | undefined
  /** Marks a user from the host's `userStore`. Such a user is never found by name in this table. */
  readonly isHosted?: boolean | undefined
  /** The id of the LDAP directory that the user comes from. Such a user is never found by name here either. */
  readonly directory?: string | undefined
}

export interface ProviderFacts {
  readonly roles: readonly string[]
  readonly claims: Claims
}

export interface User extends NewUser {
  readonly disabled: boolean
  /** Raising the version revokes every session, grant and token of the user. */
  readonly version: number
  readonly createdAt: number
  /** The id of the organization that manages the account. */
  readonly managedBy?: string | undefined
}

export type UserChange = Partial<Omit<User, 'id' | 'isHosted' | 'directory' | 'managedBy' | 'createdAt'>>

const isNamedElsewhere = ({ isHosted, directory }: NewUser) => isHosted || directory !== undefined

const columnsOf = (user: NewUser) => ({
  username: user.username,
  // A normalised name never starts with a space, so nothing that is typed can match this.
  normalized_username: isNamedElsewhere(user) ? ` ${user.id}` : normalizeName(user.username),
  email: user.email ?? null,
  normalized_email: user.email === undefined || isNamedElsewhere(user) ? null : normalizeName(user.email),
  email_confirmed: user.emailConfirmed ? (1 as const) : (0 as const),
  password_hash: user.passwordHash ?? null,
  claims: JSON.stringify(user.claims),
  from_providers: JSON.stringify(user.fromProviders ?? {}),
})

/** Builds users from a join that has one row for each role. */
function usersFrom(rows: readonly (Tables['users'] & { role: string | null })[]): User[] {
  const roles = new Map<string, string[]>()
  for (const { id, role } of rows) if (role !== null) roles.set(id, [...(roles.get(id) ?? []), role])
  return [...new Map(rows.map((row) => [row.id, row])).values()].map((row) => ({
    id: row.id,
    username: row.username,
    email: row.email ?? undefined,
    emailConfirmed: row.email_confirmed === 1,
    passwordHash: row.password_hash ?? undefined,
    roles: roles.get(row.id)?.sort() ?? [],
    claims: JSON.parse(row.claims),
    fromProviders: JSON.parse(row.from_providers),
    isHosted: row.is_hosted === 1,
    ...(row.directory && { directory: row.directory }),
    ...(row.managed_by && { managedBy: row.managed_by }),
    disabled: row.disabled === 1,
    version: row.version,
    createdAt: row.created_at,
  }))
}

const withRoles = ({ db }: Pick<Sql, 'db'>) =>
  db
    .selectFrom('users')
    .leftJoin('user_roles', 'user_roles.user_id', 'users.id')
    .selectAll('users')
    .select('role')

const lookUpBy = (column: 'id' | 'normalized_username' | 'normalized_email') =>
  prepared((db, { value }: { value: string }) => withRoles({ db }).where(column, '=', value))

const lookUps = {
  id: lookUpBy('id'),
  username: lookUpBy('normalized_username'),
  email: lookUpBy('normalized_email'),
}

async function allBy(sql: Pick<Sql, 'db' | 'dialect'>, key: keyof typeof lookUps, value: string) {
  // PostgreSQL's text cannot hold a NUL, so it would fail rather than find nothing.
  return value.includes('\0') ? [] : usersFrom((await lookUps[key](sql, { value })).rows)
}

async function addRoles({ db }: Sql, { id, roles }: NewUser): Promise<void> {
  const rows = [...new Set(roles)].map((role) => ({ user_id: id, role }))
  if (rows.length > 0) await db.insertInto('user_roles').values(rows).execute()
}

export const users = ({ db, dialect, now, transaction }: Sql) => ({
  findById: async (id: string): Promise<User | undefined> => (await allBy({ db, dialect }, 'id', id))[0],

  async withIds(ids: readonly string[]): Promise<User[]> {
    const possible = ids.filter((id) => !id.includes('\0'))
    return possible.length === 0
      ? []
      : usersFrom(await withRoles({ db }).where('id', 'in', possible).execute())
  },

  /** Finds a user by username, or else by email address. An email address that imported users share finds nobody. */
  async findByName(name: string): Promise<User | undefined> {
    const [named] = await allBy({ db, dialect }, 'username', normalizeName(name))
    if (named) return named
    const byEmail = await allBy({ db, dialect }, 'email', normalizeName(name))
    return byEmail.length === 1 ? byEmail[0] : undefined
  },

  /** Whether another user has the name as username or email address. The sign-in page accepts either. */
  async isTaken(name: string, exceptId = ''): Promise<boolean> {
    const normalized = normalizeName(name)
    const row = await db
      .selectFrom('users')
      .select('id')
      .where((eb) => eb('normalized_username', '=', normalized).or('normalized_email', '=', normalized))
      .where('id', '<>', exceptId)
      .limit(1)
      .executeTakeFirst()
    return row !== undefined
  },

  /** Lists those who were granted a role. It has no limit, so it is only for a role that few hold. */
  async idsWithRole(role: string): Promise<string[]> {
    const rows = await db.selectFrom('user_roles').select('user_id').where('role', '=', role).execute()
    return rows.map(({ user_id }) => user_id)
  },

  /** Lists users by username. `after` is the last user of the previous page. */
  async list({
    after,
    limit,
  }: {
    readonly after?: NewUser | undefined
    readonly limit: number
  }): Promise<User[]> {
    const page = db
      .selectFrom('users')
      .select('id')
      .$if(after !== undefined, (query) =>
        query.where('normalized_username', '>', after ? columnsOf(after).normalized_username : ''),
      )
      .orderBy('normalized_username')
      .limit(limit)
    return usersFrom(await withRoles({ db }).where('id', 'in', page).orderBy('normalized_username').execute())
  },

  /** Tells the user's apps to read their claims again, after a change outside the user's own row. */
  hintClaims: (id: string): Promise<void> =>
    transaction(async (transaction) => {
      const hint = await claimsHintFor(transaction, id)
      if (hint) transaction.announce(hint)
    }),

  /** Returns false if the id or the username is taken. */
  add: (user: NewUser): Promise<boolean> =>
    transaction(async (transaction) => {
      const added = await transaction.db
        .insertInto('users')
        .values({
          id: user.id,
          ...columnsOf(user),
          is_hosted: user.isHosted ? 1 : 0,
          directory: user.directory ?? null,
          disabled: 0,
          version: 1,
          created_at: now(),
        })
        .onConflict((conflict) => conflict.doNothing())
        .returning('id')
        .executeTakeFirst()
      if (!added) return false

      await addRoles(transaction, user)
      await reindexUser(transaction, undefined, user)
      transaction.record({ type: 'user.created', userId: user.id, details: newUserDetails(user) })
      return true
    }),

  /** The user's row is locked before `change` sees it, so concurrent updates are not lost. */
  update: (id: string, change: (user: User) => UserChange): Promise<User | undefined> =>
    transaction(async (transaction) => {
      const { db, announce, record } = transaction
      const row = db.updateTable('users').where('id', '=', id)
      await row.set((eb) => ({ version: eb.ref('version') })).execute()
      const [before] = await allBy(transaction, 'id', id)
      if (!before) return undefined

      const user = { ...before, ...change(before) }
      await keepAnAdmin(transaction, before, user)
      await row.set({ ...columnsOf(user), disabled: user.disabled ? 1 : 0, version: user.version }).execute()
      if (user.roles !== before.roles) {
        await db.deleteFrom('user_roles').where('user_id', '=', id).execute()
        await addRoles(transaction, user)
        if (user.managedBy && namesServerRole(user.roles)) await releaseUser(transaction, id, 'server role')
      }
      await reindexUser(transaction, before, user)
      const logged = await changeOfUser(transaction, before, user)
      if (logged) announce(logged)

      const details = userDifferences(before, user)
      if (details) record({ type: 'user.changed', userId: id, details })
      return user
    }),

  /** Also deletes the user's roles, factors and logins. The caller must revoke their sessions and tokens. */
  remove: (id: string): Promise<void> =>
    transaction(async (transaction) => {
      const { db } = transaction
      const [user] = await allBy(transaction, 'id', id)
      await keepAnAdmin(transaction, user)
      await leaveAllOrganizations(transaction, id)
      await barOnDeletion(transaction, id)
      await reindexUser(transaction, user)
      await db.deleteFrom('consents').where('user_id', '=', id).execute()
      await deleteGrantsOf(db, id)
      await db
        .updateTable('webhook_deliveries')
        .set({ user_id: null, user_snapshot: null })
        .where('user_id', '=', id)
        .execute()
      const removed = await db.deleteFrom('users').where('id', '=', id).returning('id').executeTakeFirst()
      if (removed) transaction.record({ type: 'user.deleted', userId: id })
      // The import ledger keeps only the id, so that no import brings the user back.
      const inLedger = db.updateTable('imported').where('kind', '=', 'users').where('name', '=', id)
      await inLedger.set({ state: null, rehashed: null, stamp_hash: null }).execute()
    }),
})
