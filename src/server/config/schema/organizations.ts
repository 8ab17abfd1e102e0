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
  /** Members hold the role by this name. */
  name: exactName.max(100),
  /** The role's holders have these permissions in their organization. */
  permissions: listOf(exactName),
})

export const seededOrganizationSchema = z.strictObject({
  /**
   * Tokens carry this id in `org_id`. It has at most 64 letters, digits, `.`, `_` and `-`, and must differ from
   * all others by more than letter case.
   */
  id: organizationId,
  /** People see this name, of at most 100 characters. */
  name: exactName.max(longestOrganizationName),
  /** Demands a second factor of the organization's members. */
  requireSecondFactor: flag.default(false),
  /** Lets people join who have an email address on one of its domains. */
  joinByDomain: flag.default(false),
  /** These domains count as verified for the organization. */
  domains: listOf(text.refine(domainNameOf, 'expected a domain such as example.com')),
  /** The organization starts with these members. */
  members: listOf(
    z.strictObject({
      /** Names the user by id, username or email address. */
      user: text,
      /** The member holds these roles, which are `owner` or come from `organizationRoles`. */
      roles: listOf(exactName),
    }),
  ),
})

const limit = (defaultValue: number) => wholeNumber(1).default(defaultValue)

export const organizationOptionsSchema = z.strictObject({
  /** With `open`, any user can create an organization and become its owner. */
  creation: z.enum(['open', 'closed']).default('closed'),
  /** An invitation's link works for this many seconds. */
  invitationLifetime: seconds.default(7 * 86_400),
  /** The DNS servers at these IP addresses are asked when a domain is verified. By default the system's are. */
  dnsServers: listOf(text),
  /** The limits on creating and inviting bind users, but not the server's admin. */
  limits: z
    .strictObject({
      /** A user may have created this many organizations that still exist. */
      organizationsPerUser: limit(20),
      /** A user may create this many organizations in an hour. */
      creationsPerUserPerHour: limit(5),
      /**
       * An owner may send this many invitations in an hour. `mail.requestsPerHour.recipient` limits those to one
       * inbox.
       */
      invitationsPerUserPerHour: limit(50),
      /** All of an organization's owners together may send this many invitations in an hour. */
      invitationsPerOrganizationPerHour: limit(100),
      /** An organization may have this many invitations that can still be accepted. */
      openInvitations: limit(500),
      /** An organization's SCIM client may add this many users. */
      scimUsers: limit(250_000),
      /** An organization may send each node this many SCIM requests in a minute. */
      scimRequestsPerMinute: limit(12_000),
      /** An organization may have this many domains, verified or not. */
      domains: limit(50),
      /** An organization may ask for this many DNS checks in an hour. */
      domainChecksPerHour: limit(60),
    })
    .prefault({}),
})

export type OrganizationOptions = z.output<typeof organizationOptionsSchema>

export const defaultOrganizationOptions = organizationOptionsSchema.parse({})
