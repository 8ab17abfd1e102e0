import type { Records } from '../../store/index.js'
import type { OrganizationInvitation } from '../../store/repositories/organizations/invitations.js'
import type { Organization } from '../../store/repositories/organizations/organizations.js'
import type { User } from '../../store/repositories/users.js'
import { hasEmail, prepareInvitee } from '../lifecycle/invitations.js'
import type { LinkOrigin, Requester } from '../lifecycle/mail-requests.js'
import {
  type FormValues,
  insertConfirmedUser,
  type RegistrationServices,
  requireUnusedEmail,
} from '../lifecycle/registration.js'
import { addMemberIn } from '../organizations/members.js'
import { isOwner, knownRoles } from '../organizations/roles.js'
import type { Needs } from '../services.js'
import { mayChange } from '../sources/management.js'
import { joinableByDomain } from './by-domain.js'

export interface InvitationLink {
  readonly invitation: OrganizationInvitation
  readonly organization: Organization
}

/** Reads a link without spending it. It may have expired, or been accepted. */
export async function findInvitationLink(
  records: Records,
  token: string,
): Promise<InvitationLink | undefined> {
  const invitation = await records.organizationInvitations.findByToken(token)
  const organization = invitation && (await records.organizations.find(invitation.organizationId))
  return organization && !organization.disabled ? { invitation, organization } : undefined
}

/** An invitation rests on its inviter's role. An owner whose account was disabled may have been an intruder. */
export async function isOpen(
  { clock }: Needs<'clock'>,
  { users, memberships }: Records,
  { organizationId, inviterId, acceptedBy, expiresAt }: OrganizationInvitation,
): Promise<boolean> {
  if (acceptedBy !== undefined || expiresAt <= clock()) return false
  if (inviterId === undefined) return true
  return (
    isOwner(await memberships.find(organizationId, inviterId)) && !(await users.findById(inviterId))?.disabled
  )
}

/** Returns the invitation if it can be accepted, with its organization locked. */
async function lockOpen(services: Needs<'clock'>, records: Records, token: string) {
  const seen = await records.organizationInvitations.findByToken(token)
  if (seen) await records.organizations.lock(seen.organizationId)
  const link = seen && (await findInvitationLink(records, token))
  return link && (await isOpen(services, records, link.invitation)) ? link.invitation : undefined
}

async function join(
  services: Needs<'settings'>,
  records: Records,
  token: string,
  user: User,
): Promise<boolean> {
  const invitation = await records.organizationInvitations.spend(token, user.id)
  if (!invitation) return false
  const { organizationId, roles, byDomain, data } = invitation
  // Someone who has become a member meanwhile keeps the roles that they were given then.
  if (await records.memberships.find(organizationId, user.id)) return true
  await addMemberIn(records, organizationId, user, knownRoles(services, roles), {
    way: byDomain ? 'domain' : 'invitation',
    data,
  })
  return true
}

/** The signed-in user joins, and the link confirms their address. Returns false if the link is not theirs to use. */
export const acceptAs = (
  services: Needs<'store' | 'settings' | 'clock'>,
  user: User,
  token: string,
): Promise<boolean> =>
  services.store.withLock(async (records) => {
    const invitation = await lockOpen(services, records, token)
    // The address may have changed since the session was read. That of a `userStore` user is not stored here.
    const current = user.isHosted ? user : await records.users.findById(user.id)
    if (!invitation || !current || !hasEmail(current, invitation.email)) return false
    if (invitation.byDomain && (await joinableByDomain(records, current))?.id !== invitation.organizationId)
      return false
    if (!current.emailConfirmed && mayChange(current, 'email'))
      await records.users.update(user.id, () => ({ emailConfirmed: true }))
    return join(services, records, token, current)
  })

/** Creates the invited person's account, with their address confirmed. Returns undefined if the link no longer works. */
export async function acceptAsNewUser(
  services: RegistrationServices,
  { email, token }: { readonly email: string; readonly token: string },
  typed: FormValues,
  requester: Requester & Pick<LinkOrigin, 'app'>,
): Promise<User | undefined> {
  const applicant = await prepareInvitee(services, { email, roles: [] }, typed, requester)
  await requireUnusedEmail(services, applicant)
  return services.store.withLock(async (records) => {
    if (!(await lockOpen(services, records, token))) return undefined
    const user = await insertConfirmedUser(records, applicant, email)
    await join(services, records, token, user)
    return user
  })
}
