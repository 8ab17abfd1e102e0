import { API_KEY_TYPE, clientIdOfKey } from '../../../wire/api-key.js'
import type { ApiResource } from '../../config/schema/resources.js'
import { issuerNameOf } from '../../core/issuer-name.js'
import type { Facts } from '../../core/log.js'
import type { StoredApiKey } from '../../store/repositories/api-keys.js'
import type { User } from '../../store/repositories/users.js'
import { mergeClaims, withoutServerRoles } from '../claims/claim-sets.js'
import { owningOrganization, withOrganization } from '../claims/organization-claims.js'
import { scopeClaims } from '../claims/service-claims.js'
import { storedClaims } from '../claims/user-claims.js'
import { baseNameOf } from '../resources/parameterized.js'
import { apiScopeFor } from '../resources/scopes.js'
import { requireReadableScopes } from '../resources/unreadable.js'
import type { Needs } from '../services.js'
import { apiKeyStateOf, orphanCauses, scopesAllowedByOwner, usableScopesOf } from './state.js'

type Dependencies = Needs<'store' | 'settings' | 'registry' | 'clients' | 'clock'>

/** A key's `lastUsedAt` is written at most this often. */
const lastUsedInterval = 60_000

interface Options {
  readonly isUse?: boolean
  /** It is told the owner of a key that is refused. */
  readonly note?: (facts: Facts) => void
}

/** Returns the introspection response for an API key (RFC 7662 §2.2), or the reason why it is inactive. */
export async function introspectApiKey(
  services: Dependencies,
  api: ApiResource,
  presented: string,
  { isUse = true, note }: Options = {},
): Promise<object | string> {
  const { store, settings, registry, clock } = services
  const key = await store.apiKeys.findByKey(presented)
  if (!key) return 'API key unknown'
  // Otherwise the key of a client that cannot be read would be called orphaned.
  if (key.owner?.kind === 'client') await services.clients.findOrFail(key.owner.id)
  const refuse = (fault: string) => {
    if (key.owner) note?.({ [key.owner.kind === 'user' ? 'sub' : 'clientId']: key.owner.id })
    return `API key ${key.id} ${fault}`
  }
  const { state, cause, user, organizationId } = await apiKeyStateOf(services, key)
  if (cause) return refuse(`${state}: ${orphanCauses[cause]}`)
  if (state !== 'active' && state !== 'replaced') return refuse(state)

  const allowed = await scopesAllowedByOwner(services, key.owner, key.scopes)
  const baseName = (name: string) => baseNameOf(registry(), name)
  const names = allowed.filter((name) => api.scopes.includes(baseName(name)))
  requireReadableScopes(registry(), names.map(baseName))
  const scopes = names.flatMap((name) => apiScopeFor(registry(), name) ?? [])
  if (scopes.length === 0) {
    const isOfUse = (await usableScopesOf(services, key)).length > 0
    return refuse(isOfUse ? 'is not for this API' : `orphaned: ${orphanCauses['scopes-gone']}`)
  }

  if (isUse && clock() - (key.lastUsedAt ?? 0) >= lastUsedInterval) await store.apiKeys.recordUse(key.id)
  const types = [api, ...scopes].flatMap(({ userClaims }) => userClaims)
  const claims = user ? storedClaims(services, user, types) : mergeClaims(scopeClaims(scopes))
  const organization = organizationId === undefined ? undefined : owningOrganization(organizationId)
  return {
    name: key.name,
    ...withOrganization(services, withoutServerRoles(claims), organization),
    ...callerOf(key, user),
    active: true,
    token_type: API_KEY_TYPE,
    iss: issuerNameOf(settings),
    aud: api.name,
    scope: scopes.map(({ name }) => name).join(' '),
    exp: Math.floor(key.expiresAt / 1000),
    api_key_id: key.id,
    api_key_version: key.version,
  }
}

/** Guards use the versions to notice a revocation. Only a client's own key gets that client's id. */
function callerOf({ name, owner }: StoredApiKey, user: User | undefined) {
  if (owner?.kind === 'client') return { client_id: owner.id, cver: owner.version }
  return { client_id: clientIdOfKey(name), sub: user?.id, uver: user?.version }
}
