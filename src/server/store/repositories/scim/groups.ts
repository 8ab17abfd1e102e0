import { newId } from '../../../core/ids.js'
import { searchableOf } from '../../../core/search-words.js'
import type { Sql } from '../../engine/sql.js'
import type { Tables } from '../../engine/tables.js'
import { type Listing, type ListQuery, readPage } from '../organizations/listing.js'
import {
  changedNames,
  columnsOf,
  resourceFrom,
  resourceQueries,
  type ScimContent,
  type ScimResource,
  timesOfNew,
} from './resources.js'

export interface ScimGroup extends ScimResource {
  /** The organization's roles that its members get. Only an owner or the server's admin sets them. */
  readonly roles: readonly string[]
}

/** How many members a change added and removed. */
export interface MemberCounts {
  readonly added: number
  readonly removed: number
}

const groupFrom = (row: Tables['scim_groups']): ScimGroup => ({
  ...resourceFrom(row),
  roles: JSON.parse(row.roles),
})

/** Changes run under the organization's lock. */
export function scimGroups(database: Sql) {
  const { db, now, transaction } = database

  return {
    ...resourceQueries(database, 'scim_groups', groupFrom),

    /** Lists groups by name, for people. */
    async list(organizationId: string, query: ListQuery): Promise<Listing<ScimGroup>> {
      const { items, next } = await readPage(
        query,
        async ([key], count) => {
          const all = db.selectFrom('scim_groups').selectAll().where('organization_id', '=', organizationId)
          const rows = await all.where('name_key', '>', key).orderBy('name_key').limit(count).execute()
          return rows.map((row) => ({
            ...row,
            sort_key: row.name_key,
            search_text: searchableOf([row.name]).text,
          }))
        },
        ({ id }) => id,
      )
      return { items: items.map(groupFrom), next }
    },

    add: (organizationId: string, content: ScimContent, position: number, members: number) =>
      transaction(async ({ db, record }): Promise<ScimGroup> => {
        const row = {
          ...{ id: newId().toLowerCase(), organization_id: organizationId, position, ...columnsOf(content) },
          ...{ ...timesOfNew(now()), roles: '[]' },
        }
        await db.insertInto('scim_groups').values(row).execute()
        const details = { name: content.name, added: members }
        record({ type: 'scim-group.created', organizationId, target: row.id, details })
        return groupFrom(row)
      }),

    /** A write that changes nothing leaves the time of the last change alone (RFC 7644 §3.5.2.1). */
    update: (before: ScimGroup, content: ScimContent, { added, removed }: MemberCounts) =>
      transaction(async ({ db, record }): Promise<ScimGroup> => {
        const { id, organizationId } = before
        const changed = changedNames(before.attributes, content.attributes)
        if (changed.length + added + removed === 0) return before
        const row = await db
          .updateTable('scim_groups')
          .set({ ...columnsOf(content), modified_at: now() })
          .where('id', '=', id)
          .returningAll()
          .executeTakeFirstOrThrow()
        const details = { name: content.name, changed, added, removed }
        record({ type: 'scim-group.changed', organizationId, target: id, details })
        return groupFrom(row)
      }),

    setRoles: ({ id, organizationId, name, roles: previousRoles }: ScimGroup, roles: readonly string[]) =>
      transaction(async ({ db, record }) => {
        await db
          .updateTable('scim_groups')
          .set({ roles: JSON.stringify(roles) })
          .where('id', '=', id)
          .execute()
        record({
          type: 'scim-group.mapped',
          organizationId,
          target: id,
          details: { name, roles, previousRoles },
        })
      }),

    /** The rows of its members stay, but count for nothing. `identity/scim` clears them away. */
    remove: ({ id, organizationId, name, roles }: ScimGroup) =>
      transaction(async ({ db, record }) => {
        await db.deleteFrom('scim_groups').where('id', '=', id).execute()
        record({ type: 'scim-group.deleted', organizationId, target: id, details: { name, roles } })
      }),
  }
}
