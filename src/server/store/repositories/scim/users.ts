import { among, insertAll } from '../../engine/bulk.js'
import type { Sql, Transaction } from '../../engine/sql.js'
import type { Tables } from '../../engine/tables.js'
import type { ManagedAccount } from '../organizations/managed-accounts.js'
import {
  changedNames,
  columnsOf,
  resourceFrom,
  resourceQueries,
  type ScimContent,
  type ScimResource,
  timesOfNew,
} from './resources.js'

export interface ScimRoles {
  /** The member's roles that came from SCIM, and that SCIM may therefore take away. */
  readonly grantedRoles: readonly string[]
  /** The other roles that a deactivated person had. They come back with the person. */
  readonly suspendedRoles: readonly string[]
}

export interface ScimUser extends ScimResource, ScimRoles {}

export interface ScimUserContent extends ScimContent {
  readonly emailKeys: readonly string[]
}

const userFrom = (row: Tables['scim_users']): ScimUser => ({
  ...resourceFrom(row),
  grantedRoles: JSON.parse(row.granted_roles),
  suspendedRoles: JSON.parse(row.suspended_roles),
})

function indexEmails(
  transaction: Transaction,
  { id, organizationId }: ManagedAccount,
  keys: readonly string[],
) {
  const rows = [...new Set(keys)].map((email_key) => ({ id, organization_id: organizationId, email_key }))
  return insertAll(transaction, 'scim_emails', rows)
}

/** What an organization's SCIM client has said about its people. Changes run under the organization's lock. */
export function scimUsers(database: Sql) {
  const { db, dialect, now, transaction } = database
  const queries = resourceQueries(database, 'scim_users', userFrom)

  return {
    ...queries,

    /** Returns those of the ids that are the organization's users. */
    async among(organizationId: string, ids: readonly string[]): Promise<Set<string>> {
      const query = db.selectFrom('scim_users').select(['id', 'organization_id'])
      const rows = await query.where(among({ dialect }, 'id', ids)).execute()
      return new Set(rows.filter((row) => row.organization_id === organizationId).map(({ id }) => id))
    },

    add: (account: ManagedAccount, content: ScimUserContent, position: number) =>
      transaction(async (transaction): Promise<ScimUser> => {
        const { id, organizationId, userId } = account
        const row = {
          ...{ id, organization_id: organizationId, position, ...columnsOf(content) },
          ...{ ...timesOfNew(now()), granted_roles: '[]', suspended_roles: '[]' },
        }
        await transaction.db.insertInto('scim_users').values(row).execute()
        await indexEmails(transaction, account, content.emailKeys)
        transaction.record({ type: 'scim-user.created', organizationId, userId, target: id })
        return userFrom(row)
      }),

    /** A write that changes nothing leaves the time of the last change alone (RFC 7644 §3.5.2.1). */
    update: (account: ManagedAccount, before: ScimUser, content: ScimUserContent) =>
      transaction(async (transaction): Promise<ScimUser> => {
        const { db, record } = transaction
        const { id, organizationId, userId } = account
        const changed = changedNames(before.attributes, content.attributes)
        if (changed.length === 0) return before
        const row = await db
          .updateTable('scim_users')
          .set({ ...columnsOf(content), modified_at: now() })
          .where('id', '=', id)
          .returningAll()
          .executeTakeFirstOrThrow()
        if (changed.includes('emails')) {
          await db.deleteFrom('scim_emails').where('id', '=', id).execute()
          await indexEmails(transaction, account, content.emailKeys)
        }
        const details = { changed, active: content.attributes.active === true }
        record({ type: 'scim-user.changed', organizationId, userId, target: id, details })
        return userFrom(row)
      }),

    async setRoles(id: string, { grantedRoles, suspendedRoles }: ScimRoles): Promise<void> {
      const columns = {
        granted_roles: JSON.stringify(grantedRoles),
        suspended_roles: JSON.stringify(suspendedRoles),
      }
      await db.updateTable('scim_users').set(columns).where('id', '=', id).execute()
    },

    /** Also takes the user out of every group. */
    remove: ({ id, organizationId, userId }: ManagedAccount) =>
      transaction(async ({ db, record }) => {
        await db.deleteFrom('scim_users').where('id', '=', id).execute()
        record({ type: 'scim-user.deleted', organizationId, userId, target: id })
      }),
  }
}
