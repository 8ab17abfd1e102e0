import { z } from 'zod'
import { removeDomain } from '../../../identity/organizations/domains.js'
import { addVerifiedDomain, listDomains } from '../operations/organizations/domains.js'
import {
  addOrganization,
  editOrganization,
  listOrganizations,
  newOrganizationSchema,
  organizationEditSchema,
  organizationsOfUser,
  readOrganization,
  removeOrganization,
} from '../operations/organizations/organizations.js'
import { operation } from './operation.js'
import { named, pageWith, revision, searching, texts, time } from './shapes.js'

const organization = named(
  'Organization',
  z.object({
    id: z.string(),
    name: z.string(),
    disabled: z.boolean(),
    requireSecondFactor: z.boolean(),
    joinByDomain: z.boolean(),
    hasOwner: z.boolean().describe('Whether it has an owner who is not disabled'),
    roles: texts.optional().describe("In a list for one userId: that user's roles"),
    createdAt: time,
    revision,
  }),
)

const domain = named(
  'Domain',
  z.object({
    domain: z.string(),
    verified: z.boolean(),
    verifiedBy: z.enum(['dns', 'admin']).optional(),
    record: z
      .object({ type: z.literal('TXT'), name: z.string(), value: z.string() })
      .describe('The TXT record with which an owner proves it'),
  }),
)

/** While organizations are off, the dispatcher answers 404 for every path below `/organizations`. */
export const organizationOperations = [
  operation('GET', '/organizations', {
    id: 'listOrganizations',
    policy: 'readOrganizations',
    summary: 'Search organizations by any word of their name or id',
    query: searching.extend({
      userId: z.string().optional().describe('Only those that this user is a member of'),
    }),
    response: pageWith(organization),
    handle: ({ services, query: { userId, ...request } }) =>
      userId === undefined
        ? listOrganizations(services, request)
        : organizationsOfUser(services, userId, request),
  }),

  operation('POST', '/organizations', {
    id: 'addOrganization',
    policy: 'changeOrganizations',
    summary: 'Add an organization, with no members yet',
    body: named('NewOrganization', newOrganizationSchema),
    status: 201,
    response: organization,
    handle: ({ services, body }) => addOrganization(services, body()),
  }),

  operation('GET', '/organizations/{id}', {
    id: 'getOrganization',
    policy: 'readOrganizations',
    summary: 'Read an organization',
    response: organization,
    handle: ({ services, path }) => readOrganization(services, path.id),
  }),

  operation('PATCH', '/organizations/{id}', {
    id: 'editOrganization',
    policy: 'changeOrganizations',
    summary: 'Change the fields that are named. Disabling also revokes its tokens',
    ifMatch: 'optional',
    body: named('OrganizationEdit', organizationEditSchema),
    response: organization,
    handle: ({ services, path, revision, body }) => editOrganization(services, { ...path, revision }, body()),
  }),

  operation('DELETE', '/organizations/{id}', {
    id: 'removeOrganization',
    policy: 'changeOrganizations',
    summary: "Delete an organization, and revoke its tokens. Its members' accounts stay",
    ifMatch: 'optional',
    handle: ({ services, path, revision }) => removeOrganization(services, { ...path, revision }),
  }),

  operation('GET', '/organizations/{id}/domains', {
    id: 'listDomains',
    policy: 'readOrganizations',
    summary: "List an organization's domains, verified or only claimed",
    response: z.object({ items: z.array(domain) }),
    handle: async ({ services, path }) => ({ items: await listDomains(services, path.id) }),
  }),

  operation('POST', '/organizations/{id}/domains', {
    id: 'addDomain',
    policy: 'changeOrganizations',
    summary: "Add a domain as verified, or verify an owner's claim. DNS is not asked",
    body: z.strictObject({ domain: z.string() }),
    status: 201,
    response: domain,
    handle: ({ services, path, body }) => addVerifiedDomain(services, path.id, body().domain),
  }),

  operation('DELETE', '/organizations/{id}/domains/{domain}', {
    id: 'removeDomain',
    policy: 'changeOrganizations',
    summary: 'Remove a domain. The members stay',
    handle: ({ services, path }) => removeDomain(services, { organizationId: path.id }, path.domain),
  }),
]
