import { z } from 'zod'
import { exactName, flag, scopeName, secretText, text } from './values.js'

export const connectionTypes = ['saml', 'oidc'] as const

export type ConnectionType = (typeof connectionTypes)[number]

export const connectionLimits = { perOrganization: 5, metadata: 250_000, groupRoles: 100, fetchesPerHour: 60 }

const name = exactName.max(300)

const attributes = z.strictObject({
  id: name.optional(),
  username: name.optional(),
  email: name.optional(),
  name: name.optional(),
  givenName: name.optional(),
  familyName: name.optional(),
  groups: name.optional(),
})

const groupRole = z.strictObject({ group: name, grants: z.array(exactName).min(1).max(100) })

const removable = <Value extends z.ZodType>(value: Value) => value.nullable().optional()

/** What an owner or an admin may set. A key that is absent stays as it is, and null removes it. */
export const connectionChangeSchema = z.strictObject({
  label: exactName.max(100).optional(),
  registration: z.enum(['open', 'closed']).optional(),
  attributes: attributes.optional(),
  groupRoles: z.array(groupRole).max(connectionLimits.groupRoles).optional(),

  // These are for SAML. Giving the metadata in one way replaces what was given in the other.
  metadata: z.string().max(connectionLimits.metadata).optional(),
  metadataUrl: text.max(2048).optional(),
  nameIdFormat: removable(name.regex(/^urn:\S+$/, 'expected a URN')),
  requireEncryption: flag.optional(),
  providerInitiated: flag.optional(),

  // These are for OpenID Connect.
  authority: text.max(2048).optional(),
  clientId: name.optional(),
  clientSecret: removable(secretText.max(2048)),
  scopes: z.array(scopeName.max(300)).max(20).optional(),

  // These are applied last.
  live: flag.optional(),
  required: flag.optional(),
})

export const newConnectionSchema = connectionChangeSchema.extend({ type: z.enum(connectionTypes) })

export type ConnectionChange = z.output<typeof connectionChangeSchema>

export type NewConnection = z.output<typeof newConnectionSchema>

export type GroupRole = z.output<typeof groupRole>

/** What is stored of a connection's settings in the clear. */
export interface ConnectionSettings
  extends Omit<ConnectionChange, 'metadata' | 'clientSecret' | 'nameIdFormat' | 'live' | 'required'> {
  readonly type: ConnectionType
  readonly label: string
  readonly nameIdFormat?: string | undefined
  /** The SAML provider's entity ID, as its metadata had it when it was saved. */
  readonly entityId?: string | undefined
}
