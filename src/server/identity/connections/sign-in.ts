import { isDeepStrictEqual } from 'node:util'
import { ownerRole } from '../../config/schema/organizations.js'
import { InvalidInput } from '../../core/invalid-input.js'
import { normalizeName } from '../../core/names.js'
import type { Records } from '../../store/index.js'
import type { ManagedAccount } from '../../store/repositories/organizations/managed-accounts.js'
import type { Membership } from '../../store/repositories/organizations/memberships.js'
import type { RegistrationContext } from '../lifecycle/before-registration.js'
import { signInAt } from '../logins/logins.js'
import {
  changeManagedAccountIn,
  createManagedAccountIn,
  joinIn,
  type Prepared,
  prepareSupplied,
  requireMayCreate,
} from '../managed-accounts/accounts.js'
import { type Supplied, usableEmail, withProfile } from '../managed-accounts/supplied.js'
import { setRolesIn } from '../organizations/members.js'
import { knownRoles } from '../organizations/roles.js'
import { ProviderFailure } from '../providers/kit/provider.js'
import type { Needs } from '../services.js'
import type { ExternalIdentity, RedirectSource, SourceConnection } from '../sources/source.js'
import { findUserById } from '../users/directory.js'
import { type Match, matchAccount } from './matching.js'

type Dependencies = Needs<'store' | 'settings' | 'clients' | 'clock' | 'outbox'>

export type ConnectionSource = RedirectSource & { readonly connection: SourceConnection }

/** Groups map only to the organization's own roles. */
export const mappedRoles = (
  services: Needs<'settings'>,
  { groupRoles }: SourceConnection,
  { groups = [] }: ExternalIdentity,
): string[] =>
  knownRoles(
    services,
    groupRoles.flatMap(({ group, grants }) => (groups.includes(group) ? grants : [])),
  )

export const notLive = () => new ProviderFailure('notLive', 'the connection is not live')

/** Finds or creates the managed account of a provider's user, and brings it and its membership up to date. */
export async function signInThroughConnection(
  services: Dependencies,
  provider: ConnectionSource,
  identity: ExternalIdentity,
  caller: Omit<RegistrationContext, 'way' | 'provider'>,
) {
  const { store } = services
  const { id, version, organizationId } = provider.connection
  const supplied = { email: usableEmail(identity.email), profile: identity.claims }
  const arrival = { key: identity.key, username: identity.username, email: supplied.email }

  // Most sign-ins change nothing, and so need no lock and no hook. Each use of the session checks the member again.
  await requireLive(store, provider.connection)
  const seen = await matchAccount(store, provider.connection, arrival)
  async function save(): Promise<ManagedAccount> {
    const signIn = { provider, identity, supplied: await prepareSupplied(services, supplied) }
    if (!seen.account) await requireMayRegister(services, signIn, caller)
    const saved = await store.withLock(async (records) => {
      await records.organizations.lock(organizationId)
      await requireLive(records, provider.connection)
      const match = await matchAccount(records, provider.connection, arrival)
      if (seen.account && !match.account) throw new ProviderFailure('expired', 'the account went meanwhile')
      return bringUpToDate(services, records, match, signIn)
    })
    await services.outbox.sendDue()
    return saved
  }
  const linked = seen.isLinked ? seen.account : undefined
  const account =
    linked && (await isUpToDate(services, linked, { provider, identity, supplied })) ? linked : await save()

  const user = await findUserById(services, account.userId)
  if (!user) throw new ProviderFailure('disabled', 'user deleted')
  const connection = { id, version, organizationId, createdAccount: account.origin === 'created' }
  return { user, authentication: { ...signInAt(services, user, provider, identity), connection } }
}

interface SignIn<Given extends Supplied = Prepared> {
  readonly provider: ConnectionSource
  readonly identity: ExternalIdentity
  readonly supplied: Given
}

async function requireLive(
  { connections, organizations }: Records,
  { id, version, organizationId }: SourceConnection,
) {
  const [connection, organization] = [await connections.find(id), await organizations.find(organizationId)]
  if (connection?.state !== 'live' || connection.version !== version || organization?.disabled !== false)
    throw notLive()
}

