import { z } from 'zod'
import {
  blockSelfRegistered,
  clientFilters,
  clientStates,
  deleteSelfRegistered,
  grantsOfSelfRegistered,
  listSelfRegistered,
  readSelfRegistered,
  unblockSelfRegistered,
} from '../operations/self-registration/clients.js'
import { blockHost, listBlockedHosts, unblockHost } from '../operations/self-registration/hosts.js'
import { clientGrant } from './client-access.js'
import { operation } from './operation.js'
import { named, pageWith, paging, searching, texts, time } from './shapes.js'

const client = named(
  'SelfRegisteredClient',
  z.object({
    clientId: z.string(),
    source: z.enum(['registration', 'document']),
    name: z.string().optional().describe('The client chose it, and nobody has verified it'),
    hosts: texts.describe('Of its document and its redirect URIs'),
    state: z.enum(clientStates),
    blockedHost: z.string().optional().describe('The blocked host that covers it'),
    createdAt: time,
    approvedAt: time.optional().describe('When a user first approved it'),
    lastUsedAt: time.optional().describe('When it last got a token, to the minute'),
    expiresAt: time.optional().describe('When it is deleted, unless a user approves it first'),
    metadata: z.looseObject({}).describe('What it says about itself (RFC 7591)'),
  }),
)

export const selfRegisteredOperations = [
  operation('GET', '/self-registered-clients', {
    id: 'listSelfRegisteredClients',
    policy: 'readSelfRegisteredClients',
    summary: 'List the clients that registered themselves or have a metadata document, newest first',
    query: searching.extend({ only: z.enum(clientFilters).optional() }),
    response: pageWith(client),
    handle: ({ services, query }) => listSelfRegistered(services, query),
  }),

  operation('GET', '/self-registered-clients/{clientId}', {
    id: 'getSelfRegisteredClient',
    policy: 'readSelfRegisteredClients',
    summary: 'Read a self-registered client',
    response: client,
    handle: ({ services, path }) => readSelfRegistered(services, path.clientId),
  }),

  operation('DELETE', '/self-registered-clients/{clientId}', {
    id: 'deleteSelfRegisteredClient',
    policy: 'changeSelfRegisteredClients',
    summary: 'Delete a self-registered client, and revoke its tokens',
    handle: ({ services, path }) => deleteSelfRegistered(services, path.clientId),
  }),

  operation('GET', '/self-registered-clients/{clientId}/grants', {
    id: 'listSelfRegisteredClientGrants',
    policy: 'readClientSessions',
    summary: 'List the grants that a self-registered client holds for users',
    query: paging,
    response: pageWith(clientGrant),
    handle: ({ services, path, query }) => grantsOfSelfRegistered(services, path.clientId, query),
  }),

  operation('PUT', '/self-registered-clients/{clientId}/block', {
    id: 'blockSelfRegisteredClient',
    policy: 'changeSelfRegisteredClients',
    summary: "Refuse a client, and revoke its tokens. A document's URL need not be known yet",
    response: client,
    handle: ({ services, path }) => blockSelfRegistered(services, path.clientId),
  }),

  operation('DELETE', '/self-registered-clients/{clientId}/block', {
    id: 'unblockSelfRegisteredClient',
    policy: 'changeSelfRegisteredClients',
    summary: 'Let users approve a client again. Its old tokens stay revoked',
    handle: ({ services, path }) => unblockSelfRegistered(services, path.clientId),
  }),

  operation('GET', '/blocked-hosts', {
    id: 'listBlockedHosts',
    policy: 'readSelfRegisteredClients',
    summary: 'List the hosts on which no self-registered client may have its document or a redirect URI',
    response: z.object({
      items: z.array(named('BlockedHost', z.object({ host: z.string(), blockedAt: time }))),
    }),
    handle: async ({ services }) => ({ items: await listBlockedHosts(services) }),
  }),

  operation('PUT', '/blocked-hosts/{host}', {
    id: 'blockHost',
    policy: 'changeSelfRegisteredClients',
    summary: 'Block a host and its subdomains, and revoke the tokens of the self-registered clients there',
    response: z.object({ host: z.string(), revokedClients: z.int() }),
    handle: ({ services, path }) => blockHost(services, path.host),
  }),

  operation('DELETE', '/blocked-hosts/{host}', {
    id: 'unblockHost',
    policy: 'changeSelfRegisteredClients',
    summary: 'Unblock a host. Old tokens stay revoked',
    handle: ({ services, path }) => unblockHost(services, path.host),
  }),
]
