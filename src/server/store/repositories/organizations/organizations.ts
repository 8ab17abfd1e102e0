import { sql } from 'kysely'
import { searchableOf } from '../../../core/search-words.js'
import { among } from '../../engine/bulk.js'
import type { Sql } from '../../engine/sql.js'
import type { Tables } from '../../engine/tables.js'
import { canBeStored, type Listing, type ListQuery, readPage, sortKeyOf } from './listing.js'
import { releaseBatch } from './managed-accounts.js'

/** What an organization's owners may change. */
export interface OrganizationSettings {
  readonly name: string
  readonly requireSecondFactor: boolean
  /** Whether people with an email address on one of its verified domains may join uninvited. */
  readonly joinByDomain: boolean
}

export interface Organization extends OrganizationSettings {
  readonly id: string
  readonly disabled: boolean
  readonly createdAt: number
}

type Row = Tables['organizations']

export const organizationFrom = (
  row: Omit<Row, 'sort_key' | 'search_text' | 'created_by'>,
): Organization => ({
  id: row.id,
  name: row.name,
  disabled: row.state !== 'enabled',
  requireSecondFactor: row.require_second_factor === 1,
  joinByDomain: row.join_by_domain === 1,
  createdAt: row.created_at,
})

const columnsOf = ({
  id,
  name,
  disabled,
  requireSecondFactor,
  joinByDomain,
}: Omit<Organization, 'createdAt'>) =>
  ({
    name,
    sort_key: sortKeyOf(searchableOf([name]).text),
    search_text: searchableOf([name, id]).text,
    state: disabled ? 'disabled' : 'enabled',
    require_second_factor: requireSecondFactor ? 1 : 0,
    join_by_domain: joinByDomain ? 1 : 0,
  }) as const

const changeable = ['name', 'disabled', 'requireSecondFactor', 'joinByDomain'] as const

/** The tables that can have any number of rows for one organization, each with the rest of its key. */
const large = {
  memberships: 'user_id',
  removed_members: 'user_id',
  organization_invitations: 'id',
  barred_names: 'hash',
}

/** Makes an exclusive `lock` wait for this transaction. Other changes to the organization need not wait. */
export async function holdOrganization(
  { db, dialect }: Pick<Sql, 'db' | 'dialect'>,
  id: string,
): Promise<void> {
  if (dialect === 'postgres')
    await db.selectFrom('organizations').select('id').where('id', '=', id).forKeyShare().execute()
}

export function organizations({ db, dialect, now, transaction }: Sql) {
  const existing = db.selectFrom('organizations').selectAll().where('state', '<>', 'deleted')

  async function one(query: typeof existing, id: string): Promise<Organization | undefined> {
    const row = canBeStored(id) ? await query.where('id', '=', id).executeTakeFirst() : undefined
    return row && organizationFrom(row)
  }

  return {
    find: (id: string) => one(existing, id),

    /**
     * Every change to an organization starts with this, so that they take turns. SQLite has only one writer. An
     * exclusive lock also waits for the grants that are being issued.
     */
    lock(id: string, { exclusive = false } = {}) {
      if (dialect === 'sqlite') return one(existing, id)
      return one(exclusive ? existing.forUpdate() : existing.forNoKeyUpdate(), id)
    },

    async withIds(ids: readonly string[]): Promise<Organization[]> {
      const possible = ids.filter((id) => canBeStored(id))
      return (await existing.where(among({ dialect }, 'id', possible)).execute()).map(organizationFrom)
    },

    /** Lists organizations by name. */
    async list(query: ListQuery): Promise<Listing<Organization>> {
      const { items, next } = await readPage(
        query,
        ([key, id], count) =>
          existing
            .where(sql<boolean>`(sort_key, id) > (${key}, ${id})`)
            .orderBy('sort_key')
            .orderBy('id')
            .limit(count)
            .execute(),
        ({ id }) => id,
      )
      return { items: items.map(organizationFrom), next }
    },

    async countCreatedBy(userId: string): Promise<number> {
      const query = existing.clearSelect().select('id').where('created_by', '=', userId)
      return (await query.execute()).length
    },

    /** Returns undefined if the id is taken in any letter case, because an app's database may ignore case. */
    add: (given: OrganizationSettings & { readonly id: string }, createdBy?: string) =>
      transaction(async ({ db, record }): Promise<Organization | undefined> => {
        const { id, name } = given
        const row = await db
          .insertInto('organizations')
          .values({
            id,
            ...columnsOf({ ...given, disabled: false }),
            created_by: createdBy ?? null,
            created_at: now(),
          })
          .onConflict((conflict) => conflict.doNothing())
          .returningAll()
          .executeTakeFirst()
        if (row) record({ type: 'organization.created', organizationId: id, details: { name } })
        return row && organizationFrom(row)
      }),

    /** `before` must have been read by `lock`, in the same transaction. */
    update: (before: Organization, after: Organization): Promise<void> =>
      transaction(async ({ db, record }) => {
        const changed = changeable.filter((key) => before[key] !== after[key])
        if (changed.length === 0) return
        await db.updateTable('organizations').set(columnsOf(after)).where('id', '=', before.id).execute()
        const details = Object.fromEntries(changed.map((key) => [key, after[key]]))
        record({ type: 'organization.changed', organizationId: before.id, details })
      }),

    /** From now on nothing finds the organization, and its domains are free. `purge` deletes the rest. */
    markDeleted: ({ id, name }: Organization): Promise<void> =>
      transaction(async ({ db, record }) => {
        await db.updateTable('organizations').set({ state: 'deleted' }).where('id', '=', id).execute()
        await db.deleteFrom('organization_domains').where('organization_id', '=', id).execute()
        record({ type: 'organization.deleted', organizationId: id, details: { name } })
      }),

    /** Locks the row, even a deleted organization's, and returns its state. */
    async lockState(id: string): Promise<Row['state'] | undefined> {
      const query = db.selectFrom('organizations').select('state').where('id', '=', id)
      return (await (dialect === 'postgres' ? query.forNoKeyUpdate() : query).executeTakeFirst())?.state
    },

    /** Deletes a batch of a deleted organization's rows, and last its own. Returns true if more may remain. */
    async purge(id: string, batch: number): Promise<boolean> {
      if (await releaseBatch({ db }, id, batch)) return true
      for (const [name, column] of Object.entries(large)) {
        const [table, key] = [sql.table(name), sql.ref(column)]
        const { numAffectedRows = 0n } = await sql`delete from ${table} where organization_id = ${id}
          and ${key} in (select ${key} from ${table} where organization_id = ${id} limit ${batch})`.execute(
          db,
        )
        if (numAffectedRows >= batch) return true
      }
      await db.deleteFrom('organizations').where('id', '=', id).execute()
      return false
    },

    /** Lists the config's organizations that were never created. A deleted one stays deleted. */
    async unseeded<Seed extends { readonly id: string }>(all: readonly Seed[]): Promise<Seed[]> {
      const seeded = new Set(
        (await db.selectFrom('seeded_organizations').selectAll().execute()).map(({ id }) => id),
      )
      return all.filter(({ id }) => !seeded.has(id))
    },

    /** Returns false if another node claimed the seed first. */
    async claimSeed(id: string): Promise<boolean> {
      const claim = db
        .insertInto('seeded_organizations')
        .values({ id })
        .onConflict((conflict) => conflict.doNothing())
      return (await claim.returningAll().executeTakeFirst()) !== undefined
    },
  }
}
