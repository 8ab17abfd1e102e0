import { z } from 'zod'
import { connectionChangeSchema, newConnectionSchema } from '../../../config/schema/connections.js'
import {
  changeConnection,
  createConnection,
  deleteConnection,
  listConnections,
  requireConnection,
} from '../../../identity/connections/connections.js'
import { connectionDetails, shownConnection } from '../../../identity/connections/shown.js'
import { assignAccount, releaseAccount } from '../../../identity/managed-accounts/handing-over.js'
import { listManagedAccounts } from '../operations/organizations/managed-accounts.js'
import { existingUser } from '../operations/users.js'
import { operation } from './operation.js'
import { named, pageWith, paging, texts, time } from './shapes.js'

const optionalText = z.string().optional()

const summary = z.object({
  id: z.string(),
  type: z.enum(['saml', 'oidc']),
  label: z.string(),
  state: z.enum(['draft', 'live', 'disabled']),
  required: z.boolean(),
  tested: z.boolean().describe('Whether a test sign-in has succeeded with the present settings'),
  inConfig: z.boolean().describe("Whether it is one of the config's providers, which then has its settings"),
  registration: z.enum(['open', 'closed']),
  attributes: z.record(z.string(), z.string()).optional(),
  groupRoles: z.array(z.object({ group: z.string(), grants: texts })),
  metadataUrl: optionalText,
  providerEntityId: optionalText,
  nameIdFormat: optionalText,
  requireEncryption: z.boolean().optional(),
  providerInitiated: z.boolean().optional(),
  certificateExpiresAt: time.optional(),
  certificateIsExpiring: z.boolean(),
  authority: optionalText,
  clientId: optionalText,
  hasClientSecret: z.boolean(),
  scopes: texts.optional(),
  setup: z.record(z.string(), z.string()).describe('What the provider must be told about this server'),
  createdAt: time,
})

const mapped = z.object({
  id: z.string(),
  email: optionalText,
  isEmailOnDomain: z.boolean(),
  name: optionalText,
  groups: texts,
  roles: texts,
})

const connection = named(
  'Connection',
  summary.extend({
    lastTest: z
      .object({
        time,
        outdated: z.boolean().describe('Whether the settings have changed since'),
        reason: optionalText,
        arrived: z.record(z.string(), texts).optional(),
        mapped: mapped.optional(),
      })
      .optional(),
    refusals: z.array(z.object({ time, problem: z.string(), reason: z.string() })),
  }),
)

const managedAccount = named(
  'ManagedAccount',
  z.object({
    userId: z.string(),
    username: z.string(),
    suppliedEmail: optionalText,
    origin: z.enum(['created', 'agreed', 'assigned']),
    provisioned: z.boolean().describe('Whether SCIM knows the person'),
    active: z.boolean(),
  }),
)

export const connectionOperations = [
  operation('GET', '/organizations/{id}/connections', {
    id: 'listConnections',
    policy: 'readOrganizations',
    summary: "List an organization's single sign-on connections",
    response: z.object({ items: z.array(named('ConnectionSummary', summary)) }),
    handle: async ({ services, path }) => ({
      items: (await listConnections(services, { organizationId: path.id })).map((each) =>
        shownConnection(services, each),
      ),
    }),
  }),

  operation('POST', '/organizations/{id}/connections', {
    id: 'addConnection',
    policy: 'changeOrganizations',
    summary: 'Add a connection. An admin can make it live without a test',
    body: named('NewConnection', newConnectionSchema),
    status: 201,
    response: connection,
    handle: async ({ services, path, body }) =>
      connectionDetails(services, await createConnection(services, { organizationId: path.id }, body())),
  }),

  operation('GET', '/organizations/{id}/connections/{connectionId}', {
    id: 'getConnection',
    policy: 'readOrganizations',
    summary: 'Read a connection, with its last test and its latest refusals',
    response: connection,
    handle: async ({ services, path }) =>
      connectionDetails(
        services,
        await requireConnection(services, { organizationId: path.id }, path.connectionId),
      ),
  }),

  operation('PATCH', '/organizations/{id}/connections/{connectionId}', {
    id: 'changeConnection',
    policy: 'changeOrganizations',
    summary: 'Change a connection. Turning it off ends its sessions',
    body: named('ConnectionChange', connectionChangeSchema),
    response: connection,
    handle: async ({ services, path, body }) =>
      connectionDetails(
        services,
        await changeConnection(services, { organizationId: path.id }, path.connectionId, body()),
      ),
  }),

  operation('DELETE', '/organizations/{id}/connections/{connectionId}', {
    id: 'removeConnection',
    policy: 'changeOrganizations',
    summary: 'Delete a connection, and end its sessions',
    handle: ({ services, path }) =>
      deleteConnection(services, { organizationId: path.id }, path.connectionId),
  }),

  operation('GET', '/organizations/{id}/managed-accounts', {
    id: 'listManagedAccounts',
    policy: 'readOrganizations',
    summary: 'List the accounts that an organization manages',
    query: paging,
    response: pageWith(managedAccount),
    handle: ({ services, path, query }) => listManagedAccounts(services, path.id, query),
  }),

  operation('PUT', '/organizations/{id}/managed-accounts/{userId}', {
    id: 'assignAccount',
    policy: 'changeOrganizations',
    summary: 'Let an organization manage an account, and so sign its user in',
    handle: async ({ services, path }) =>
      assignAccount(services, path.id, (await existingUser(services, path.userId)).id),
  }),

  operation('DELETE', '/organizations/{id}/managed-accounts/{userId}', {
    id: 'releaseAccount',
    policy: 'changeOrganizations',
    summary: "End an organization's management of an account, and the sessions from its connection",
    handle: ({ services, path }) => releaseAccount(services, path.id, path.userId),
  }),
]
