import { z } from 'zod'
import { auditOperations } from './audit.js'
import { clientAccessOperations } from './client-access.js'
import { definitionOperations } from './definitions.js'
import { initialAccessTokenOperations } from './initial-access-tokens.js'
import { invitationOperations } from './invitations.js'
import { apiKeyOperations, signingKeyOperations } from './keys.js'
import { openApiDocument } from './openapi.js'
import { type Operation, operation } from './operation.js'
import { connectionOperations } from './organization-connections.js'
import { memberOperations } from './organization-members.js'
import { scimOperations } from './organization-scim.js'
import { organizationOperations } from './organizations.js'
import { selfRegisteredOperations } from './self-registered-clients.js'
import { userAccessOperations } from './user-access.js'
import { userOperations } from './users.js'
import { webhookOperations } from './webhooks.js'

export const operations: readonly Operation[] = [
  ...userOperations,
  ...userAccessOperations,
  ...invitationOperations,
  ...organizationOperations,
  ...memberOperations,
  ...scimOperations,
  ...connectionOperations,
  ...definitionOperations,
  ...clientAccessOperations,
  ...selfRegisteredOperations,
  ...initialAccessTokenOperations,
  ...apiKeyOperations,
  ...signingKeyOperations,
  ...auditOperations,
  ...webhookOperations,
  operation('GET', '/openapi.json', {
    id: 'describeApi',
    policy: 'readApiDescription',
    summary: 'This document',
    response: z.looseObject({ openapi: z.string() }),
    handle: async ({ services }) => openApiDocument(services.urls, operations),
  }),
]
