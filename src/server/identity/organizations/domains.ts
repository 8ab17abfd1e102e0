import { type Fault, InvalidInput } from '../../core/invalid-input.js'
import { domainNameOf, domainOfEmail } from '../../core/names.js'
import { cleanName } from '../../core/typed-text.js'
import { txtRecords } from '../../platform/outbound/txt-records.js'
import { SWEEP_LIFETIME_MS } from '../../platform/outbox/sweeps.js'
import type { Records } from '../../store/index.js'
import type { Domain } from '../../store/repositories/organizations/domains.js'
import type { Organization } from '../../store/repositories/organizations/organizations.js'
import type { Needs } from '../services.js'
import { lockOrganization, type OrganizationServices, requireOrganization, type Target } from './access.js'
import { organizationOptionsOf } from './enabled.js'

// Any organization may claim any domain, so a claim blocks nobody and gives nothing. Only a verified domain counts.

const refuse = (code: Fault['code'], limit?: number) =>
  new InvalidInput([{ field: 'domain', code, ...(limit && { limit }) }])

/** The TXT record that proves a claim. */
export const dnsRecordOf = ({ domain, token }: Domain) => ({
  type: 'TXT' as const,
  name: `_postern.${domain}`,
  value: `postern-verification=${token}`,
})

const readRecords = (services: Needs<'settings'>, claim: Domain) =>
  txtRecords(dnsRecordOf(claim).name, organizationOptionsOf(services).dnsServers)

/** Some DNS consoles store the quotes or spaces that were pasted with the value. */
const isProved = (claim: Domain, records: readonly string[]) =>
  records.some((record) => record.replace(/^["\s]+|["\s]+$/g, '') === dnsRecordOf(claim).value)

/** Returns the enabled organization that holds the address's domain. A subdomain is a domain of its own. */
export async function holderOfEmail(
  { domains, organizations }: Records,
  email: string,
): Promise<Organization | undefined> {
  const claim = await domains.verified(domainOfEmail(email))
  const organization = claim && (await organizations.find(claim.organizationId))
  return organization?.disabled ? undefined : organization
}

/** The kind of message that brings an organization's managed accounts in step with its verified domains. */
export const DOMAIN_SWEEP = 'domain sweep'

async function queueSweep({ managedAccounts, outbox }: Records, { organizationId }: Domain): Promise<void> {
  if ((await managedAccounts.page(organizationId, '', 1)).length > 0)
    await outbox.add({ kind: DOMAIN_SWEEP, receiver: organizationId }, { lifetimeMs: SWEEP_LIFETIME_MS })
}

async function verify(records: Records, claim: Domain, by: 'dns' | 'admin'): Promise<Domain> {
  if (!claim.verifiedBy) await queueSweep(records, claim)
  return records.domains.verify(claim, by)
}

async function lapse(records: Records, claim: Domain): Promise<void> {
  await records.domains.lapse(claim)
  await queueSweep(records, claim)
}

async function requireClaim({ domains }: Records, { id }: Organization, typed: string): Promise<Domain> {
  const claim = (await domains.of(id)).find(({ domain }) => domain === domainNameOf(typed))
  if (!claim) throw refuse('UnknownDomain')
  return claim
}

async function claimIn(records: Records, services: OrganizationServices, target: Target, typed: string) {
  const { id } = await lockOrganization(records, target)
  const name = domainNameOf(cleanName(typed).replace(/^@/, ''))
  if (!name) throw refuse('InvalidDomain')
  const claims = await records.domains.of(id)
  const existing = claims.find(({ domain }) => domain === name)
  const { limits } = organizationOptionsOf(services)
  if (!existing && claims.length >= limits.domains) throw refuse('TooManyDomains', limits.domains)
  return existing ?? records.domains.add(id, name)
}

/** Claims a domain. Claiming it again changes nothing. */
export const addDomain = (services: OrganizationServices, target: Target, typed: string): Promise<Domain> =>
  services.store.transaction((records) => claimIn(records, services, target, typed))

/** The server's admin vouches for a domain, which then needs no DNS record. It is claimed first if need be. */
export const vouchForDomain = (services: OrganizationServices, organizationId: string, typed: string) =>
  services.store.withLock(async (records) => {
    const claim = await claimIn(records, services, { organizationId }, typed)
    const holder = await records.domains.verified(claim.domain)
    if (holder && holder.organizationId !== organizationId) throw refuse('DomainTaken')
    return verify(records, claim, 'admin')
  })

/** Looks for the domain's DNS record now. Only someone who has published it learns that the domain has a holder. */
export async function verifyDomain(
  services: OrganizationServices,
  target: Target,
  typed: string,
): Promise<Domain> {
  const { store } = services
  const asked = await requireClaim(store, await requireOrganization(store, target), typed)
  if (asked.verifiedBy === 'admin') return asked
  const { domainChecksPerHour } = organizationOptionsOf(services).limits
  if (!(await store.rateLimits.take(`domain checks ${target.organizationId}`, domainChecksPerHour)))
    throw refuse('HourlyLimit', domainChecksPerHour)

  const found = await readRecords(services, asked)
  if (!found) throw refuse('DnsUnavailable')
  return store.withLock(async (records) => {
    const claim = await requireClaim(records, await lockOrganization(records, target), typed)
    if (claim.verifiedBy === 'admin') return claim
    if (!isProved(claim, found)) throw refuse('DomainNotProved')
    const holder = await records.domains.verified(claim.domain)
    if (holder && holder.organizationId !== claim.organizationId) {
      if (holder.verifiedBy === 'admin' || isProved(holder, found)) throw refuse('DomainTaken')
      // Whoever controls the domain now has taken the former holder's record away.
      await lapse(records, holder)
    }
    return verify(records, claim, 'dns')
  })
}

export const removeDomain = ({ store }: OrganizationServices, target: Target, typed: string): Promise<void> =>
  store.transaction(async (records) => {
    const claim = await requireClaim(records, await lockOrganization(records, target), typed)
    await records.domains.remove(claim)
    if (claim.verifiedBy) await queueSweep(records, claim)
  })

/** A domain lapses after this many daily checks in a row without its record, so that one outage of DNS does no harm. */
export const missedChecksToLapse = 3

const checkedAtOnce = 20

/** Checks some of the domains that DNS verified over a day ago. Returns true if more may be due. */
export async function recheckDomains(services: Needs<'store' | 'settings' | 'clock'>): Promise<boolean> {
  const { store, clock } = services
  const due = await store.domains.checkedBefore(clock() - 86_400_000, checkedAtOnce)
  const checks = due.map(async (claim) => {
    // A domain whose name servers are gone gives no answer for ever, so that counts as a miss too.
    const missed = isProved(claim, (await readRecords(services, claim)) ?? []) ? 0 : claim.missedChecks + 1
    await store.transaction(async (records) => {
      if ((await records.domains.noteCheck(claim, missed)) && missed >= missedChecksToLapse)
        await lapse(records, claim)
    })
  })
  await Promise.all(checks)
  return due.length === checkedAtOnce
}
