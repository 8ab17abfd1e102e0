import { hash as digest } from 'node:crypto'
import { type Execute, inserter, insertGrants, populate, userIdOf, usernameOf } from './population.js'

/** Ids are spread evenly over the index, as generated ones are. */
export const ownOrganizationOf = (user: number): string => digest('md5', `organization${user}`)

/** The id of the organization whose members are the first so many users. */
export const organizationOfSize = (members: number): string => `of-${members}`

/** Members are listed in the order of these. */
export const sortKeyOf = (user: number): string => `${usernameOf(user)}@example.com`

/**
 * Writes users who each own an organization, and one more organization of each size. Every member has a live grant in
 * each of their organizations.
 */
export async function populateOrganizations(
  execute: Execute,
  users: number,
  sizes: readonly number[],
): Promise<void> {
  const insert = inserter(execute)
  const created_at = Date.now()
  const organization = (id: string) => ({
    id,
    name: id,
    sort_key: ` ${id} `,
    search_text: ` ${id} `,
    state: 'enabled',
    require_second_factor: 0,
    join_by_domain: 0,
    created_at,
  })
  const membership = (organization_id: string, user: number, isOwner: boolean) => ({
    organization_id,
    user_id: userIdOf(user),
    roles: JSON.stringify([isOwner ? 'owner' : 'member']),
    is_owner: isOwner ? 1 : 0,
    sort_key: sortKeyOf(user),
    search_text: ` ${usernameOf(user)} `,
    created_at,
  })

  await populate(execute, { users, clients: 0, organizationOf: ownOrganizationOf })
  await insert('organizations', users, (user) => organization(ownOrganizationOf(user)))
  await insert('memberships', users, (user) => membership(ownOrganizationOf(user), user, true))
  for (const size of new Set(sizes)) {
    const id = organizationOfSize(size)
    await insert('organizations', 1, () => organization(id))
    await insert('memberships', size, (user) => membership(id, user, user === 0))
    await insertGrants(execute, size, () => id)
  }
}
