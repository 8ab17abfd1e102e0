import { requireOrganization } from '../../../../identity/organizations/access.js'
import type { Needs } from '../../../../identity/services.js'
import type { Page } from '../paging.js'

export type ManagedAccountDetails = Awaited<ReturnType<typeof listManagedAccounts>>['items'][number]

/** Lists the accounts that an organization manages, whether or not they are its members. */
export async function listManagedAccounts(
  { store }: Needs<'store'>,
  organizationId: string,
  { cursor = '', limit = 50 }: { readonly cursor?: string | undefined; readonly limit?: number | undefined },
) {
  await requireOrganization(store, { organizationId })
  const found = await store.managedAccounts.page(organizationId, cursor.replace(/[^\da-f]/g, ''), limit + 1)
  const accounts = found.slice(0, limit)
  const users = await store.users.withIds(accounts.map(({ userId }) => userId))
  const items = accounts.map(({ userId, origin, isActive, userName, email }) => ({
    userId,
    username: users.find(({ id }) => id === userId)?.username ?? userId,
    suppliedEmail: email,
    origin,
    provisioned: userName !== undefined,
    active: isActive,
  }))
  return { items, nextCursor: found.length > limit ? accounts.at(-1)?.id : undefined } satisfies Page<unknown>
}
