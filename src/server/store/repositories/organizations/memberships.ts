import { sql } from 'kysely'
import { ownerRole } from '../../../config/schema/organizations.js'
import type { Claims } from '../../../config/schema/values.js'
import { normalizeName } from '../../../core/names.js'
import { among } from '../../engine/bulk.js'
import { prepared } from '../../engine/prepared.js'
import { type Named, searchableUser } from '../../engine/searchable-user.js'
import type { Sql } from '../../engine/sql.js'
import type { Tables } from '../../engine/tables.js'
import { canBeStored, type Listing, type ListQuery, readPage, sortKeyOf } from './listing.js'
import { holdOrganization, type Organization, organizationFrom } from './organizations.js'

export interface Member {
  readonly userId: string
  readonly roles: readonly string[]
  readonly joinedAt: number
  /** The app's own data, from the invitation by which they joined. */
  readonly data?: Claims | undefined
}

/** A member together with their organization, which may be disabled. */
export interface Membership extends Member {
  readonly organization: Organization
}

export interface Joining extends Pick<Member, 'data'> {
  readonly way: 'creation' | 'invitation' | 'domain' | 'admin' | 'config' | 'connection' | 'scim'
}

type MemberRow = Pick<Tables['memberships'], 'user_id' | 'roles' | 'data'>

const memberFrom = (row: MemberRow, joinedAt: number): Member => ({
  userId: row.user_id,
  roles: JSON.parse(row.roles),
  joinedAt,
  data: row.data === null ? undefined : JSON.parse(row.data),
})

const withOrganization = ({ db }: Pick<Sql, 'db'>) =>
  db
    .selectFrom('memberships')
    .innerJoin('organizations', 'organizations.id', 'memberships.organization_id')
    .selectAll('organizations')
    .select(['user_id', 'roles', 'data', 'memberships.created_at as joined_at'])
    .where('state', '<>', 'deleted')

const membershipFrom = (row: Tables['organizations'] & MemberRow & { joined_at: number }): Membership => ({
  organization: organizationFrom(row),
  ...memberFrom(row, row.joined_at),
})

const lookUp = prepared((db, { organizationId, userId }: { organizationId: string; userId: string }) =>
  withOrganization({ db }).where('organization_id', '=', organizationId).where('user_id', '=', userId),
)

const lookUpAndHold = prepared((db, { organizationId, userId }: { organizationId: string; userId: string }) =>
  withOrganization({ db })
    .where('organization_id', '=', organizationId)
    .where('user_id', '=', userId)
    .forShare('memberships'),
)

const roleColumns = (roles: readonly string[]) =>
  ({ roles: JSON.stringify(roles), is_owner: roles.includes(ownerRole) ? 1 : 0 }) as const

/** A membership repeats its user's names, so that a page of members is one walk along an index. */
const nameColumns = (user: Named) => ({
  sort_key: sortKeyOf(normalizeName(user.email ?? user.username)),
  search_text: searchableUser(user).text,
})

/** Call this in the transaction that changes a user's names. */
export async function renameMember({ db }: Sql, user: Named): Promise<void> {
  await db.updateTable('memberships').set(nameColumns(user)).where('user_id', '=', user.id).execute()
}

/** A disabled owner can manage nothing, and so does not count. The literal lets the partial index be used. */
export const enabledOwners = ({ db }: Pick<Sql, 'db'>) =>
  db
    .selectFrom('memberships')
    .innerJoin('users', 'users.id', 'memberships.user_id')
    .where('is_owner', '=', sql.lit(1))
    .where('disabled', '=', 0)

