import { type Query, withQuery } from '../../../../core/urls.js'
import type { DefinitionKind } from '../../../../store/engine/tables.js'

/** The side navigation. A section's key is its path below `/admin`. */
export const navigation = [
  { heading: undefined, sections: { '': 'Overview' } },
  {
    heading: 'People',
    sections: {
      '/users': 'Users',
      '/organizations': 'Organizations',
      '/roles': 'Roles',
      '/invitations': 'Invitations',
      '/sessions': 'Sessions and grants',
    },
  },
  {
    heading: 'Apps and APIs',
    sections: {
      '/clients': 'Clients',
      '/self-registered': 'Self-registered clients',
      '/resources': 'API resources',
      '/scopes': 'API scopes',
      '/identity-resources': 'Identity resources',
      '/api-keys': 'API keys',
      '/calls': 'Who may call whom',
    },
  },
  {
    heading: 'Operations',
    sections: {
      '/keys': 'Signing keys',
      '/audit': 'Audit trail',
      '/webhooks': 'Webhooks',
      '/why': 'Why was this refused?',
    },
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

/** Builds a path below `/admin`. Ids go in the query, because a client's id or a role's name may hold any character. */
export const consolePath = (path: Section | `${Section}/${string}`, query: Query = {}): string =>
  withQuery(path, query)

export const userPath = (id: string) => consolePath('/users/edit', { id })
export const organizationPath = (id: string, page = 'edit', query: Query = {}) =>
  consolePath(`/organizations/${page}`, { id, ...query })
export const selfRegisteredPath = (id: string, page = 'show') =>
  consolePath(`/self-registered/${page}`, { id })
export const entryPath = (kind: DefinitionKind, id: string) => consolePath(`${sectionOf[kind]}/edit`, { id })

/** The messages that a page can show after a change. A URL names one by its key, so no link can inject text. */
export const outcomes = {
  saved: 'Saved.',
  savedUnconfirmed:
    'Saved. The new address is not confirmed. Tick the box again if you know that it is theirs.',
  added: 'Added.',
  deleted: 'Deleted.',
  disabled: 'Disabled. All that was issued to it has been revoked.',
  enabled: 'Enabled.',
  revoked: 'Revoked.',
  blocked: 'Blocked. All that was issued to it has been revoked.',
  hostBlocked: 'Blocked. All that was issued to the clients there has been revoked.',
  unblocked: 'Unblocked. What was revoked stays revoked.',
  signedOut: 'Signed out.',
  removed: 'Removed.',
  verified: 'Verified.',
  invited: 'The mail is queued. This list shows whether the mail server took it.',
  withdrawn: 'Withdrawn.',
  unlocked: 'The lockout has been lifted.',
  passwordSet: 'The password has been set, and the user signed out everywhere.',
  resetQueued: 'The mail with the link is queued. The link works for an hour.',
  factorsRemoved: 'The second factors have been removed.',
  resent: 'Queued. Reload in a moment to see the result.',
  rotated: 'A new key has been made.',
}

export type Outcome = keyof typeof outcomes
