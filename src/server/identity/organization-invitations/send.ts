import type { Client } from '../../config/schema/client.js'
import type { Claims } from '../../config/schema/values.js'
import { type Fault, InvalidInput, requireNoFaults } from '../../core/invalid-input.js'
import { inboxOf } from '../../core/names.js'
import { cleanName } from '../../core/typed-text.js'
import { queueTemplatedMail } from '../../platform/mail/templates.js'
import type { Records } from '../../store/index.js'
import type {
  OrganizationInvitation,
  OrganizationInvitationTerms,
} from '../../store/repositories/organizations/invitations.js'
import { hasEmail } from '../lifecycle/invitations.js'
import {
  lockOrganization,
  type OrganizationServices,
  requireOrganization,
  type Target,
} from '../organizations/access.js'
import { organizationOptionsOf } from '../organizations/enabled.js'
import { knownRoles, organizationRoleFaults } from '../organizations/roles.js'
import { unlessSelfRegistered } from '../self-registration/trust.js'
import type { Needs } from '../services.js'
import { findUserById } from '../users/directory.js'
import { emailFaults } from '../users/name-rules.js'
import { endUrlsOf } from './end-url.js'
import { findInviterName } from './inviter-name.js'

// No function here returns the link. It goes only by mail, so that opening it proves the address.

export type InvitationServices = OrganizationServices & Needs<'clients' | 'urls' | 'vault'>

/** Pages and JSON set `clientId` to the app that the inviter came from, unless the inviter names one. */
export interface NewInvitation extends Omit<OrganizationInvitationTerms, 'roles'> {
  readonly roles?: readonly string[] | undefined
}

const longestData = 4096

const unknownInvitation = () => new InvalidInput([{ field: 'invitation', code: 'UnknownInvitation' }])

function appFaults(client: Client | undefined, { clientId, returnUrl }: NewInvitation): Fault[] {
  if (clientId !== undefined && !client) return [{ field: 'clientId', code: 'UnknownClient' }]
  if (returnUrl === undefined) return []
  if (!client) return [{ field: 'clientId', code: 'Required' }]
  return endUrlsOf(client).includes(returnUrl) ? [] : [{ field: 'returnUrl', code: 'UnregisteredUrl' }]
}

const dataFaults = (data: Claims = {}): Fault[] =>
  JSON.stringify(data).length > longestData ? [{ field: 'data', code: 'TooLong', limit: longestData }] : []

/** These keep an owner from using the server to send spam. The server's admin has none. */
async function takeLimits(
  services: InvitationServices,
  { rateLimits, organizationInvitations }: Records,
  { organizationId, ownerId }: Target,
  email: string,
): Promise<void> {
  if (ownerId === undefined) return
  const { limits } = organizationOptionsOf(services)
  if ((await organizationInvitations.countOpen(organizationId, email)) >= limits.openInvitations)
    throw new InvalidInput([{ field: 'email', code: 'TooManyInvitations', limit: limits.openInvitations }])

  const hourly = [
    [`invitations by ${ownerId}`, limits.invitationsPerUserPerHour],
    [`invitations of ${organizationId}`, limits.invitationsPerOrganizationPerHour],
    // This one is the inviter's own, so that nobody can keep others from inviting someone.
    [`invitations to ${inboxOf(email)} by ${ownerId}`, services.settings.mail.requestsPerHour.recipient],
  ] as const
  for (const [key, limit] of hourly)
    if (!(await rateLimits.take(key, limit)))
      throw new InvalidInput([{ field: 'email', code: 'HourlyLimit', limit }])
}

/** Unlike the store's own check, this finds members from `userStore` and from directories. */
async function isListedMember(services: InvitationServices, { organizationId }: Target, email: string) {
  for (const id of await services.store.memberships.listedUnder(organizationId, email))
    if (hasEmail(await findUserById(services, id, 'never'), email)) return true
  return false
}

async function send(
  services: InvitationServices,
  target: Target,
  given: NewInvitation,
  resentId?: string,
): Promise<OrganizationInvitation> {
  const { store, clients, urls, clock } = services
  // Someone who may not invite must not learn from a fault that the organization exists.
  await requireOrganization(store, target)
  const { roles = [], clientId, returnUrl, data, language } = given
  const email = cleanName(given.email)
  requireNoFaults([
    ...emailFaults(email),
    ...organizationRoleFaults(services, roles),
    ...appFaults(
      clientId === undefined ? undefined : unlessSelfRegistered(await clients.findOrFail(clientId)),
      given,
    ),
    ...dataFaults(data),
  ])
  const terms = { email, roles: knownRoles(services, roles), clientId, returnUrl, data, language }
  const { ownerId: inviterId } = target
  const inviter = await findInviterName(services, inviterId)
  const isMember = await isListedMember(services, target, email)

  return store.transaction(async (records) => {
    const { memberships, organizationInvitations } = records
    const { id: organizationId, name } = await lockOrganization(records, target)
    if (resentId !== undefined && !(await organizationInvitations.find(organizationId, resentId)))
      throw unknownInvitation()
    if (isMember || (await memberships.hasEmail(organizationId, email)))
      throw new InvalidInput([{ field: 'email', code: 'AlreadyMember' }])
    await takeLimits(services, records, target, email)

    const expiresAt = clock() + organizationOptionsOf(services).invitationLifetime * 1000
    const issue = { id: resentId, organizationId, inviterId, byDomain: false, expiresAt }
    const { invitation, token } = await organizationInvitations.issue(terms, issue)
    await queueTemplatedMail(services, records, {
      kind: 'organizationInvitation',
      to: email,
      language,
      url: urls.url('joinOrganization', { token, ui_locales: language }),
      expiresAt,
      names: { organization: name, inviter },
    })
    return invitation
  })
}

/** Mails an invitation. The result is the same whether or not the address has an account. */
export const inviteMember = (services: InvitationServices, target: Target, given: NewInvitation) =>
  send(services, target, given)

/** Mails a new link, which ends the earlier one. It also renews an invitation that has expired. */
export async function resendInvitation(
  services: InvitationServices,
  target: Target,
  id: string,
): Promise<OrganizationInvitation> {
  const organization = await requireOrganization(services.store, target)
  const invitation = await services.store.organizationInvitations.find(organization.id, id)
  if (!invitation) throw unknownInvitation()
  return send(services, target, { ...invitation, roles: knownRoles(services, invitation.roles) }, id)
}

export const withdrawInvitation = (
  { store }: OrganizationServices,
  target: Target,
  id: string,
): Promise<void> =>
  store.transaction(async (records) => {
    const organization = await lockOrganization(records, target)
    if (!(await records.organizationInvitations.withdraw(organization.id, id))) throw unknownInvitation()
  })