/** These only store. `identity/organizations` keeps the last owner, and revokes what a member has lost. */
export const memberships = ({ db, dialect, now, transaction }: Sql) => ({
  async find(organizationId: string, userId: string): Promise<Membership | undefined> {
    if (!canBeStored(organizationId, userId)) return undefined
    const [row] = (await lookUp({ db, dialect }, { organizationId, userId })).rows
    return row && membershipFrom(row)
  },

  /**
   * Reads a membership inside a transaction, and keeps it from being changed or removed, and its organization from
   * being disabled or deleted, until the commit. The locks are taken in the order in which a change takes them.
   */
  async hold(organizationId: string, userId: string): Promise<Membership | undefined> {
    const key = { organizationId, userId }
    await holdOrganization({ db, dialect }, organizationId)
    const [row] = (await (dialect === 'postgres' ? lookUpAndHold : lookUp)({ db, dialect }, key)).rows
    return row && membershipFrom(row)
  },

  /** Lists a user's memberships by the names of their organizations. */
  async ofUser(
    userId: string,
    query: ListQuery & { readonly onlyEnabled?: boolean },
  ): Promise<Listing<Membership>> {
    const { items, next } = await readPage(
      query,
      ([key, id], count) =>
        withOrganization({ db })
          .where('user_id', '=', userId)
          .$if(query.onlyEnabled === true, (all) => all.where('state', '=', 'enabled'))
          // Joining the key to nothing keeps a planner from walking all organizations in their order.
          .where(sql<boolean>`(organizations.sort_key || '', organizations.id) > (${key}, ${id})`)
          .orderBy(sql`organizations.sort_key || ''`)
          .orderBy('organizations.id')
          .limit(count)
          .execute(),
      ({ id }) => id,
    )
    return { items: items.map(membershipFrom), next }
  },

  /** Says what kinds of organization a user is in, however many those are. */
  async summaryOf(userId: string) {
    const kinds = await withOrganization({ db })
      .clearSelect()
      .select(['state', 'require_second_factor'])
      .distinct()
      .where('user_id', '=', userId)
      .execute()
    const enabled = kinds.filter(({ state }) => state === 'enabled')
    return {
      hasEnabled: enabled.length > 0,
      hasDisabled: kinds.length > enabled.length,
      needsSecondFactor: enabled.some(({ require_second_factor }) => require_second_factor === 1),
    }
  },

  /** Lists an organization's members by email address, or by username if they have none. */
  async ofOrganization(organizationId: string, query: ListQuery): Promise<Listing<Member>> {
    const { items, next } = await readPage(
      query,
      ([key, id], count) =>
        db
          .selectFrom('memberships')
          .selectAll()
          .where('organization_id', '=', organizationId)
          .where(sql<boolean>`(sort_key, user_id) > (${key}, ${id})`)
          .orderBy('sort_key')
          .orderBy('user_id')
          .limit(count)
          .execute(),
      ({ user_id }) => user_id,
    )
    return { items: items.map((row) => memberFrom(row, row.created_at)), next }
  },

  /** Returns those of the users who are members. */
  async among(organizationId: string, userIds: readonly string[]): Promise<string[]> {
    const members = db
      .selectFrom('memberships')
      .select('user_id')
      .where('organization_id', '=', organizationId)
    return (await members.where(among({ dialect }, 'user_id', userIds)).execute()).map(
      ({ user_id }) => user_id,
    )
  },

  /** Lists the ids of owners who are not disabled. */
  async ownerIds(organizationId: string, limit: number): Promise<string[]> {
    const query = enabledOwners({ db }).select('user_id').where('organization_id', '=', organizationId)
    return (await query.limit(limit).execute()).map(({ user_id }) => user_id)
  },

  /** Returns those of the organizations that have no owner who is enabled. */
  async withoutOwner(organizationIds: readonly string[]): Promise<string[]> {
    const owners = enabledOwners({ db }).select('user_id')
    const rows = await db
      .selectFrom('organizations')
      .select('id')
      .where(among({ dialect }, 'id', organizationIds))
      .where(({ not, exists, ref }) =>
        not(exists(owners.where('organization_id', '=', ref('organizations.id')))),
      )
      .execute()
    return rows.map(({ id }) => id)
  },

  /** Lists the ids of members who are listed under this address. For a `userStore` user it may be an earlier one. */
  async listedUnder(organizationId: string, email: string): Promise<string[]> {
    const query = db
      .selectFrom('memberships')
      .select('user_id')
      .where('organization_id', '=', organizationId)
      .where('sort_key', '=', sortKeyOf(normalizeName(email)))
    return (await query.limit(10).execute()).map(({ user_id }) => user_id)
  },

  /** This knows only the server's own users, and not those of `userStore` or a directory. */
  async hasEmail(organizationId: string, email: string): Promise<boolean> {
    const query = db
      .selectFrom('users')
      .innerJoin('memberships', 'memberships.user_id', 'users.id')
      .select('id')
      .where('normalized_email', '=', normalizeName(email))
      .where('organization_id', '=', organizationId)
    return (await query.executeTakeFirst()) !== undefined
  },

  add: (
    organizationId: string,
    user: Named,
    roles: readonly string[],
    { way, data }: Joining,
  ): Promise<void> =>
    transaction(async ({ db, record }) => {
      const key = { organization_id: organizationId, user_id: user.id }
      await db
        .insertInto('memberships')
        .values({
          ...key,
          ...roleColumns(roles),
          ...nameColumns(user),
          data: data ? JSON.stringify(data) : null,
          created_at: now(),
        })
        .execute()
      await db
        .deleteFrom('removed_members')
        .where((eb) => eb.and(key))
        .execute()
      record({ type: 'member.added', organizationId, userId: user.id, details: { roles, way } })
    }),

  setRoles: ({ organization: { id }, userId, roles: before }: Membership, roles: readonly string[]) =>
    transaction(async ({ db, record }) => {
      await db
        .updateTable('memberships')
        .set(roleColumns(roles))
        .where((eb) => eb.and({ organization_id: id, user_id: userId }))
        .execute()
      const details = { roles, previousRoles: before }
      record({ type: 'member.changed', organizationId: id, userId, details })
    }),

  remove: ({ organization: { id }, userId, roles }: Membership, reason: 'left' | 'removed') =>
    transaction(async ({ db, record }) => {
      const key = { organization_id: id, user_id: userId }
      // This locks the user's row, so it comes first: a change of their names locks that row and then the membership.
      if (reason === 'removed') await db.insertInto('removed_members').values(key).execute()
      await db
        .deleteFrom('memberships')
        .where((eb) => eb.and(key))
        .execute()
      record({ type: 'member.removed', organizationId: id, userId, details: { roles, reason } })
    }),

  async wasRemoved(organizationId: string, userId: string): Promise<boolean> {
    const query = db
      .selectFrom('removed_members')
      .select('user_id')
      .where((eb) => eb.and({ organization_id: organizationId, user_id: userId }))
    return (await query.executeTakeFirst()) !== undefined
  },
})
