import { connectionTypes } from '../../../../config/schema/connections.js'
import { InvalidInput } from '../../../../core/invalid-input.js'
import type { HttpResponse } from '../../../../http/route.js'
import {
  changeConnection,
  createConnection,
  deleteConnection,
  listConnections,
  requireConnection,
} from '../../../../identity/connections/connections.js'
import {
  peopleChangeIn,
  peopleValues,
  providerChangeIn,
  providerValues,
} from '../../../../identity/connections/forms.js'
import { connectionDetails, shownConnection } from '../../../../identity/connections/shown.js'
import { assignAccount, releaseAccount } from '../../../../identity/managed-accounts/handing-over.js'
import { organizationRoleNames } from '../../../../identity/organizations/roles.js'
import { findUser } from '../../../../identity/users/directory.js'
import type { Connection } from '../../../../store/repositories/organizations/connections.js'
import { listManagedAccounts } from '../../operations/organizations/managed-accounts.js'
import type { OrganizationDetails } from '../../operations/organizations/organizations.js'
import { existingUser } from '../../operations/users.js'
import { field } from '../pages/fields.js'
import {
  connectionGroups,
  connectionPage,
  connectionsPage,
  managedAccountsPage,
  typeNames,
} from '../pages/organization-connections.js'
import { organizationPath } from '../pages/paths.js'
import type { ConsoleContext, Pages } from './context.js'
import { aboutOrganization } from './organizations.js'
import { runFormPage } from './run-form.js'

type Handler = (
  context: ConsoleContext,
  connection: Connection,
  organization: OrganizationDetails,
) => Promise<HttpResponse>

const aboutConnection = (policy: 'readOrganizations' | 'changeOrganizations', handle: Handler) =>
  aboutOrganization(policy, async (context, organization) => {
    const target = { organizationId: organization.id }
    const connection = await requireConnection(
      context.services,
      target,
      context.queryParam('connection') ?? '',
    )
    return handle(context, connection, organization)
  })

const pathOf = ({ id, organizationId }: Connection) =>
  organizationPath(organizationId, 'connection', { connection: id })

function add(context: ConsoleContext, { id, name }: OrganizationDetails) {
  const options = connectionTypes.map((type) => [type, typeNames[type]] as const)
  return runFormPage(context, {
    title: `Add a connection to ${name}`,
    lead: 'It signs nobody in until it is live. The next page has what its provider must be told.',
    groups: [{ title: 'Connection', fields: [field.select('type', 'Protocol', undefined, { options })] }],
    submit: 'Add the connection',
    cancel: organizationPath(id, 'connections'),
    async save({ acting, typed }) {
      const type = typed.type === 'oidc' ? 'oidc' : 'saml'
      return context.done('added', pathOf(await createConnection(acting, { organizationId: id }, { type })))
    },
  })
}

const edit: Handler = (context, connection) => {
  const { id, organizationId, settings, state, isRequired, configName } = connection
  const roles = organizationRoleNames(context.services)
  return runFormPage(context, {
    title: `Change ${settings.label}`,
    lead: 'Turning a connection off signs out everyone who came through it.',
    groups: connectionGroups(connection, roles),
    initial: {
      ...providerValues(settings),
      ...peopleValues(settings, roles),
      live: state === 'live',
      required: isRequired,
    },
    errorInputs: { groupRoles: '', connection: '' },
    submit: 'Save',
    cancel: pathOf(connection),
    async save({ acting, typed }) {
      const textOf = (name: string) => typed[name] ?? ''
      const [live, required] = [Boolean(typed.live), Boolean(typed.required)]
      // A provider that is down must not keep an admin from turning its connection off.
      const isTurningOff = state === 'live' && !live
      const change = isTurningOff
        ? { live }
        : { ...providerChangeIn(settings, textOf), ...peopleChangeIn(roles, textOf), live, required }
      await changeConnection(acting, { organizationId }, id, configName === undefined ? change : { required })
      return context.done('saved', pathOf(connection))
    },
  })
}

const remove: Handler = (context, connection) =>
  runFormPage(context, {
    title: `Delete ${connection.settings.label}?`,
    warning:
      'Everyone who came through it is signed out. Their accounts stay, and a new connection finds them by their addresses.',
    errorInputs: { connection: '' },
    submit: 'Delete',
    destroys: true,
    cancel: pathOf(connection),
    async save({ acting }) {
      const { id, organizationId } = connection
      await deleteConnection(acting, { organizationId }, id)
      return context.done('deleted', organizationPath(organizationId, 'connections'))
    },
  })

function assign(context: ConsoleContext, { id, name }: OrganizationDetails) {
  const user = field.text('user', 'User', 'A username, an email address or an id.', { required: true })
  return runFormPage(context, {
    title: `Let ${name} manage an account`,
    warning:
      'Its owners can then sign in to this organization as that user, and change their name. The user is not asked.',
    groups: [{ title: 'Account', fields: [user] }],
    submit: 'Assign the account',
    cancel: organizationPath(id, 'managed-accounts'),
    async save({ acting, typed }) {
      const found = await findUser(acting, typed.user?.trim() ?? '')
      if (!found) throw new InvalidInput([{ field: 'user', code: 'UnknownUser' }])
      await assignAccount(acting, id, found.id)
      return context.done('added', organizationPath(id, 'managed-accounts'))
    },
  })
}

async function release(context: ConsoleContext, { id, name }: OrganizationDetails) {
  const user = await existingUser(context.services, context.queryParam('member') ?? '')
  return runFormPage(context, {
    title: `Release ${user.username} from ${name}?`,
    warning:
      'They stay a member, but its single sign-on and SCIM no longer reach the account. They need another way to sign in.',
    errorInputs: { user: '' },
    submit: 'Release',
    destroys: true,
    cancel: organizationPath(id, 'managed-accounts'),
    async save({ acting }) {
      await releaseAccount(acting, id, user.id)
      return context.done('removed', organizationPath(id, 'managed-accounts'))
    },
  })
}

export const connectionPages: Pages = {
  '/organizations/connections': aboutOrganization(
    'readOrganizations',
    async ({ services, show }, organization) => {
      const connections = await listConnections(services, { organizationId: organization.id })
      return show(
        connectionsPage(
          organization,
          connections.map((each) => shownConnection(services, each)),
        ),
      )
    },
  ),
  '/organizations/connection': aboutConnection(
    'readOrganizations',
    async ({ services, show }, found, organization) =>
      show(connectionPage(organization, await connectionDetails(services, found))),
  ),
  '/organizations/add-connection': aboutOrganization('changeOrganizations', add),
  '/organizations/edit-connection': aboutConnection('changeOrganizations', edit),
  '/organizations/delete-connection': aboutConnection('changeOrganizations', remove),
  '/organizations/managed-accounts': aboutOrganization(
    'readOrganizations',
    async ({ services, paging, show }, organization) =>
      show(managedAccountsPage(organization, await listManagedAccounts(services, organization.id, paging))),
  ),
  '/organizations/assign': aboutOrganization('changeOrganizations', assign),
  '/organizations/release': aboutOrganization('changeOrganizations', release),
}
