import { z } from 'zod'
import { wholeNumber } from '../../../config/schema/values.js'
import { groupDetailsOf, mapScimGroup } from '../../../identity/scim/group-roles.js'
import {
  createScimToken,
  listScimTokens,
  longestTokenName,
  overlap,
  revokeScimToken,
  rotateScimToken,
} from '../../../identity/scim/tokens.js'
import { pageOfScimGroups } from '../operations/organizations/scim.js'
import { operation } from './operation.js'
import { named, pageWith, searching, texts, time } from './shapes.js'

const tokenFields = {
  id: z.string(),
  name: z.string(),
  createdAt: time,
  expiresAt: time.optional().describe('Present once the token has been rotated'),
  lastUsedAt: time.optional().describe('Accurate to a minute'),
}

const scimToken = named('ScimToken', z.object(tokenFields))
const newScimToken = named(
  'NewScimToken',
  z.object({ ...tokenFields, token: z.string().describe('Shown only here') }),
)

const scimGroup = named(
  'ScimGroup',
  z.object({
    id: z.string(),
    displayName: z.string(),
    roles: texts.describe('The roles that its members get'),
  }),
)

export const scimOperations = [
  operation('GET', '/organizations/{id}/scim-tokens', {
    id: 'listScimTokens',
    policy: 'readOrganizations',
    summary: "List an organization's SCIM tokens, without their secrets",
    response: z.object({ items: z.array(scimToken) }),
    handle: async ({ services, path }) => ({
      items: await listScimTokens(services, { organizationId: path.id }),
    }),
  }),

  operation('POST', '/organizations/{id}/scim-tokens', {
    id: 'createScimToken',
    policy: 'changeOrganizations',
    summary: "Make a token with which the organization's provider adds and removes its people",
    body: z.strictObject({ name: z.string().max(longestTokenName).optional() }),
    status: 201,
    response: newScimToken,
    handle: ({ services, path, body }) => createScimToken(services, { organizationId: path.id }, body().name),
  }),

  operation('POST', '/organizations/{id}/scim-tokens/{tokenId}/rotate', {
    id: 'rotateScimToken',
    policy: 'changeOrganizations',
    summary: 'Make a successor, and let the token expire after an overlap',
    body: z.strictObject({
      overlap: wholeNumber(0, overlap.longest)
        .default(overlap.usual)
        .describe('How many more seconds the old token works'),
    }),
    status: 201,
    response: newScimToken,
    handle: ({ services, path, body }) =>
      rotateScimToken(services, { organizationId: path.id }, path.tokenId, body().overlap),
  }),

  operation('DELETE', '/organizations/{id}/scim-tokens/{tokenId}', {
    id: 'revokeScimToken',
    policy: 'changeOrganizations',
    summary: 'Revoke a SCIM token at once',
    handle: ({ services, path }) => revokeScimToken(services, { organizationId: path.id }, path.tokenId),
  }),

  operation('GET', '/organizations/{id}/scim-groups', {
    id: 'listScimGroups',
    policy: 'readOrganizations',
    summary: 'Search the groups that SCIM has sent, by any word of their name',
    query: searching,
    response: pageWith(scimGroup),
    handle: ({ services, path, query }) => pageOfScimGroups(services, path.id, query),
  }),

  operation('PUT', '/organizations/{id}/scim-groups/{groupId}', {
    id: 'mapScimGroup',
    policy: 'changeOrganizations',
    summary: "Set the roles that a group's members get. No group can give owner",
    body: z.strictObject({ roles: texts }),
    response: scimGroup,
    handle: async ({ services, path, body }) =>
      groupDetailsOf(await mapScimGroup(services, { organizationId: path.id }, path.groupId, body().roles)),
  }),
]
