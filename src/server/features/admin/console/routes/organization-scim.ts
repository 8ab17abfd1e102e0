import { mapScimGroup, readScimGroup } from '../../../../identity/scim/group-roles.js'
import { grantableRoles } from '../../../../identity/scim/roles.js'
import {
  createScimToken,
  listScimTokens,
  type NewScimToken,
  overlap,
  readScimToken,
  revokeScimToken,
  rotateScimToken,
} from '../../../../identity/scim/tokens.js'
import type { OrganizationDetails } from '../../operations/organizations/organizations.js'
import { pageOfScimGroups } from '../../operations/organizations/scim.js'
import { overlapField } from '../pages/definition-fields.js'
import { secretPage } from '../pages/definitions.js'
import { field, linesOf } from '../pages/fields.js'
import { scimPage } from '../pages/organization-scim.js'
import { organizationPath } from '../pages/paths.js'
import type { ConsoleContext, Pages } from './context.js'
import { aboutOrganization } from './organizations.js'
import { runFormPage } from './run-form.js'

const tabOf = (id: string) => organizationPath(id, 'scim')

const showToken = ({ show }: ConsoleContext, id: string, { name, token }: NewScimToken) =>
  show(secretPage({ title: `New SCIM token: ${name}`, what: 'token', secret: token, next: tabOf(id) }))

const tokenIn = ({ services, queryParam }: ConsoleContext, organizationId: string) =>
  readScimToken(services, { organizationId }, queryParam('token') ?? '')

async function overview({ services, paging, show }: ConsoleContext, organization: OrganizationDetails) {
  const tokens = await listScimTokens(services, { organizationId: organization.id })
  const groups = await pageOfScimGroups(services, organization.id, paging)
  return show(scimPage(organization, { url: services.urls.url('scim'), tokens, groups }))
}

const add = (context: ConsoleContext, { id, name }: OrganizationDetails) =>
  runFormPage(context, {
    title: `New SCIM token for ${name}`,
    lead: 'Whoever holds it can add, change and remove the people whose accounts the organization manages.',
    groups: [
      {
        title: 'Token',
        fields: [field.text('name', 'Name', 'Optional. Who will use it, such as Entra ID.')],
      },
    ],
    submit: 'Make the token',
    cancel: tabOf(id),
    save: async ({ acting, typed }) =>
      showToken(context, id, await createScimToken(acting, { organizationId: id }, typed.name)),
  })

async function rotate(context: ConsoleContext, { id }: OrganizationDetails) {
  const token = await tokenIn(context, id)
  return runFormPage(context, {
    title: `Rotate the SCIM token ${token.name}?`,
    warning: 'A new token is made, and shown once.',
    groups: [{ title: 'Overlap', fields: [overlapField] }],
    initial: { overlap: overlap.usual },
    errorInputs: { name: '', token: '' },
    submit: 'Rotate',
    cancel: tabOf(id),
    async save({ acting, typed }) {
      const seconds = Number(typed.overlap ?? overlap.usual)
      return showToken(context, id, await rotateScimToken(acting, { organizationId: id }, token.id, seconds))
    },
  })
}

async function revoke(context: ConsoleContext, { id }: OrganizationDetails) {
  const token = await tokenIn(context, id)
  return runFormPage(context, {
    title: `Revoke the SCIM token ${token.name}?`,
    warning: 'It stops working at once. The people and groups that it added stay.',
    submit: 'Revoke',
    destroys: true,
    cancel: tabOf(id),
    async save({ acting }) {
      await revokeScimToken(acting, { organizationId: id }, token.id)
      return context.done('revoked', tabOf(id))
    },
  })
}

async function map(context: ConsoleContext, { id }: OrganizationDetails) {
  const { services, queryParam } = context
  const group = await readScimGroup(services, { organizationId: id }, queryParam('group') ?? '')
  const roles = field.choices('roles', 'Roles', 'No group can make anyone an owner.', {
    options: grantableRoles(services),
    notOffered: 'not defined',
  })
  return runFormPage(context, {
    title: `Roles of the group ${group.name}`,
    lead: 'Its members get these roles. If they lose one, their tokens for this organization are revoked.',
    groups: [{ title: 'Group', fields: [roles] }],
    initial: group,
    submit: 'Save',
    cancel: tabOf(id),
    async save({ acting, typed }) {
      await mapScimGroup(acting, { organizationId: id }, group.id, linesOf(typed.roles))
      return context.done('saved', tabOf(id))
    },
  })
}

export const scimPages: Pages = {
  '/organizations/scim': aboutOrganization('readOrganizations', overview),
  '/organizations/add-scim-token': aboutOrganization('changeOrganizations', add),
  '/organizations/rotate-scim-token': aboutOrganization('changeOrganizations', rotate),
  '/organizations/revoke-scim-token': aboutOrganization('changeOrganizations', revoke),
  '/organizations/map-scim-group': aboutOrganization('changeOrganizations', map),
}
