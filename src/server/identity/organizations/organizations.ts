import { longestOrganizationName, organizationId, ownerRole } from '../../config/schema/organizations.js'
import { newId } from '../../core/ids.js'
import { type Fault, InvalidInput, requireNoFaults } from '../../core/invalid-input.js'
import { cleanText } from '../../core/typed-text.js'
import type { Records } from '../../store/index.js'
import type {
  Organization,
  OrganizationSettings,
} from '../../store/repositories/organizations/organizations.js'
import { lockOrganization, type OrganizationServices, requireOrganization, type Target } from './access.js'
import { organizationOptionsOf } from './enabled.js'
import { requireUser } from './members.js'
import { endOwnedServices } from './owned-services.js'
import { revokeIn, revokeTheRest } from './revocation.js'

export type OrganizationChange = {
  readonly [Key in keyof OrganizationSettings]?: OrganizationSettings[Key] | undefined
}

export interface NewOrganization extends OrganizationChange {
  /** Without this, the server makes one up. */
  readonly id?: string | undefined
  readonly name: string
}

function checkName(typed: string): { name: string; faults: Fault[] } {
  const name = cleanText(typed)
  const fault = (rest: Omit<Fault, 'field'>) => ({ name, faults: [{ field: 'name', ...rest }] })
  if (!/[\p{L}\p{N}\p{P}\p{S}]/u.test(name)) return fault({ code: 'Required' })
  if (name.length > longestOrganizationName) return fault({ code: 'TooLong', limit: longestOrganizationName })
  return /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}]/u.test(name) ? fault({ code: 'InvalidText' }) : { name, faults: [] }
}

export async function insertOrganization(
  { organizations }: Records,
  {
    id = newId().toLowerCase(),
    requireSecondFactor = false,
    joinByDomain = false,
    ...given
  }: NewOrganization,
  createdBy?: string,
): Promise<Organization> {
  const { name, faults } = checkName(given.name)
  if (!organizationId.safeParse(id).success) faults.push({ field: 'id', code: 'InvalidOrganizationId' })
  requireNoFaults(faults)
  const added = await organizations.add({ id, name, requireSecondFactor, joinByDomain }, createdBy)
  if (!added) throw new InvalidInput([{ field: 'id', code: 'DuplicateOrganization' }])
  return added
}

/** This is for the server's admin. The organization has no members yet. */
export const createOrganization = ({ store }: OrganizationServices, given: NewOrganization) =>
  store.transaction((records) => insertOrganization(records, given))

/** A user creates an organization, and becomes its owner. They cannot choose the id, and so cannot probe for one. */
export async function createOwnOrganization(
  services: OrganizationServices,
  userId: string,
  name: string,
): Promise<Organization> {
  const { creation, limits } = organizationOptionsOf(services)
  if (creation !== 'open') throw new InvalidInput([{ field: 'name', code: 'OrganizationCreationClosed' }])
  return services.store.transaction(async (records) => {
    // This locks the user's counter, so the count below cannot be outdated. A refusal gives the use back.
    if (!(await records.rateLimits.take(`organizations ${userId}`, limits.creationsPerUserPerHour)))
      throw new InvalidInput([{ field: 'name', code: 'HourlyLimit', limit: limits.creationsPerUserPerHour }])
    if ((await records.organizations.countCreatedBy(userId)) >= limits.organizationsPerUser)
      throw new InvalidInput([
        { field: 'name', code: 'TooManyOrganizations', limit: limits.organizationsPerUser },
      ])

    const user = await requireUser(records, userId)
    const organization = await insertOrganization(records, { name }, userId)
    await records.memberships.add(organization.id, user, [ownerRole], { way: 'creation' })
    return organization
  })
}

export const updateOrganization = (
  { store }: OrganizationServices,
  target: Target,
  change: OrganizationChange,
): Promise<Organization> =>
  store.transaction(async (records) => {
    const before = await lockOrganization(records, target)
    const { name, faults } = checkName(change.name ?? before.name)
    requireNoFaults(faults)
    const { requireSecondFactor = before.requireSecondFactor, joinByDomain = before.joinByDomain } = change
    const after = { ...before, name, requireSecondFactor, joinByDomain }
    await records.organizations.update(before, after)
    return after
  })

/** Only the server's admin disables and enables. The members, domains and invitations stay, but none counts. */
export async function disableOrganization(
  { store, outbox, settings }: OrganizationServices,
  organizationId: string,
): Promise<Organization> {
  const disabled = await store.transaction(async (records) => {
    const before = await lockOrganization(records, { organizationId }, { exclusive: true })
    const after = { ...before, disabled: true }
    await records.organizations.update(before, after)
    if (!before.disabled) await endOwnedServices(records, { settings }, organizationId)
    await revokeIn(records, { organizationId })
    return after
  })
  await outbox?.sendDue()
  return disabled
}

/** Tokens from before the organization was disabled stay revoked. */
export async function enableOrganization(
  { store }: OrganizationServices,
  organizationId: string,
): Promise<Organization> {
  await requireOrganization(store, { organizationId })
  await revokeTheRest({ store }, { organizationId })
  return store.transaction(async (records) => {
    const before = await lockOrganization(records, { organizationId })
    const after = { ...before, disabled: false }
    await records.organizations.update(before, after)
    return after
  })
}

/** The organization is gone at once. If it is large, its grants and rows follow in the background. */
export async function deleteOrganization(
  { store, outbox, settings }: OrganizationServices,
  target: Target,
): Promise<void> {
  await store.transaction(async (records) => {
    const organization = await lockOrganization(records, target, { exclusive: true })
    for (const connection of await records.connections.of(organization.id)) {
      await records.connections.remove(connection)
      await records.saml.remove(connection.id)
    }
    await records.organizations.markDeleted(organization)
    await endOwnedServices(records, { settings }, organization.id)
    await revokeIn(records, { organizationId: organization.id })
  })
  await outbox?.sendDue()
}
