import { z } from 'zod'
import { InvalidInput } from '../../../core/invalid-input.js'
import {
  type InvitationServices,
  withdrawInvitation,
} from '../../../identity/organization-invitations/send.js'
import { removeDomain } from '../../../identity/organizations/domains.js'
import { usesOrganizations } from '../../../identity/organizations/enabled.js'
import { removeMember } from '../../../identity/organizations/members.js'
import type { Needs } from '../../../identity/services.js'
import { findUser } from '../../../identity/users/directory.js'
import { addVerifiedDomain, type DomainDetails, listDomains } from '../operations/organizations/domains.js'
import {
  type InvitationDetails,
  invite,
  listMemberInvitations,
  type MemberInvitation,
  memberInvitationSchema,
} from '../operations/organizations/invitations.js'
import {
  addMember,
  listMembers,
  type MemberDetails,
  memberRolesSchema,
  putMember,
} from '../operations/organizations/members.js'
import { organizationsAreOff } from '../operations/organizations/off.js'
import {
  addOrganization,
  detailsOf,
  editOrganization,
  listOrganizations,
  type NewOrganization,
  newOrganizationSchema,
  type OrganizationDetails,
  type OrganizationEdit,
  organizationEditSchema,
  organizationsOfUser,
  removeOrganization,
  type UsersOrganization,
} from '../operations/organizations/organizations.js'
import type { Page, PageRequest } from '../operations/paging.js'
import { orInvalidInput, parsed } from './input.js'

/**
 * Input that breaks a rule, such as an unknown organization, is rejected with `InvalidInput`, and changes nothing.
 * A `user` is an id, a username or an email address. Lists are read from the database a page at a time.
 *
 * All functions except `invite` work while organizations are off, so you can prepare your data first.
 *
 * @example
 * await server.organizations.add({ id: 'acme', name: 'Acme' })
 * await server.organizations.addMember('acme', 'ada', ['owner'])
 */
export interface ServerOrganizations {
  /** Creates an organization, which has no owner until you add one. */
  add(organization: NewOrganization): Promise<OrganizationDetails>
  /** Returns the organization, or undefined if there is none. */
  find(id: string): Promise<OrganizationDetails | undefined>
  /** Lists all organizations by name. */
  list(): AsyncIterable<OrganizationDetails>
  /** Lists a user's organizations, each with the user's roles in it. */
  listFor(user: string): AsyncIterable<UsersOrganization>
  /** Applies all of `changes`, or none. An omitted field stays as it is. */
  update(id: string, changes: OrganizationEdit): Promise<OrganizationDetails>
  /** Refuses sign-in for the organization, and revokes its tokens. Its members, domains and invitations stay. */
  disable(id: string): Promise<OrganizationDetails>
  /** Lets its members sign in again. Earlier tokens stay revoked. */
  enable(id: string): Promise<OrganizationDetails>
  /**
   * Deletes the organization and revokes its tokens. The members' accounts stay. The id is free again once all its
   * rows are gone.
   */
  delete(id: string): Promise<void>

  /** Lists the members by email address. */
  members(id: string): AsyncIterable<MemberDetails>
  /** Adds a member without an invitation. A user who is a member already is refused. */
  addMember(id: string, user: string, roles?: readonly string[]): Promise<MemberDetails>
  /** Adds the user, or replaces their roles. Losing a role revokes their tokens for this organization. */
  setMember(id: string, user: string, roles: readonly string[]): Promise<MemberDetails>
  /** Removes a member, and revokes their tokens for this organization. The last owner cannot be removed. */
  removeMember(id: string, user: string): Promise<void>

  /** Lists the invitations that were not accepted. */
  invitations(id: string): AsyncIterable<InvitationDetails>
  /**
   * Mails an invitation, and ends any earlier one to that address. The link goes only by mail, so it is not
   * returned. It does not work while the organization is disabled, and it ends if the account with that address
   * joins in another way, leaves or is removed.
   */
  invite(id: string, invitation: MemberInvitation): Promise<InvitationDetails>
  /** Ends the invitation's link. */
  withdrawInvitation(id: string, invitationId: string): Promise<void>

