import type { KeyOwner, StoredApiKey } from '../../store/repositories/api-keys.js'
import type { User } from '../../store/repositories/users.js'
import type { Registry } from '../clients/registry.js'
import type { Needs } from '../services.js'
import { findUserById } from '../users/directory.js'

/** `replaced` is a key in its overlap, which still works. `orphaned` is one whose owner is disabled or gone. */
export type ApiKeyState = 'active' | 'replaced' | 'expired' | 'revoked' | 'orphaned'

/** How a key stands now, with its owner if that is a user and the key works. */
export async function apiKeyStateOf(
  services: Needs<'store' | 'settings' | 'registry' | 'clock'>,
  { owner, revokedAt, expiresAt, replacedBy }: StoredApiKey,
): Promise<{ readonly state: ApiKeyState; readonly user?: User }> {
  if (revokedAt !== undefined) return { state: 'revoked' }
  if (expiresAt <= services.clock()) return { state: 'expired' }

  const state = replacedBy === undefined ? 'active' : 'replaced'
  if (!owner) return { state }
  if (owner.kind === 'client') {
    return {
      state: services.registry().clients.get(owner.id)?.version === owner.version ? state : 'orphaned',
    }
  }
  const user = await findUserById(services, owner.id)
  return user && !user.disabled ? { state, user } : { state: 'orphaned' }
}

/** A client's key can do no more than the client. */
export const ownerAllowsScope = (
  { clients }: Registry,
  owner: KeyOwner | undefined,
  scope: string,
): boolean => owner?.kind !== 'client' || clients.get(owner.id)?.allowedScopes.includes(scope) === true
