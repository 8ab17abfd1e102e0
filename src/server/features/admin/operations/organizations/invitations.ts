import { z } from 'zod'
import { type Claims, text } from '../../../../config/schema/values.js'
import {
  type InvitationServices,
  inviteMember,
  resendInvitation,
} from '../../../../identity/organization-invitations/send.js'
import { requireOrganization } from '../../../../identity/organizations/access.js'
import { listQueryOf, pageAt } from '../../../../identity/organizations/paging.js'
import type { Needs } from '../../../../identity/services.js'
import type { MailStatus } from '../../../../store/engine/mail-status.js'
import type { OrganizationInvitation } from '../../../../store/repositories/organizations/invitations.js'
import type { Page, PageRequest } from '../paging.js'
import { memberRolesSchema } from './members.js'

export interface MemberInvitation {
  readonly email: string
  readonly roles?: readonly string[] | undefined
  /** The app that the person goes to once they have accepted. */
  readonly clientId?: string | undefined
  /**
   * The person ends at this URL. It must equal the client's `initiateLoginUri` or `clientUri`, or one of its
   * `redirectUris` or `postLogoutRedirectUris`. The default is `initiateLoginUri`, or else the app's home page.
   */
  readonly returnUrl?: string | undefined
  /**
   * This is your own JSON object, of at most 4,096 characters. The membership keeps it, and the event
   * `invitation.accepted` has it as text.
   */
  readonly data?: Claims | undefined
  /** The language of the mail, such as `de`. */
  readonly language?: string | undefined
}

/** This never holds the link, which goes only by mail. */
export interface InvitationDetails extends Omit<MemberInvitation, 'language'> {
  readonly id: string
  readonly roles: readonly string[]
  /** The owner who invited. It is undefined if the server's admin did. */
  readonly inviterId: string | undefined
  readonly mail: MailStatus
  readonly expiresAt: Date
  readonly expired: boolean
}

export const memberInvitationSchema = z.strictObject({
  email: z.string(),
  roles: memberRolesSchema.optional(),
  clientId: text.optional().describe('The app that the person goes to once they have accepted'),
  returnUrl: text.optional().describe("One of that client's registered URLs, to end at"),
  data: z.record(z.string(), z.json()).optional().describe("The app's own data. The membership keeps it"),
  language: text.max(35).optional(),
})

function detailsOf({ clock }: Needs<'clock'>, invitation: OrganizationInvitation): InvitationDetails {
  const { id, email, roles, clientId, returnUrl, data, inviterId, mail, expiresAt } = invitation
  const expired = expiresAt <= clock()
  return {
    id,
    email,
    roles,
    clientId,
    returnUrl,
    data,
    inviterId,
    mail,
    expiresAt: new Date(expiresAt),
    expired,
  }
}

/** Lists the invitations that were not accepted, by email address. */
export async function listMemberInvitations(
  services: Needs<'store' | 'clock'>,
  organizationId: string,
  request: PageRequest,
): Promise<Page<InvitationDetails>> {
  await requireOrganization(services.store, { organizationId })
  const listing = await services.store.organizationInvitations.list(organizationId, listQueryOf(request))
  return pageAt(
    listing,
    listing.items.map((each) => detailsOf(services, each)),
  )
}

export const invite = async (services: InvitationServices, organizationId: string, given: MemberInvitation) =>
  detailsOf(services, await inviteMember(services, { organizationId }, given))

export const inviteAgain = async (services: InvitationServices, organizationId: string, id: string) =>
  detailsOf(services, await resendInvitation(services, { organizationId }, id))
