import { sql } from 'kysely'
import { InvalidInput } from '../../../core/invalid-input.js'
import type { Sql, Transaction } from '../../engine/sql.js'
import { enabledOwners } from './memberships.js'
import { type Organization, organizationFrom } from './organizations.js'

/** Lists the organizations that would have no enabled owner without this user. */
async function ownedOnlyBy({ db }: Pick<Sql, 'db'>, userId: string, limit: number): Promise<Organization[]> {
  const others = enabledOwners({ db }).select('user_id').where('user_id', '<>', userId)
  const rows = await db
    .selectFrom('organizations')
    .selectAll()
    .where('state', '<>', 'deleted')
    .where('id', 'in', enabledOwners({ db }).select('organization_id').where('user_id', '=', userId))
    .where(({ not, exists, ref }) =>
      not(exists(others.where('organization_id', '=', ref('organizations.id')))),
    )
    .limit(limit)
    .execute()
  return rows.map(organizationFrom)
}

/** Makes every change to one of the user's organizations wait for this transaction. SQLite has only one writer. */
async function lockOrganizationsOf(
  { db, dialect }: Pick<Sql, 'db' | 'dialect'>,
  userId: string,
): Promise<void> {
  if (dialect === 'postgres')
    await sql`select 1 from organizations where id in (select organization_id from memberships where user_id = ${userId})
      order by id for no key update`.execute(db)
}

export const ownerships = ({ db, dialect }: Sql) => ({
  lockOrganizationsOf: (userId: string) => lockOrganizationsOf({ db, dialect }, userId),
  heldAloneBy: (userId: string, limit: number) => ownedOnlyBy({ db }, userId, limit),
})

/** Ends a user's memberships, and refuses for a last owner. Every deletion of a user calls this. */
export async function leaveAllOrganizations(transaction: Transaction, userId: string): Promise<void> {
  const { db, dialect, record } = transaction
  // The first lock keeps the user from joining another, and the second keeps the owners as they are.
  if (dialect === 'postgres') await sql`select 1 from users where id = ${userId} for update`.execute(db)
  await lockOrganizationsOf(transaction, userId)
  if ((await ownedOnlyBy(transaction, userId, 1)).length > 0)
    throw new InvalidInput([{ field: 'user', code: 'LastOwner' }])

  const ended = await db.deleteFrom('memberships').where('user_id', '=', userId).returningAll().execute()
  for (const { organization_id: organizationId, roles } of ended)
    record({
      type: 'member.removed',
      organizationId,
      userId,
      details: { roles: JSON.parse(roles), reason: 'deleted' },
    })
}
