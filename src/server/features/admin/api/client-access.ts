import { z } from 'zod'
import {
  endSessionsOfClient,
  grantsOfClient,
  revokeGrantsOfClient,
  sessionsOfClient,
} from '../operations/client-access.js'
import { operation } from './operation.js'
import { named, pageWith, paging } from './shapes.js'
import { grant, session } from './user-access.js'

const holder = { userId: z.string() }

export const clientGrant = named('ClientGrant', grant.extend(holder))

export const clientAccessOperations = [
  operation('GET', '/clients/{name}/sessions', {
    id: 'listClientSessions',
    policy: 'readClientSessions',
    summary: 'List the sessions in which a client signed a user in',
    query: paging,
    response: pageWith(named('ClientSession', session.extend(holder))),
    handle: ({ services, path, query }) => sessionsOfClient(services, path.name, query),
  }),

  operation('DELETE', '/clients/{name}/sessions', {
    id: 'endClientSessions',
    policy: 'endClientSessions',
    summary: 'End those sessions, for every app in them. Refresh tokens stay',
    handle: ({ services, path }) => endSessionsOfClient(services, path.name),
  }),

  operation('GET', '/clients/{name}/grants', {
    id: 'listClientGrants',
    policy: 'readClientSessions',
    summary: 'List the grants that a client holds for users',
    query: paging,
    response: pageWith(clientGrant),
    handle: ({ services, path, query }) => grantsOfClient(services, path.name, query),
  }),

  operation('DELETE', '/clients/{name}/grants', {
    id: 'revokeClientGrants',
    policy: 'endClientSessions',
    summary: "Revoke all of a client's grants, tokens, API keys and consents. It stays enabled",
    handle: ({ services, path }) => revokeGrantsOfClient(services, path.name),
  }),
]