async function requireMayRegister(
  services: Dependencies,
  { provider, supplied }: SignIn,
  caller: Omit<RegistrationContext, 'way' | 'provider'>,
): Promise<void> {
  if (provider.registration !== 'open') {
    const reason = `${supplied.email ?? 'the person'} has no account, and the connection may create none`
    throw new ProviderFailure('notProvisioned', reason)
  }
  try {
    const context = { ...caller, way: 'provider', provider: provider.name } as const
    await requireMayCreate(services, provider.connection.organizationId, supplied, context)
  } catch (error) {
    if (!(error instanceof InvalidInput)) throw error
    const explanation = error.faults[0]?.message
    throw new ProviderFailure('refused', 'beforeRegistration refused the account', {
      ...(explanation && { explanation }),
    })
  }
}

/** A role that no group grants is the owners' to give and take, so it stays as it is. */
function rolesAfter(
  services: Dependencies,
  held: readonly string[],
  { provider, identity }: SignIn<Supplied>,
): string[] {
  const { connection } = provider
  const isMapped = (role: string) => connection.groupRoles.some(({ grants }) => grants.includes(role))
  return [...held.filter((role) => !isMapped(role)), ...mappedRoles(services, connection, identity)]
}

/** SCIM is the better source of a person's names, so a sign-in leaves those of a provisioned account alone. */
const isProvisioned = ({ userName }: ManagedAccount) => userName !== undefined

async function isUpToDate(
  services: Dependencies,
  account: ManagedAccount,
  signIn: SignIn<Supplied>,
): Promise<boolean> {
  const { users, memberships } = services.store
  const { email, profile } = signIn.supplied
  const held = (await memberships.find(account.organizationId, account.userId))?.roles
  if (!held || !isDeepStrictEqual(new Set(held), new Set(rolesAfter(services, held, signIn)))) return false
  if (isProvisioned(account)) return true
  const { claims = {} } = (await users.findById(account.userId)) ?? {}
  const hasEmail = email === undefined || normalizeName(email) === account.email
  return hasEmail && isDeepStrictEqual(claims, withProfile(claims, profile))
}

async function bringUpToDate(
  services: Dependencies,
  records: Records,
  { account: found, isLinked, invitation }: Match,
  signIn: SignIn,
): Promise<ManagedAccount> {
  const { provider, identity, supplied } = signIn
  const { id, organizationId } = provider.connection
  const account = found ?? (await createManagedAccountIn(services, records, organizationId, supplied))
  const { userId } = account
  if (found && !isProvisioned(found)) {
    const named = supplied.email ? supplied : await withKnownEmail(records, found, supplied)
    await changeManagedAccountIn(services, records, found, named)
  }
  if (!isLinked) {
    const login = { provider: id, key: identity.key }
    // The key may still lead to an account that has been released, and this account may have had another key.
    const stale = await records.logins.find(login)
    for (const holder of [stale?.userId ?? [], userId].flat()) await records.logins.remove(holder, id)
    await records.logins.add({ ...login, userId })
  }

  await joinIn(records, account, 'connection')
  if (invitation) await records.organizationInvitations.dropSentTo(organizationId, invitation.email)
  const membership = await records.memberships.find(organizationId, userId)
  if (membership) await setMappedRoles(services, records, membership, invitation?.roles ?? [], signIn)
  return account
}

/** A provider that sends no address takes none away. */
async function withKnownEmail(
  { users }: Records,
  { userId, email }: ManagedAccount,
  supplied: Prepared,
): Promise<Prepared> {
  const own = (await users.findById(userId))?.email
  // An address that has not become the account's own so far is not given to it now.
  return { ...supplied, email: own ?? email, isInPasswordSource: own === undefined }
}

async function setMappedRoles(
  services: Dependencies,
  records: Records,
  membership: Membership,
  invitedRoles: readonly string[],
  signIn: SignIn,
): Promise<void> {
  const roles = rolesAfter(services, [...membership.roles, ...invitedRoles], signIn)
  // A wrong mapping must not leave the organization with nobody who could mend it.
  const [first, second] = await records.memberships.ownerIds(membership.organization.id, 2)
  const isLastOwner = first === membership.userId && second === undefined
  await setRolesIn(records, membership, knownRoles(services, isLastOwner ? [ownerRole, ...roles] : roles))
}
