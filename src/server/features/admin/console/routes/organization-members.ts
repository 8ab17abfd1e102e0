import { InvalidInput } from '../../../../core/invalid-input.js'
import { withdrawInvitation } from '../../../../identity/organization-invitations/send.js'
import { removeMember } from '../../../../identity/organizations/members.js'
import { organizationRoleNames } from '../../../../identity/organizations/roles.js'
import { findUser } from '../../../../identity/users/directory.js'
import { invite, inviteAgain, listMemberInvitations } from '../../operations/organizations/invitations.js'
import {
  addMember,
  changeRoles,
  listMembers,
  readMember,
  rolesRevision,
} from '../../operations/organizations/members.js'
import type { OrganizationDetails } from '../../operations/organizations/organizations.js'
import { field, linesOf } from '../pages/fields.js'
import { memberInvitationsPage, membersPage } from '../pages/organization-lists.js'
import { organizationPath } from '../pages/paths.js'
import type { ConsoleContext, Pages } from './context.js'
import { aboutOrganization } from './organizations.js'
import { runFormPage } from './run-form.js'

const rolesField = ({ services }: ConsoleContext) =>
  field.choices('roles', 'Roles', 'An owner manages the organization. A member needs no role.', {
    options: organizationRoleNames(services),
    notOffered: 'not defined',
  })

const memberIn = ({ services, queryParam }: ConsoleContext, id: string) =>
  readMember(services, id, queryParam('member') ?? '')

function add(context: ConsoleContext, { id, name }: OrganizationDetails) {
  const user = field.text('user', 'User', 'A username, an email address or an id.', { required: true })
  return runFormPage(context, {
    title: `Add a member to ${name}`,
    lead: 'They become a member at once, and get no mail.',
    groups: [{ title: 'Member', fields: [user, rolesField(context)] }],
    submit: 'Add the member',
    cancel: organizationPath(id, 'members'),
    async save({ acting, typed }) {
      const found = await findUser(acting, typed.user?.trim() ?? '')
      if (!found) throw new InvalidInput([{ field: 'user', code: 'UnknownUser' }])
      await addMember(acting, id, found.id, linesOf(typed.roles))
      return context.done('added', organizationPath(id, 'members'))
    },
  })
}

async function editRoles(context: ConsoleContext, { id, name }: OrganizationDetails) {
  const member = await memberIn(context, id)
  return runFormPage(context, {
    title: `Roles of ${member.username} in ${name}`,
    lead: 'If they lose a role, their tokens for this organization are revoked, and apps get new ones.',
    groups: [{ title: 'Member', fields: [rolesField(context)] }],
    initial: member,
    revision: rolesRevision(member),
    errorInputs: { user: 'roles' },
    submit: 'Save',
    cancel: organizationPath(id, 'members'),
    async save({ acting, typed, revision }) {
      await changeRoles(acting, id, { userId: member.userId, revision }, linesOf(typed.roles))
      return context.done('saved', organizationPath(id, 'members'))
    },
  })
}

async function remove(context: ConsoleContext, { id, name }: OrganizationDetails) {
  const { userId, username } = await memberIn(context, id)
  return runFormPage(context, {
    title: `Remove ${username} from ${name}?`,
    warning:
      'Their tokens for this organization end. Their account and their other organizations stay as they are.',
    errorInputs: { user: '' },
    submit: 'Remove',
    destroys: true,
    cancel: organizationPath(id, 'members'),
    async save({ acting }) {
      await removeMember(acting, { organizationId: id }, userId)
      return context.done('removed', organizationPath(id, 'members'))
    },
  })
}

function sendInvitation(context: ConsoleContext, { id, name }: OrganizationDetails) {
  const fields = [
    field.text('email', 'Email address', undefined, { required: true }),
    field.text('clientId', 'App', 'The id of the client that they go to once they have accepted.'),
    rolesField(context),
  ]
  return runFormPage(context, {
    title: `Invite someone to ${name}`,
    lead: 'They get a link by mail. It replaces any earlier invitation from this organization to that address.',
    groups: [{ title: 'Invitation', fields }],
    submit: 'Send',
    cancel: organizationPath(id, 'invitations'),
    async save({ acting, typed: { email = '', roles, clientId } }) {
      await invite(acting, id, { email, roles: linesOf(roles), clientId: clientId?.trim() || undefined })
      return context.done('invited', organizationPath(id, 'invitations'))
    },
  })
}

async function invitationIn({ services, queryParam }: ConsoleContext, id: string) {
  const invitation = await services.store.organizationInvitations.find(id, queryParam('invitation') ?? '')
  if (!invitation) throw new InvalidInput([{ field: 'invitation', code: 'UnknownInvitation' }])
  return invitation
}

async function resend(context: ConsoleContext, { id }: OrganizationDetails) {
  const invitation = await invitationIn(context, id)
  return runFormPage(context, {
    title: `Invite ${invitation.email} again?`,
    warning: 'They get a new link by mail, and the earlier one stops working.',
    submit: 'Send',
    cancel: organizationPath(id, 'invitations'),
    async save({ acting }) {
      await inviteAgain(acting, id, invitation.id)
      return context.done('invited', organizationPath(id, 'invitations'))
    },
  })
}

async function withdraw(context: ConsoleContext, { id }: OrganizationDetails) {
  const invitation = await invitationIn(context, id)
  return runFormPage(context, {
    title: `Withdraw the invitation to ${invitation.email}?`,
    warning: 'Its link stops working.',
    submit: 'Withdraw',
    destroys: true,
    cancel: organizationPath(id, 'invitations'),
    async save({ acting }) {
      await withdrawInvitation(acting, { organizationId: id }, invitation.id)
      return context.done('withdrawn', organizationPath(id, 'invitations'))
    },
  })
}

export const memberPages: Pages = {
  '/organizations/members': aboutOrganization(
    'readOrganizations',
    async ({ services, paging, show }, organization) =>
      show(membersPage(organization, await listMembers(services, organization.id, paging))),
  ),
  '/organizations/add-member': aboutOrganization('changeOrganizations', add),
  '/organizations/roles': aboutOrganization('changeOrganizations', editRoles),
  '/organizations/remove-member': aboutOrganization('changeOrganizations', remove),
  '/organizations/invitations': aboutOrganization(
    'readOrganizations',
    async ({ services, paging, show }, organization) =>
      show(
        memberInvitationsPage(organization, await listMemberInvitations(services, organization.id, paging)),
      ),
  ),
  '/organizations/invite': aboutOrganization('changeOrganizations', sendInvitation),
  '/organizations/resend': aboutOrganization('changeOrganizations', resend),
  '/organizations/withdraw': aboutOrganization('changeOrganizations', withdraw),
}
