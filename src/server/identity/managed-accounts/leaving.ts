import { isConnectionId } from '../../core/ids.js'
import type { Records } from '../../store/index.js'
import type { ManagedAccount } from '../../store/repositories/organizations/managed-accounts.js'
import type { Authentication, UsedConnection } from '../../store/repositories/sessions.js'
import { removeLogin } from '../factors/sign-in-methods.js'
import { revokeAccessIn } from '../lifecycle/revoke-access.js'
import { removeMemberIn, requireUser } from '../organizations/members.js'
import type { Needs } from '../services.js'
import { endIn } from '../sessions/ending.js'

// These functions run inside `store.withLock`, after `lockOrganization`. Call `outbox.sendDue()` after the commit.

/** Only the organization that manages an account can have signed it in, so all of these are that one's. */
const connectionLoginsOf = async ({ logins }: Records, userId: string) =>
  (await logins.of(userId)).filter(({ provider }) => isConnectionId(provider))

/** Ends the user's sessions and grants that came from a connection. */
export async function endConnectionSignInsIn(
  { clients }: Needs<'clients'>,
  records: Records,
  userId: string,
  isEnded: (connection: UsedConnection) => boolean = () => true,
): Promise<void> {
  const ends = ({ authentication }: { readonly authentication?: Authentication | undefined }) =>
    authentication?.connection !== undefined && isEnded(authentication.connection)
  const grants = await records.grants.of(userId)
  const sessionIds: string[] = []
  for (const { id, authentication } of (await records.sessions.of(userId)).filter(ends)) {
    // The browser may have signed in to other organizations before, under the same session id. Ending the session
    // would end their tokens too, so it is only made to sign nobody in.
    if (grants.some((grant) => grant.sessionId === id && !ends(grant))) {
      const connection = authentication.connection && { ...authentication.connection, version: 0 }
      await records.sessions.setAuthentication(id, { ...authentication, connection })
    } else sessionIds.push(id)
  }
  await endIn(records, { clients }, { sessionIds, grantIds: grants.filter(ends).map(({ id }) => id) })
}

/**
 * Ends the person's access to the organization, even if they are its last owner. Their account and their other
 * organizations are left alone. No sign-in through a connection brings them back, even if they delete their account.
 */
export async function deactivateIn(
  services: Needs<'clients'>,
  records: Records,
  account: ManagedAccount,
): Promise<ManagedAccount> {
  const { organizationId, userId, userName, email } = account
  const membership = await records.memberships.find(organizationId, userId)
  if (membership) await removeMemberIn(records, membership, 'removed', { mayLoseLastOwner: true })
  await endConnectionSignInsIn(services, records, userId)

  await records.managedAccounts.bar(account)
  // An invitation from before would let them straight back in.
  for (const address of new Set([email, userName, (await requireUser(records, userId)).email]))
    if (address) await records.organizationInvitations.dropSentTo(organizationId, address)
  return records.managedAccounts.update(account, { isActive: false })
}

/** The account becomes its user's own. They stay a member, but the organization can no longer sign them in. */
export async function releaseIn(
  services: Needs<'clients'>,
  records: Records,
  { userId }: ManagedAccount,
  reason: string,
): Promise<void> {
  await endConnectionSignInsIn(services, records, userId)
  for (const { provider } of await connectionLoginsOf(records, userId))
    await removeLogin(records, userId, provider)
  await records.managedAccounts.release(userId, reason)
}

/** Whether the account has anything that did not come from the organization that manages it. */
export async function hasLifeOfItsOwn(records: Records, account: ManagedAccount): Promise<boolean> {
  const { origin, userId, organizationId } = account
  const { items } = await records.memberships.ofUser(userId, { limit: 2 })
  return (
    origin !== 'created' ||
    items.some(({ organization }) => organization.id !== organizationId) ||
    (await requireUser(records, userId)).passwordHash !== undefined ||
    (await records.logins.of(userId)).some(({ provider }) => !isConnectionId(provider)) ||
    (await records.factors.hasAny(userId))
  )
}

/** Whether nobody has used the account yet, so that no app has anything of it and another may take its place. */
export const isStandIn = async (records: Records, account: ManagedAccount): Promise<boolean> =>
  !(await hasLifeOfItsOwn(records, account)) &&
  (await connectionLoginsOf(records, account.userId)).length === 0

export async function deleteUserIn({ clients }: Needs<'clients'>, records: Records, userId: string) {
  await revokeAccessIn(records, { clients }, userId, { finish: ({ users }) => users.remove(userId) })
}

/**
 * Deactivates a person and forgets them. An account with a life of its own is released, and any other is deleted.
 * Someone who is later provisioned under the same name may be a successor, and gets a new account.
 */
export async function deprovisionIn(services: Needs<'clients'>, records: Records, account: ManagedAccount) {
  await deactivateIn(services, records, account)
  if (await hasLifeOfItsOwn(records, account)) await releaseIn(services, records, account, 'deprovisioned')
  else await deleteUserIn(services, records, account.userId)
}
