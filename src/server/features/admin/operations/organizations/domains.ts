import { type OrganizationServices, requireOrganization } from '../../../../identity/organizations/access.js'
import { dnsRecordOf, vouchForDomain } from '../../../../identity/organizations/domains.js'
import type { Needs } from '../../../../identity/services.js'
import type { Domain } from '../../../../store/repositories/organizations/domains.js'

export interface DomainDetails {
  readonly domain: string
  /** Only a verified domain counts. Until then it is an owner's claim. */
  readonly verified: boolean
  /** The config counts as an admin. */
  readonly verifiedBy: 'dns' | 'admin' | undefined
  /** The TXT record with which an owner proves the claim. */
  readonly record: { readonly type: 'TXT'; readonly name: string; readonly value: string }
}

const detailsOf = (claim: Domain): DomainDetails => ({
  domain: claim.domain,
  verified: claim.verifiedBy !== undefined,
  verifiedBy: claim.verifiedBy,
  record: dnsRecordOf(claim),
})

export async function listDomains(
  { store }: Needs<'store'>,
  organizationId: string,
): Promise<DomainDetails[]> {
  await requireOrganization(store, { organizationId })
  return (await store.domains.of(organizationId)).map(detailsOf)
}

export const addVerifiedDomain = async (
  services: OrganizationServices,
  organizationId: string,
  domain: string,
) => detailsOf(await vouchForDomain(services, organizationId, domain))
