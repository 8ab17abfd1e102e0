import { z } from 'zod'
import { domainNameOf } from '../../core/names.js'
import { exactName, flag, listOf, seconds, text, wholeNumber } from './values.js'

/** The one built-in role of an organization. Its holders manage the organization. */
export const ownerRole = 'owner'

export const longestOrganizationName = 100

/** An id stands in URLs, headers and apps' tables, so it needs no escaping. */
export const organizationId = z
  .string()
  .regex(
    /^[A-Za-z\d][\w.-]{0,63}$/,
    'expected at most 64 letters, digits, ".", "_" and "-", a letter or digit first',
  )

export const organizationRoleSchema = z.strictObject({
  name: exactName.max(100),
  permissions: listOf(exactName),
})

export const seededOrganizationSchema = z.strictObject({
  id: organizationId,
  name: exactName.max(longestOrganizationName),
  requireSecondFactor: flag.default(false),
  joinByDomain: flag.default(false),
  domains: listOf(text.refine(domainNameOf, 'expected a domain such as example.com')),
  members: listOf(z.strictObject({ user: text, roles: listOf(exactName) })),
})

const limit = (defaultValue: number) => wholeNumber(1).default(defaultValue)

export const organizationOptionsSchema = z.strictObject({
  creation: z.enum(['open', 'closed']).default('closed'),
  invitationLifetime: seconds.default(7 * 86_400),
  dnsServers: listOf(text),
  limits: z
    .strictObject({
      organizationsPerUser: limit(20),
      creationsPerUserPerHour: limit(5),
      invitationsPerUserPerHour: limit(50),
      invitationsPerOrganizationPerHour: limit(100),
      openInvitations: limit(500),
      scimUsers: limit(250_000),
      scimRequestsPerMinute: limit(12_000),
      domains: limit(50),
      domainChecksPerHour: limit(60),
    })
    .prefault({}),
})

export type OrganizationOptions = z.output<typeof organizationOptionsSchema>

export const defaultOrganizationOptions = organizationOptionsSchema.parse({})
