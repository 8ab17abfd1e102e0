import type { Page, PageRequest } from '../../../core/cursors.js'
import { InvalidInput } from '../../../core/invalid-input.js'
import { cleanText } from '../../../core/typed-text.js'
import { storedClaims } from '../../../identity/claims/user-claims.js'
import { dnsRecordOf } from '../../../identity/organizations/domains.js'
import { pageOf } from '../../../identity/organizations/paging.js'
import { isOwner, knownRoles } from '../../../identity/organizations/roles.js'
import { resolveStoredUser } from '../../../identity/users/directory.js'
import { shownNameOf } from '../../../identity/users/shown-name.js'
import type { Domain } from '../../../store/repositories/organizations/domains.js'
import type { OrganizationInvitation } from '../../../store/repositories/organizations/invitations.js'
import type { Member, Membership } from '../../../store/repositories/organizations/memberships.js'
import type { User } from '../../../store/repositories/users.js'
import type { Access, Caller } from '../kit/access.js'

// What the pages and the JSON show. Each field is named here, so that a new column is not shown by accident.

/** A plain member sees only the name and their own roles. */
export function shownOrganization(
  { services }: Caller,
  { organization, roles }: Pick<Membership, 'organization' | 'roles'>,
) {
  const { id, name, requireSecondFactor, joinByDomain, createdAt } = organization
  const forOwners = isOwner({ roles })
    ? { joinByDomain, createdAt: new Date(createdAt).toISOString() }
    : undefined
  return { id, name, roles: knownRoles(services, roles), requireSecondFactor, ...forOwners }
}

export type ShownOrganization = ReturnType<typeof shownOrganization>

export async function ownOrganizations(
  caller: Caller,
  request: PageRequest,
): Promise<Page<ShownOrganization>> {
  const { services, user, confinedTo } = caller
  const { memberships } = services.store
  const { items, nextCursor } = await pageOf(request, async (query) => {
    if (confinedTo === undefined) return memberships.ofUser(user.id, { ...query, onlyEnabled: true })
    const only = await memberships.find(confinedTo, user.id)
    return { items: only && !only.organization.disabled ? [only] : [], next: undefined }
  })
  // The list needs no second factor, so it shows no owner's settings.
  const shown = items.map((membership) => shownOrganization(caller, membership))
  return {
    items: shown.map(({ id, name, roles, requireSecondFactor }) => ({
      id,
      name,
      roles,
      requireSecondFactor,
    })),
    nextCursor,
  }
}

function memberAs({ services }: Access, { roles, joinedAt, data }: Member, user: User) {
  const { name } = storedClaims(services, user, ['name'])
  return {
    userId: user.id,
    username: shownNameOf(user),
    name: typeof name === 'string' && name !== user.username ? cleanText(name) || undefined : undefined,
    email: user.email,
    emailConfirmed: user.emailConfirmed,
    disabled: user.disabled,
    roles: knownRoles(services, roles),
    joinedAt: new Date(joinedAt).toISOString(),
    data,
  }
}

export type ShownMember = ReturnType<typeof memberAs>

export async function listMembers(access: Access, request: PageRequest): Promise<Page<ShownMember>> {
  const { memberships, users } = access.services.store
  const page = await pageOf(request, (query) => memberships.ofOrganization(access.organization.id, query))
  const stored = await users.withIds(page.items.map(({ userId }) => userId))
  const accounts = await Promise.all(stored.map((user) => resolveStoredUser(access.services, user)))
  const items = page.items.flatMap((member) => {
    const user = accounts.find(({ id }) => id === member.userId)
    return user ? memberAs(access, member, user) : []
  })
  return { ...page, items }
}

/** A user who is not a member gets the same refusal as one who does not exist. */
export async function findMember(access: Access, userId: string): Promise<ShownMember> {
  const { memberships, users } = access.services.store
  const member = await memberships.find(access.organization.id, userId)
  const user = member && (await users.findById(userId))
  if (!member || !user) throw new InvalidInput([{ field: 'user', code: 'UnknownMember' }])
  return memberAs(access, member, await resolveStoredUser(access.services, user))
}

/** The link is never shown, and nothing here depends on whether the address has an account. */
export function shownInvitation({ services }: Caller, invitation: OrganizationInvitation) {
  const { id, email, roles, clientId, returnUrl, data, inviterId, mail, expiresAt } = invitation
  return {
    id,
    email,
    roles: knownRoles(services, roles),
    clientId,
    returnUrl,
    data,
    inviterId,
    // The reason for a failure can name the operator's mail server.
    mail: { state: mail.state },
    expiresAt: new Date(expiresAt).toISOString(),
    expired: expiresAt <= services.clock(),
  }
}

export type ShownInvitation = ReturnType<typeof shownInvitation>

export async function listInvitations(access: Access, request: PageRequest): Promise<Page<ShownInvitation>> {
  const { organizationInvitations } = access.services.store
  const page = await pageOf(request, (query) => organizationInvitations.list(access.organization.id, query))
  return { ...page, items: page.items.map((invitation) => shownInvitation(access, invitation)) }
}

export const shownDomain = (claim: Domain) => ({
  domain: claim.domain,
  verified: claim.verifiedBy !== undefined,
  // A domain that the server's admin has vouched for needs no record.
  record: claim.verifiedBy === 'admin' ? undefined : dnsRecordOf(claim),
})

export type ShownDomain = ReturnType<typeof shownDomain>

export const listDomains = async ({ services, organization }: Access): Promise<ShownDomain[]> =>
  (await services.store.domains.of(organization.id)).map(shownDomain)
