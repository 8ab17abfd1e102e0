import { hash, randomBytes, randomUUID } from 'node:crypto'

/** A bearer secret, in IdentityServer4's format: 32 random bytes as upper-case hex. */
export const newHandle = (): string => randomBytes(32).toString('hex').toUpperCase()

/** An id that is unique but not secret: 32 hex characters. */
export const newId = (): string => randomUUID().replaceAll('-', '').toUpperCase()

/**
 * The only form in which a handle is stored or looked up. It is IdentityServer4's `PersistedGrants.Key`,
 * so handles issued there can be found here.
 */
export const hashOf = (handle: string, kind: string): string => hash('sha256', `${handle}:${kind}`, 'base64')
