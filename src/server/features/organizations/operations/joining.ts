import { InvalidInput } from '../../../core/invalid-input.js'
import { joinableByDomain, joinByDomain } from '../../../identity/organization-invitations/by-domain.js'
import { noSuchOrganization } from '../../../identity/organizations/access.js'
import { organizationOptionsOf } from '../../../identity/organizations/enabled.js'
import { createOwnOrganization } from '../../../identity/organizations/organizations.js'
import type { Caller } from '../kit/access.js'

// A user comes into an organization by themselves in two ways. A caller who is confined to one has neither.

export function create({ services, user, confinedTo }: Caller, name: string) {
  if (confinedTo !== undefined)
    throw new InvalidInput([{ field: 'name', code: 'OrganizationCreationClosed' }])
  return createOwnOrganization(services, user.id, name)
}

export const mayCreate = ({ services, confinedTo }: Caller): boolean =>
  confinedTo === undefined && organizationOptionsOf(services).creation === 'open'

/** Lists the organizations that the caller may join by their email address. */
export async function joinable({
  services,
  user,
  confinedTo,
}: Caller): Promise<{ id: string; name: string }[]> {
  const found = confinedTo === undefined ? await joinableByDomain(services.store, user) : undefined
  return found ? [{ id: found.id, name: found.name }] : []
}

/** Mails the caller the link by which they join. */
export function askToJoin(
  { services, user, confinedTo, clientId, language }: Caller,
  organizationId: string,
) {
  if (confinedTo !== undefined) throw noSuchOrganization()
  return joinByDomain(services, user, organizationId, { clientId, language })
}