  /** Lists the domains, whether or not they are verified. */
  domains(id: string): Promise<DomainDetails[]>
  /** Adds the domain as verified, without asking DNS. Another organization's verified domain is refused. */
  addDomain(id: string, domain: string): Promise<DomainDetails>
  /** Removes the domain. The organization's members stay. */
  removeDomain(id: string, domain: string): Promise<void>
}

const checked = <Result>(work: () => Promise<Result>) => orInvalidInput({}, work)

/** Checks one argument, so that an error names it. */
const argument = <Value>(name: string, schema: z.ZodType<Value>, value: unknown) =>
  parsed(z.object({ [name]: schema }), { [name]: value })[name] as Value

const textIn = (name: string, value: unknown) => argument(name, z.string(), value)
const rolesIn = (value: unknown) => argument('roles', memberRolesSchema, value)

const run = <Result>(id: unknown, work: (organizationId: string) => Promise<Result>) =>
  checked(() => work(textIn('id', id)))

async function* allOf<Item>(read: (request: PageRequest) => Promise<Page<Item>>): AsyncIterable<Item> {
  let cursor: string | undefined
  do {
    const { items, nextCursor } = await read({ cursor, limit: 200 })
    yield* items
    cursor = nextCursor
  } while (cursor)
}

/** All but `invite` work while organizations are off, so that they can be filled before they are turned on. */
export function createServerOrganizations(
  services: InvitationServices & Needs<'registry'>,
): ServerOrganizations {
  async function idOf(name: unknown): Promise<string> {
    const user = await findUser(services, textIn('user', name))
    if (!user) throw new InvalidInput([{ field: 'user', code: 'UnknownUser' }])
    return user.id
  }

  const update: ServerOrganizations['update'] = (id, changes) =>
    run(id, (id) => editOrganization(services, { id }, parsed(organizationEditSchema, changes)))

  return {
    add: (given) => checked(() => addOrganization(services, parsed(newOrganizationSchema, given))),
    find: (id) =>
      run(id, async (id) => {
        const found = await services.store.organizations.find(id)
        return found && detailsOf(services, found)
      }),
    list: () => allOf((request) => listOrganizations(services, request)),
    listFor: (user) =>
      allOf((request) => checked(async () => organizationsOfUser(services, await idOf(user), request))),
    update,
    disable: (id) => update(id, { disabled: true }),
    enable: (id) => update(id, { disabled: false }),
    delete: (id) => run(id, (id) => removeOrganization(services, { id })),

    members: (id) => allOf((request) => run(id, (id) => listMembers(services, id, request))),
    addMember: (id, user, roles = []) =>
      run(id, async (id) => addMember(services, id, await idOf(user), rolesIn(roles))),
    setMember: (id, user, roles) =>
      run(id, async (id) => putMember(services, id, await idOf(user), rolesIn(roles))),
    removeMember: (id, user) =>
      run(id, async (organizationId) => removeMember(services, { organizationId }, await idOf(user))),

    invitations: (id) => allOf((request) => run(id, (id) => listMemberInvitations(services, id, request))),
    invite: (id, given) =>
      run(id, (id) => {
        // The link would lead to a page that does not exist.
        if (!usesOrganizations(services))
          throw new InvalidInput([
            { field: 'organization', code: 'InvalidValue', message: organizationsAreOff },
          ])
        return invite(services, id, parsed(memberInvitationSchema, given))
      }),
    withdrawInvitation: (id, invitationId) =>
      run(id, (organizationId) =>
        withdrawInvitation(services, { organizationId }, textIn('invitationId', invitationId)),
      ),

    domains: (id) => run(id, (id) => listDomains(services, id)),
    addDomain: (id, domain) => run(id, (id) => addVerifiedDomain(services, id, textIn('domain', domain))),
    removeDomain: (id, domain) =>
      run(id, (organizationId) => removeDomain(services, { organizationId }, textIn('domain', domain))),
  }
}
