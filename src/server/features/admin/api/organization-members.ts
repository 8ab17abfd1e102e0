import { z } from 'zod'
import { withdrawInvitation } from '../../../identity/organization-invitations/send.js'
import { removeMember } from '../../../identity/organizations/members.js'
import {
  invite,
  inviteAgain,
  listMemberInvitations,
  memberInvitationSchema,
} from '../operations/organizations/invitations.js'
import { listMembers, memberRolesSchema, putMember, readMember } from '../operations/organizations/members.js'
import { existingUser } from '../operations/users.js'
import { mailStatus } from './invitations.js'
import { operation } from './operation.js'
import { named, pageWith, paging, searching, texts, time } from './shapes.js'

const optionalText = z.string().optional()
const data = z.record(z.string(), z.json()).optional().describe("The app's own data, from the invitation")

const member = named(
  'Member',
  z.object({
    userId: z.string(),
    username: z.string(),
    name: optionalText,
    email: optionalText,
    disabled: z.boolean().describe("Whether the user's whole account is disabled"),
    roles: texts,
    joinedAt: time,
    data,
  }),
)

const invitation = named(
  'MemberInvitation',
  z.object({
    id: z.string(),
    email: z.string(),
    roles: texts,
    clientId: optionalText,
    returnUrl: optionalText,
    data,
    inviterId: optionalText.describe("Absent if the server's admin invited"),
    mail: mailStatus,
    expiresAt: time,
    expired: z.boolean(),
  }),
)

export const memberOperations = [
  operation('GET', '/organizations/{id}/members', {
    id: 'listMembers',
    policy: 'readOrganizations',
    summary: 'Search members by any word of their name, username or address',
    query: searching,
    response: pageWith(member),
    handle: ({ services, path, query }) => listMembers(services, path.id, query),
  }),

  operation('GET', '/organizations/{id}/members/{userId}', {
    id: 'getMember',
    policy: 'readOrganizations',
    summary: 'Read a member',
    response: member,
    handle: ({ services, path }) => readMember(services, path.id, path.userId),
  }),

  operation('PUT', '/organizations/{id}/members/{userId}', {
    id: 'setMember',
    policy: 'changeOrganizations',
    summary: 'Add a user, or replace their roles. Losing a role revokes their tokens for this organization',
    body: z.strictObject({ roles: memberRolesSchema }),
    response: member,
    handle: async ({ services, path, body }) =>
      putMember(services, path.id, (await existingUser(services, path.userId)).id, body().roles),
  }),

  operation('DELETE', '/organizations/{id}/members/{userId}', {
    id: 'removeMember',
    policy: 'changeOrganizations',
    summary: 'Remove a member, and revoke their tokens for this organization',
    handle: ({ services, path }) => removeMember(services, { organizationId: path.id }, path.userId),
  }),

  operation('GET', '/organizations/{id}/invitations', {
    id: 'listMemberInvitations',
    policy: 'readOrganizations',
    summary: 'List the invitations that were not accepted',
    query: paging,
    response: pageWith(invitation),
    handle: ({ services, path, query }) => listMemberInvitations(services, path.id, query),
  }),

  operation('POST', '/organizations/{id}/invitations', {
    id: 'inviteMember',
    policy: 'changeOrganizations',
    summary: "Mail an invitation, in place of this organization's earlier one to that address",
    body: named('NewMemberInvitation', memberInvitationSchema),
    status: 201,
    response: invitation,
    handle: ({ services, path, body }) => invite(services, path.id, body()),
  }),

  operation('POST', '/organizations/{id}/invitations/{invitationId}/resend', {
    id: 'resendMemberInvitation',
    policy: 'changeOrganizations',
    summary: 'Mail a new link, which ends the earlier one',
    response: invitation,
    handle: ({ services, path }) => inviteAgain(services, path.id, path.invitationId),
  }),

  operation('DELETE', '/organizations/{id}/invitations/{invitationId}', {
    id: 'withdrawMemberInvitation',
    policy: 'changeOrganizations',
    summary: 'Withdraw an invitation',
    handle: ({ services, path }) =>
      withdrawInvitation(services, { organizationId: path.id }, path.invitationId),
  }),
]
