import { hash, randomBytes, randomUUID } from 'node:crypto'

/** A bearer secret, in IdentityServer4's format: 32 random bytes as upper-case hex. */
export const newHandle = (): string => randomBytes(32).toString('hex').toUpperCase()

/** An id that is unique but not secret: 32 hex characters. */
export const newId = (): string => randomUUID().replaceAll('-', '').toUpperCase()

/**
 * Handles are stored and looked up only by this hash. It equals IdentityServer4's `PersistedGrants.Key`, so
 * imported handles keep working.
 */
export const hashOf = (handle: string, kind: string): string => hash('sha256', `${handle}:${kind}`, 'base64')

/** The id of an organization's connection. It stands in URLs, and is the provider of the connection's logins. */
export const newConnectionId = (): string => `sso-${newId().toLowerCase()}`

export const isConnectionId = (id: string): boolean => /^sso-[\da-f]{32}$/.test(id)
