import { z } from 'zod'
import type { Claims } from '../../../../config/schema/values.js'
import { InvalidInput } from '../../../../core/invalid-input.js'
import {
  lockOrganization,
  type OrganizationServices,
  requireOrganization,
} from '../../../../identity/organizations/access.js'
import { setMember } from '../../../../identity/organizations/members.js'
import { listQueryOf, pageAt } from '../../../../identity/organizations/paging.js'
import type { Needs } from '../../../../identity/services.js'
import type { Member } from '../../../../store/repositories/organizations/memberships.js'
import type { Page, PageRequest } from '../paging.js'
import { requireRevision, revisionOf } from '../revision.js'
import { usersWithIds } from '../user-search.js'

type Dependencies = Needs<'store' | 'settings'>

export interface MemberDetails {
  readonly userId: string
  readonly username: string
  readonly name: string | undefined
  readonly email: string | undefined
  /** Whether the user's whole account is disabled. */
  readonly disabled: boolean
  /** The roles as they are stored. One that has left `organizationRoles` is in no token. */
  readonly roles: readonly string[]
  readonly joinedAt: Date
  /** The app's own data, from the invitation by which they joined. */
  readonly data: Claims | undefined
}

export const memberRolesSchema = z.array(z.string()).max(500)

const unknownMember = () => new InvalidInput([{ field: 'user', code: 'UnknownMember' }])

/** A member whose account was deleted a moment ago is left out. */
async function withUsers(services: Dependencies, members: readonly Member[]): Promise<MemberDetails[]> {
  const found = await usersWithIds(
    services,
    members.map(({ userId }) => userId),
  )
  const users = new Map(found.map((user) => [user.id, user]))
  return members.flatMap(({ userId, roles, joinedAt, data }) => {
    const user = users.get(userId)
    if (!user) return []
    const { username, name = user.otherName, email, disabled } = user
    return { userId, username, name, email, disabled, roles, joinedAt: new Date(joinedAt), data }
  })
}

async function detailsOf(services: Dependencies, member: Member | undefined): Promise<MemberDetails> {
  const [details] = await withUsers(services, member ? [member] : [])
  if (!details) throw unknownMember()
  return details
}

/** Lists members by email address, or by username if they have none. */
export async function listMembers(
  services: Dependencies,
  organizationId: string,
  request: PageRequest,
): Promise<Page<MemberDetails>> {
  await requireOrganization(services.store, { organizationId })
  const listing = await services.store.memberships.ofOrganization(organizationId, listQueryOf(request))
  return pageAt(listing, await withUsers(services, listing.items))
}

export async function readMember(
  services: Dependencies,
  organizationId: string,
  userId: string,
): Promise<MemberDetails> {
  await requireOrganization(services.store, { organizationId })
  return detailsOf(services, await services.store.memberships.find(organizationId, userId))
}

/** Adds the user, or replaces their roles. If they lose one, their grants in the organization are revoked. */
export const putMember = async (
  services: OrganizationServices,
  organizationId: string,
  userId: string,
  roles: readonly string[],
): Promise<MemberDetails> => detailsOf(services, await setMember(services, { organizationId }, userId, roles))

/** Adds a user who is no member yet, so that a slip cannot replace a member's roles. */
export const addMember = (
  services: OrganizationServices,
  organizationId: string,
  userId: string,
  roles: readonly string[],
) =>
  putMemberIf(services, organizationId, userId, roles, (present) => {
    if (present) throw new InvalidInput([{ field: 'user', code: 'AlreadyMember' }])
  })

export const rolesRevision = ({ roles }: Pick<Member, 'roles'>) => revisionOf(roles)

/** A form that was opened earlier must neither undo a change nor bring back someone who has been removed. */
export const changeRoles = (
  services: OrganizationServices,
  organizationId: string,
  { userId, revision }: { readonly userId: string; readonly revision: string },
  roles: readonly string[],
) =>
  putMemberIf(services, organizationId, userId, roles, (present) => {
    if (!present) throw unknownMember()
    requireRevision('This member', revision, rolesRevision(present))
  })

/** `check` sees the present membership under the organization's lock, and throws to refuse. */
async function putMemberIf(
  { outbox, ...services }: OrganizationServices,
  organizationId: string,
  userId: string,
  roles: readonly string[],
  check: (present: Member | undefined) => void,
): Promise<MemberDetails> {
  const member = await services.store.withStore(async (store) => {
    await lockOrganization(store, { organizationId })
    check(await store.memberships.find(organizationId, userId))
    return setMember({ ...services, store }, { organizationId }, userId, roles)
  })
  await outbox?.sendDue()
  return detailsOf(services, member)
}
