import { z } from 'zod'
import {
  lockOrganization,
  type OrganizationServices,
  requireOrganization,
} from '../../../../identity/organizations/access.js'
import {
  createOrganization,
  deleteOrganization,
  disableOrganization,
  enableOrganization,
  updateOrganization,
} from '../../../../identity/organizations/organizations.js'
import { listQueryOf, pageAt } from '../../../../identity/organizations/paging.js'
import { revokeTheRest } from '../../../../identity/organizations/revocation.js'
import type { Needs } from '../../../../identity/services.js'
import type { Organization } from '../../../../store/repositories/organizations/organizations.js'
import type { Page, PageRequest } from '../paging.js'
import { requireRevision, revisionOf } from '../revision.js'

export interface OrganizationDetails {
  /** The `org_id` of its tokens. */
  readonly id: string
  readonly name: string
  readonly disabled: boolean
  readonly requireSecondFactor: boolean
  /** Whether people with a confirmed email address on one of its verified domains may join uninvited. */
  readonly joinByDomain: boolean
  /** Without an owner who is enabled, only the server's admin can manage the organization. */
  readonly hasOwner: boolean
  readonly createdAt: Date
  readonly revision: string
}

export interface NewOrganization {
  /** Without this, the server makes one up. */
  readonly id?: string | undefined
  readonly name: string
  readonly requireSecondFactor?: boolean | undefined
  readonly joinByDomain?: boolean | undefined
}

/** An omitted field stays as it is. */
export interface OrganizationEdit {
  readonly name?: string | undefined
  readonly disabled?: boolean | undefined
  readonly requireSecondFactor?: boolean | undefined
  readonly joinByDomain?: boolean | undefined
}

interface OrganizationTarget {
  readonly id: string
  /** The revision that the caller read. If it is given, the change is refused when the organization has changed since. */
  readonly revision?: string | undefined
}

const settingsSchema = z.strictObject({
  name: z.string(),
  requireSecondFactor: z.boolean().optional(),
  joinByDomain: z.boolean().optional(),
})

export const newOrganizationSchema = settingsSchema.extend({
  id: z.string().optional().describe('The org_id of its tokens. Default: a random one'),
})

export const organizationEditSchema = settingsSchema.extend({ disabled: z.boolean() }).partial()

const organizationRevision = ({
  name,
  disabled,
  requireSecondFactor,
  joinByDomain,
  createdAt,
}: Organization) => revisionOf([name, disabled, requireSecondFactor, joinByDomain, createdAt])

const detailsFrom = (organization: Organization, withoutOwner: readonly string[]): OrganizationDetails => ({
  id: organization.id,
  name: organization.name,
  disabled: organization.disabled,
  requireSecondFactor: organization.requireSecondFactor,
  joinByDomain: organization.joinByDomain,
  hasOwner: !withoutOwner.includes(organization.id),
  createdAt: new Date(organization.createdAt),
  revision: organizationRevision(organization),
})

export async function detailsOf(
  { store }: Needs<'store'>,
  organization: Organization,
): Promise<OrganizationDetails> {
  return detailsFrom(organization, await store.memberships.withoutOwner([organization.id]))
}

export const readOrganization = async (services: Needs<'store'>, id: string): Promise<OrganizationDetails> =>
  detailsOf(services, await requireOrganization(services.store, { organizationId: id }))

/** Lists organizations by name. A search finds the start of any word of a name or an id. */
export async function listOrganizations(
  { store }: Needs<'store'>,
  request: PageRequest,
): Promise<Page<OrganizationDetails>> {
  const listing = await store.organizations.list(listQueryOf(request))
  const withoutOwner = await store.memberships.withoutOwner(listing.items.map(({ id }) => id))
  return pageAt(
    listing,
    listing.items.map((each) => detailsFrom(each, withoutOwner)),
  )
}

export type UsersOrganization = OrganizationDetails & { readonly roles: readonly string[] }

/** Lists the organizations of one user, each with the user's roles in it. */
export async function organizationsOfUser(
  { store }: Needs<'store'>,
  userId: string,
  request: PageRequest,
): Promise<Page<UsersOrganization>> {
  const query = listQueryOf(request)
  if (!(await store.users.findById(userId))) return { items: [] }
  const listing = await store.memberships.ofUser(userId, query)
  const withoutOwner = await store.memberships.withoutOwner(
    listing.items.map(({ organization }) => organization.id),
  )
  return pageAt(
    listing,
    listing.items.map(({ organization, roles }) => ({ ...detailsFrom(organization, withoutOwner), roles })),
  )
}

export const addOrganization = async (services: OrganizationServices, given: NewOrganization) =>
  detailsOf(services, await createOrganization(services, given))

/** Applies the whole edit or none of it. Disabling also revokes all that was issued for the organization. */
export async function editOrganization(
  services: OrganizationServices,
  target: OrganizationTarget,
  { disabled, ...settings }: OrganizationEdit,
): Promise<OrganizationDetails> {
  const { id: organizationId } = target
  if (disabled === false) {
    // Enabling first finishes what disabling began. That can take many transactions, so it is done before this one.
    await requireOrganization(services.store, { organizationId })
    await revokeTheRest(services, { organizationId })
  }
  const edited = await whileUnchanged(services, target, async (inside) => {
    const updated = await updateOrganization(inside, { organizationId }, settings)
    if (disabled === undefined || disabled === updated.disabled) return updated
    return (disabled ? disableOrganization : enableOrganization)(inside, organizationId)
  })
  return detailsOf(services, edited)
}

export const removeOrganization = (
  services: OrganizationServices,
  target: OrganizationTarget,
): Promise<void> =>
  whileUnchanged(services, target, (inside) => deleteOrganization(inside, { organizationId: target.id }))

/** Runs `work` in one transaction, with the organization's row locked and its revision checked. */
async function whileUnchanged<Result>(
  { outbox, ...services }: OrganizationServices,
  { id: organizationId, revision }: OrganizationTarget,
  work: (inside: OrganizationServices) => Promise<Result>,
): Promise<Result> {
  const result = await services.store.withStore(async (store) => {
    // Disabling and deleting need the exclusive lock, and taking it after a weaker one could deadlock.
    const present = await lockOrganization(store, { organizationId }, { exclusive: true })
    requireRevision('This organization', revision, organizationRevision(present))
    return work({ ...services, store })
  })
  // The work had no sender, because the sweep must not start before the commit.
  await outbox?.sendDue()
  return result
}
