import type { KeyOwner, StoredApiKey } from '../../store/repositories/api-keys.js'
import type { User } from '../../store/repositories/users.js'
import type { Needs } from '../services.js'
import { findUserById } from '../users/directory.js'

/** A `replaced` key has been rotated, and works until it expires. An `orphaned` key's owner is disabled or gone. */
export type ApiKeyState = 'active' | 'replaced' | 'expired' | 'revoked' | 'orphaned'

/** Returns the key's current state. If the key works and belongs to a user, it returns that user too. */
export async function apiKeyStateOf(
  services: Needs<'store' | 'settings' | 'clients' | 'clock'>,
  { owner, revokedAt, expiresAt, replacedBy }: StoredApiKey,
): Promise<{ readonly state: ApiKeyState; readonly user?: User }> {
  if (revokedAt !== undefined) return { state: 'revoked' }
  if (expiresAt <= services.clock()) return { state: 'expired' }

  const state = replacedBy === undefined ? 'active' : 'replaced'
  if (!owner) return { state }
  if (owner.kind === 'client') {
    const client = await services.clients.find(owner.id)
    return { state: client?.version === owner.version ? state : 'orphaned' }
  }
  const user = await findUserById(services, owner.id)
  return user && !user.disabled ? { state, user } : { state: 'orphaned' }
}

/** A client's key can do no more than the client. */
export async function scopesAllowedByOwner(
  { clients }: Needs<'clients'>,
  owner: KeyOwner | undefined,
  scopes: readonly string[],
): Promise<readonly string[]> {
  if (owner?.kind !== 'client') return scopes
  const client = await clients.find(owner.id)
  return scopes.filter((scope) => client?.allowedScopes.includes(scope))
}
