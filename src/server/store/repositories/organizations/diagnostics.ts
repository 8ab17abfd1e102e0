import { sql } from 'kysely'
import type { Claims } from '../../../config/schema/values.js'
import { batchSize, inBatches } from '../../engine/batches.js'
import type { Sql } from '../../engine/sql.js'
import { enabledOwners } from './memberships.js'

/** No index answers these questions of `postern doctor`. Each walks its table in batches, so the caller can stop. */
export const organizationDiagnostics = ({ db }: Sql) => ({
  /** Yields each user with the types of their stored claims, those from providers included. */
  async *claimTypesOfUsers(): AsyncIterable<{ username: string; types: string[] }> {
    const users = db.selectFrom('users').select(['id', 'username', 'claims', 'from_providers'])
    const rows = inBatches(
      (last: { id: string; username: string; claims: string; from_providers: string } | undefined) =>
        users
          .where('id', '>', last?.id ?? '')
          .orderBy('id')
          .limit(batchSize)
          .execute(),
    )
    for await (const { username, claims, from_providers } of rows) {
      const provided = Object.values<{ claims: Claims }>(JSON.parse(from_providers))
      yield {
        username,
        types: [JSON.parse(claims), ...provided.map((facts) => facts.claims)].flatMap(Object.keys),
      }
    }
  },

  async *rolesOfMembers(): AsyncIterable<{ organizationId: string; roles: string[] }> {
    const rows = inBatches((last: { organization_id: string; user_id: string; roles: string } | undefined) =>
      db
        .selectFrom('memberships')
        .select(['organization_id', 'user_id', 'roles'])
        .where(
          sql<boolean>`(organization_id, user_id) > (${last?.organization_id ?? ''}, ${last?.user_id ?? ''})`,
        )
        .orderBy('organization_id')
        .orderBy('user_id')
        .limit(batchSize)
        .execute(),
    )
    for await (const row of rows) yield { organizationId: row.organization_id, roles: JSON.parse(row.roles) }
  },

  /** Yields each enabled organization, and whether it has an owner who is enabled. */
  async *ownership(): AsyncIterable<{ id: string; hasOwner: boolean }> {
    const owner = enabledOwners({ db })
      .select('user_id')
      .where('organization_id', '=', sql.ref<string>('organizations.id'))
    const rows = inBatches((last: { id: string; owner_id: string | null } | undefined) =>
      db
        .selectFrom('organizations')
        .select(['id', owner.limit(1).as('owner_id')])
        .where('state', '=', 'enabled')
        .where('id', '>', last?.id ?? '')
        .orderBy('id')
        .limit(batchSize)
        .execute(),
    )
    for await (const { id, owner_id } of rows) yield { id, hasOwner: owner_id !== null }
  },
})
