import { hash } from 'node:crypto'
import type { Client } from './schema/client.js'

/** A loopback redirect URI may use any port, so the port of a loopback origin is ignored. */
export const loopbackPort = /(?<=^http:\/\/(?:127\.0\.0\.1|\[::1\])):\d+$/

// Origins are hashed, so that any fits in an index, and so that the check-session page does not list the apps.
export const corsOriginDigest = (origin: string): string => hash('sha256', origin.toLowerCase(), 'base64url')

export const redirectOriginDigest = (uri: string): string | undefined =>
  URL.canParse(uri) ? hash('sha256', new URL(uri).origin.replace(loopbackPort, ''), 'base64url') : undefined

export const longestTokenLifetimeOf = (client: Client): number =>
  Math.max(client.accessTokenLifetime, client.identityTokenLifetime)

/** Whether the client's tokens belong to an organization, or may. */
export const takesOrganizations = ({ organization = 'none', organizationId }: Client): boolean =>
  organization !== 'none' || organizationId !== undefined

/**
 * A trait is something that the server asks about all clients at once. A stored client's traits are indexed when it
 * is saved, so a change to this list needs a migration that indexes the clients again.
 */
const traits = {
  corsOrigin: (client) => client.allowedCorsOrigins.map(corsOriginDigest),
  redirectOrigin: (client) => client.redirectUris.flatMap((uri) => redirectOriginDigest(uri) ?? []),
  // The list is one value, because it needs extra keys only if it lacks the server's default algorithm.
  idTokenAlgorithms: ({ allowedIdentityTokenSigningAlgorithms: allowed }) =>
    allowed.length > 0 ? [[...new Set(allowed)].join(' ')] : [],
  pkceMethod: (client) => (client.allowPlainTextPkce ? ['plain'] : []),
  securityProfile: ({ securityProfile }) => (securityProfile ? [securityProfile] : []),
  usesOrganizations: (client) => (takesOrganizations(client) ? ['true'] : []),
  organizationId: ({ organizationId }) => (organizationId === undefined ? [] : [organizationId]),
  // The padding makes the texts sort as numbers do.
  tokenLifetime: (client) => [String(longestTokenLifetimeOf(client)).padStart(10, '0')],
} satisfies Record<string, (client: Client) => string[]>

export type Trait = keyof typeof traits

/** A disabled client has no traits. */
export const traitsOf = (client: Client): { trait: Trait; value: string }[] =>
  (Object.keys(traits) as Trait[]).flatMap((trait) =>
    client.enabled ? [...new Set(traits[trait](client))].map((value) => ({ trait, value })) : [],
  )
