import { normalizeName } from '../../core/names.js'
import type { Records } from '../../store/index.js'
import type { OrganizationInvitation } from '../../store/repositories/organizations/invitations.js'
import type { ManagedAccount } from '../../store/repositories/organizations/managed-accounts.js'
import { managedAccountOf, managedAccountsNamed } from '../managed-accounts/accounts.js'
import { canBeManaged } from '../managed-accounts/handing-over.js'
import { isStandIn } from '../managed-accounts/leaving.js'
import { isOnDomainsOf } from '../managed-accounts/supplied.js'
import { ProviderFailure } from '../providers/kit/provider.js'
import type { SourceConnection } from '../sources/source.js'

/** The names that a connection's provider gave for a person. */
export interface Arrival {
  readonly key: string
  readonly username: string | undefined
  readonly email: string | undefined
}

export interface Match {
  /** This is undefined if the person needs a new account. */
  readonly account: ManagedAccount | undefined
  /** Whether the provider's key already leads to the account. */
  readonly isLinked: boolean
  /** An owner's open invitation, if the person is no member yet. */
  readonly invitation: OrganizationInvitation | undefined
}

const shownAs = ({ email, username, key }: Arrival) => `"${email ?? username ?? key}"`

/** Decides whose account a sign-in is for, and changes nothing. It finds only accounts that the organization manages. */
export async function matchAccount(
  records: Records,
  connection: SourceConnection,
  arrival: Arrival,
): Promise<Match> {
  const { organizationId } = connection
  const login = await records.logins.find({ provider: connection.id, key: arrival.key })
  const linked = login && (await managedAccountOf(records, organizationId, login.userId))
  const account = linked ?? (await accountNamed(records, connection, arrival))
  if (account && !account.isActive) throw new ProviderFailure('removed', `${shownAs(arrival)} is deactivated`)

  const isMember = account && (await records.memberships.find(organizationId, account.userId))
  const invitation =
    !isMember && arrival.email
      ? await records.organizationInvitations.findOpen(organizationId, arrival.email)
      : undefined
  if (!isMember && !invitation && (await wasLetGo(records, organizationId, account, arrival)))
    throw new ProviderFailure('removed', `${shownAs(arrival)} was removed. Invite or provision them again`)

  const mayGiveWay = !linked && (!account || (await isStandIn(records, account)))
  if (mayGiveWay && (await mustAgreeFirst(records, organizationId, arrival.email)))
    throw new ProviderFailure('needsAgreement', 'an account has this address, and its user has not agreed')
  return { account, isLinked: linked !== undefined, invitation }
}

/** Finds the account that SCIM made, or that another connection did, or whose user has agreed. */
async function accountNamed(records: Records, { id, organizationId }: SourceConnection, arrival: Arrival) {
  const { key, username, email } = arrival
  const [account, another] = await managedAccountsNamed(records, organizationId, [
    ['externalId', key],
    ['userName', key],
    ['userName', email],
    ['email', email],
    ['userName', username],
  ])
  if (another) throw new ProviderFailure('ambiguous', `several people have the name ${shownAs(arrival)}`)
  if (!account || !(await records.logins.of(account.userId)).some(({ provider }) => provider === id))
    return account

  // The account has signed in under another key. Only SCIM can say that this is the same person, after a renaming.
  if (account.externalId === key || account.userName === normalizeName(key)) return account
  if (account.userName === undefined && !(await records.memberships.find(organizationId, account.userId)))
    return undefined
  throw new ProviderFailure(
    'ambiguous',
    `${shownAs(arrival)} has signed in before with another id. If this is a successor, remove the earlier member`,
  )
}

async function wasLetGo(
  { memberships, managedAccounts }: Records,
  organizationId: string,
  account: ManagedAccount | undefined,
  { key, username, email }: Arrival,
): Promise<boolean> {
  if (account && (await memberships.wasRemoved(organizationId, account.userId))) return true
  return managedAccounts.isBarred(organizationId, [key, username ?? [], email ?? []].flat())
}

/**
 * Someone who already has an account with their work address should not end up with two. A stranger who has only
 * typed that address must not keep them out, and neither must an account that can never be managed.
 */
async function mustAgreeFirst(records: Records, organizationId: string, email: string | undefined) {
  if (!email || !(await isOnDomainsOf(records, organizationId, email))) return false
  const holder = await records.users.findByName(email)
  if (!holder?.email || !canBeManaged(holder)) return false
  if (normalizeName(holder.email) !== normalizeName(email)) return false
  return holder.emailConfirmed || (await records.memberships.find(organizationId, holder.id)) !== undefined
}
