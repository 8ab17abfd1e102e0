import type { KeyOwner, StoredApiKey } from '../../store/repositories/api-keys.js'
import type { User } from '../../store/repositories/users.js'
import { usesOrganizations } from '../organizations/enabled.js'
import { baseNameOf } from '../resources/parameterized.js'
import type { Needs } from '../services.js'
import { findUserById } from '../users/directory.js'
import type { Recheck } from '../users/ldap-accounts.js'

/** A `replaced` key has been rotated, and works until it expires. An `orphaned` key has lost its owner or its scopes. */
export type ApiKeyState = 'active' | 'replaced' | 'expired' | 'revoked' | 'orphaned'

export const orphanCauses = {
  'owner-gone': 'its owner is gone',
  'owner-disabled': 'its owner is disabled',
  'organization-gone': 'its organization is gone, or organizations are turned off',
  'organization-disabled': 'its organization is disabled',
  'owner-revoked': "it was revoked with all of its client's access",
  'scopes-gone': 'none of its scopes can be used any more',
}

export type OrphanCause = keyof typeof orphanCauses

export interface ApiKeyStatus {
  readonly state: ApiKeyState
  /** Only an orphaned key has a cause. */
  readonly cause?: OrphanCause
}

const orphaned = (cause: OrphanCause): ApiKeyStatus => ({ state: 'orphaned', cause })

interface Holder {
  readonly user?: User
  /** The organization that the key belongs to, by itself or through its client. */
  readonly organizationId?: string
}

async function within(
  { store }: Needs<'store'>,
  state: ApiKeyState,
  organizationId: string | undefined,
): Promise<ApiKeyStatus & Holder> {
  if (organizationId === undefined) return { state }
  const organization = await store.organizations.find(organizationId)
  if (!organization) return orphaned('organization-gone')
  return organization.disabled ? orphaned('organization-disabled') : { state, organizationId }
}

/** Judges a key by all but its scopes. If the key holds, it returns its user or its organization too. */
export async function apiKeyStateOf(
  services: Needs<'store' | 'settings' | 'clients' | 'clock' | 'registry'>,
  { owner, organizationId, revokedAt, expiresAt, replacedBy }: StoredApiKey,
  recheck?: Recheck,
): Promise<ApiKeyStatus & Holder> {
  if (revokedAt !== undefined) return { state: 'revoked' }
  if (expiresAt <= services.clock()) return { state: 'expired' }

  const state = replacedBy === undefined ? 'active' : 'replaced'
  // Without its `org_id`, an API would take the key for one that is limited to no organization.
  if (organizationId !== undefined && !usesOrganizations(services)) return orphaned('organization-gone')
  if (!owner) return within(services, state, organizationId)
  if (owner.kind === 'client') {
    const client = await services.clients.find(owner.id)
    if (client)
      return client.version === owner.version
        ? within(services, state, client.organizationId)
        : orphaned('owner-revoked')
    return orphaned((await services.clients.isDisabled(owner.id)) ? 'owner-disabled' : 'owner-gone')
  }
  const user = await findUserById(services, owner.id, recheck)
  if (!user) return orphaned('owner-gone')
  return user.disabled ? orphaned('owner-disabled') : { state, user }
}

/** Lists the enabled APIs that take keys with this scope. The server's own APIs take no keys. */
export function apisTaking({ registry, settings }: Needs<'registry' | 'settings'>, scope: string): string[] {
  const baseName = baseNameOf(registry(), scope)
  if (!registry().apiScopes.has(baseName)) return []
  return [...registry().apiResources.values()]
    .filter(({ name, scopes }) => name !== settings.issuer && scopes.includes(baseName))
    .map(({ name }) => name)
}

/** Lists the scopes of a key that its owner may still use, and that some API still takes. */
export async function usableScopesOf(
  services: Needs<'clients' | 'registry' | 'settings'>,
  { owner, scopes }: StoredApiKey,
): Promise<string[]> {
  const allowed = await scopesAllowedByOwner(services, owner, scopes)
  return allowed.filter((scope) => apisTaking(services, scope).length > 0)
}

/** A client's key can do no more than the client. */
export async function scopesAllowedByOwner(
  { clients, registry }: Needs<'clients' | 'registry'>,
  owner: KeyOwner | undefined,
  scopes: readonly string[],
): Promise<readonly string[]> {
  if (owner?.kind !== 'client') return scopes
  const client = await clients.find(owner.id)
  return scopes.filter((scope) => client?.allowedScopes.includes(baseNameOf(registry(), scope)))
}
