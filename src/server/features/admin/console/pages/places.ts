import { type Query, withQuery } from '../../../../core/urls.js'
import type { DefinitionKind } from '../../../../store/engine/tables.js'

/** The side navigation. A section's key is its path below `/admin`. */
export const navigation = [
  { heading: undefined, sections: { '': 'Overview' } },
  {
    heading: 'People',
    sections: {
      '/users': 'Users',
      '/roles': 'Roles',
      '/invitations': 'Invitations',
      '/sessions': 'Sessions and grants',
    },
  },
  {
    heading: 'Apps and APIs',
    sections: {
      '/clients': 'Clients',
      '/resources': 'API resources',
      '/scopes': 'API scopes',
      '/identity-resources': 'Identity resources',
      '/api-keys': 'API keys',
      '/calls': 'Who may call whom',
    },
  },
  {
    heading: 'Operations',
    sections: { '/keys': 'Signing keys', '/audit': 'Audit trail', '/why': 'Why was this refused?' },
  },
] as const

type KeysOf<Each> = Each extends unknown ? keyof Each : never
export type Section = KeysOf<(typeof navigation)[number]['sections']>

export const sectionOf = {
  clients: '/clients',
  apiResources: '/resources',
  apiScopes: '/scopes',
  identityResources: '/identity-resources',
  roles: '/roles',
} as const satisfies Record<DefinitionKind, Section>

/** An address below `/admin`. Ids go in the query, since a client's or a role's may hold any character. */
export const place = (path: Section | `${Section}/${string}`, query: Query = {}): string =>
  withQuery(path, query)

export const placeOfUser = (id: string) => place('/users/edit', { id })
export const placeOfEntry = (kind: DefinitionKind, id: string) => place(`${sectionOf[kind]}/edit`, { id })

/** What a page says after a change. A link names one by its key, so no link can put words on a page. */
export const outcomes = {
  saved: 'Saved.',
  added: 'Added.',
  deleted: 'Deleted.',
  disabled: 'Disabled. All that was issued to it has been revoked.',
  enabled: 'Enabled.',
  revoked: 'Revoked.',
  signedOut: 'Signed out.',
  withdrawn: 'Withdrawn.',
  unlocked: 'The lockout has been lifted.',
  passwordSet: 'The password has been set, and the user signed out everywhere.',
  factorsRemoved: 'The second factors have been removed.',
  rotated: 'A new key has been made.',
}

export type Outcome = keyof typeof outcomes
