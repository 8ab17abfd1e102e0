import { InvalidInput } from '../../core/invalid-input.js'
import { queueTemplatedMail } from '../../platform/mail/templates.js'
import type { Records } from '../../store/index.js'
import type { Organization } from '../../store/repositories/organizations/organizations.js'
import type { User } from '../../store/repositories/users.js'
import { noSuchOrganization } from '../organizations/access.js'
import { holderOfEmail } from '../organizations/domains.js'
import type { InvitationServices } from './send.js'

const linkLifetimeMs = 3600_000

/** Returns the organization that the user may join by their address. A domain has one holder, so there is at most one. */
export async function joinableByDomain(
  records: Records,
  { id, email, emailConfirmed }: User,
): Promise<Organization | undefined> {
  const holder = email && emailConfirmed ? await holderOfEmail(records, email) : undefined
  if (!holder?.joinByDomain) return undefined
  const { memberships } = records
  const isBarred =
    (await memberships.find(holder.id, id)) ||
    (await memberships.wasRemoved(holder.id, id)) ||
    (await records.managedAccounts.isBarred(holder.id, [email ?? '']))
  return isBarred ? undefined : holder
}

/**
 * Mails the user a link by which they join, and then go to the client's app. The caller shows "check your mail". A
 * confirmed address is not enough: a provider or an import may have confirmed it, or its holder may have left since.
 */
export const joinByDomain = (
  services: InvitationServices,
  user: User,
  organizationId: string,
  { clientId, language }: { readonly clientId?: string | undefined; readonly language: string },
): Promise<void> =>
  services.store.transaction(async (records) => {
    await records.organizations.lock(organizationId)
    const organization = await joinableByDomain(records, user)
    const { email } = user
    if (!email || organization?.id !== organizationId) throw noSuchOrganization()
    const limit = services.settings.mail.requestsPerHour.recipient
    if (!(await records.rateLimits.take(`joining ${user.id}`, limit)))
      throw new InvalidInput([{ field: 'organization', code: 'HourlyLimit', limit }])

    const expiresAt = services.clock() + linkLifetimeMs
    const { token } = await records.organizationInvitations.issue(
      { email, roles: [], clientId, language },
      { organizationId, inviterId: undefined, byDomain: true, expiresAt },
    )
    await queueTemplatedMail(services, records, {
      kind: 'joinOrganization',
      to: email,
      language,
      url: services.urls.url('joinOrganization', { token, ui_locales: language }),
      expiresAt,
      names: { organization: organization.name },
    })
  })
