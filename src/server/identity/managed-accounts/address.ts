import { isDeepStrictEqual } from 'node:util'
import { normalizeName } from '../../core/names.js'
import type { Records } from '../../store/index.js'
import type { ManagedAccount } from '../../store/repositories/organizations/managed-accounts.js'
import type { User, UserChange } from '../../store/repositories/users.js'
import { isOwner } from '../organizations/roles.js'
import type { Needs } from '../services.js'
import { plainUser } from '../sessions/restriction.js'
import { organizationFacts } from '../users/provider-facts.js'
import { emailChangeFor, isOnDomainsOf } from './supplied.js'

/**
 * Returns the change for an address that an organization supplies for an existing account. Whoever gets its mail can
 * reset the password, and that sign-in is not limited to the organization. So the address moves only while the account
 * has nothing more than the organization could give a new one.
 */
export async function addressChangeFor(
  services: Needs<'settings'>,
  records: Records,
  account: ManagedAccount,
  user: User,
  {
    email,
    isInPasswordSource,
  }: { readonly email?: string | undefined; readonly isInPasswordSource: boolean },
): Promise<UserChange> {
  const { organizationId, origin } = account
  if (origin !== 'created') return {}

  const held = user.email ?? user.fromProviders?.[organizationFacts]?.claims.email?.toString()
  const isSame = normalizeName(held ?? '') === normalizeName(email ?? '')
  if (isSame || !(await isWorthTaking(services, records, account, user)))
    return emailChangeFor(records, organizationId, user, email, isInPasswordSource)
  if (!user.email || (await isOnDomainsOf(records, organizationId, user.email))) return {}
  // The domain has ended, and its next holder must be able to have the address.
  return emailChangeFor(records, organizationId, user, user.email, isInPasswordSource)
}

async function isWorthTaking(
  services: Needs<'settings'>,
  { memberships, scimUsers }: Records,
  { id, organizationId }: ManagedAccount,
  user: User,
): Promise<boolean> {
  const { items } = await memberships.ofUser(user.id, { limit: 2 })
  if (items.some((each) => each.organization.id !== organizationId || isOwner(each))) return true
  // A deactivated owner gets that role back on being reactivated.
  if (isOwner({ roles: (await scimUsers.find(organizationId, id))?.suspendedRoles ?? [] })) return true
  const holdings = ({ roles, claims, fromProviders = {} }: User) => [new Set(roles), claims, fromProviders]
  return !isDeepStrictEqual(holdings(user), holdings(plainUser(services, user)))
}
