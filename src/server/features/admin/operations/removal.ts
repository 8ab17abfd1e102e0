import { apisTaking } from '../../../identity/api-keys/state.js'
import { builtInApiScopes, builtInIdentityResources } from '../../../identity/resources/built-ins.js'
import { baseNameOf } from '../../../identity/resources/parameterized.js'
import type { DefinitionKind } from '../../../store/engine/tables.js'
import type { StoredApiKey } from '../../../store/repositories/api-keys.js'
import { findDefinition, listDefinitions } from './definitions.js'
import { roleRemoval } from './role-removal.js'
import {
  asksFor,
  byName,
  clientsListing,
  type Dependencies,
  keysWhere,
  type Removal,
  routesWhere,
  type Use,
  use,
} from './uses.js'

/** Sorts the keys that have any of `scopes` by whether another scope, or another API, is left to them. */
async function keyUses(
  services: Dependencies,
  scopes: readonly string[],
  isLeft: (scope: string) => boolean,
): Promise<Use[]> {
  const keys = (survive: boolean) =>
    keysWhere(services, (key: StoredApiKey) => {
      const held = key.scopes.map((scope) => baseNameOf(services.registry(), scope))
      return held.some((scope) => scopes.includes(scope)) && held.some(isLeft) === survive
    })
  return [
    ...(await use(
      { kind: 'apiKeys', title: 'API keys that have nothing else', effect: 'They stop working.' },
      keys(false),
    )),
    ...(await use(
      { kind: 'apiKeys', title: 'Other API keys', effect: 'They lose it, and go on working for the rest.' },
      keys(true),
    )),
  ]
}

async function scopeRemoval(services: Dependencies, name: string): Promise<Removal> {
  const apis = (await listDefinitions(services, 'apiResources')).filter(({ entry }) =>
    entry.scopes.includes(name),
  )
  const obstacle = apis.length > 0 ? 'It cannot be deleted while an API resource lists it.' : undefined
  const listing = await use(
    { kind: 'apiResources', title: 'API resources that list it', effect: 'Take it out there first.' },
    byName(apis.map((api) => api.name)),
  )
  const allowed = (effect: string) =>
    use(
      { kind: 'clients', title: 'Clients that may ask for it', effect },
      clientsListing(services, [name], (client) => client.allowedScopes),
    )

  if ([...builtInIdentityResources, ...builtInApiScopes].some((scope) => scope.name === name)) {
    const changes = ['The built-in scope of this name takes its place.']
    return { obstacle, changes, uses: [...listing, ...(await allowed('They get the built-in one.'))] }
  }
  const uses = [
    listing,
    await allowed('Each request that asks for it fails as a whole, with invalid_scope.'),
    await keyUses(services, [name], (scope) => scope !== name && apisTaking(services, scope).length > 0),
    await use(
      { kind: 'config', title: 'Gateway routes that ask for it', effect: 'No new token has the scope.' },
      routesWhere(services, ({ policy }) =>
        asksFor(policy, 'scope', (scope) => baseNameOf(services.registry(), scope) === name),
      ),
    ),
  ]
  return { obstacle, changes: ['Clients can no longer ask for it.'], uses: uses.flat() }
}

async function resourceRemoval(services: Dependencies, name: string): Promise<Removal> {
  const { scopes } = (await findDefinition(services, 'apiResources', name)).entry
  const uses = [
    await use({ kind: 'config', title: 'Its scopes', effect: 'They stay defined.' }, byName(scopes)),
    await use(
      {
        kind: 'clients',
        title: 'Clients that may ask for its scopes',
        effect: 'Their new tokens lack its audience, so the API refuses them.',
      },
      clientsListing(services, scopes, (client) => client.allowedScopes),
    ),
    await use(
      {
        kind: 'clients',
        title: 'Clients with it among their token exchange audiences',
        effect: 'Those exchanges fail.',
      },
      clientsListing(services, [name], (client) => client.tokenExchangeAudiences),
    ),
    await keyUses(services, scopes, (scope) => apisTaking(services, scope).some((api) => api !== name)),
    await use(
      {
        kind: 'config',
        title: 'Gateway routes for it',
        effect: "They refuse this server's new tokens and its API keys.",
      },
      routesWhere(services, ({ audience }) => audience === name),
    ),
  ]
  return {
    changes: ['New tokens no longer have it as an audience, and its secrets stop working.'],
    uses: uses.flat(),
  }
}

const clientRemoval = async (services: Dependencies, name: string): Promise<Removal> => ({
  changes: ['Its tokens, grants and API keys stop working at once.'],
  uses: await use(
    { kind: 'apiKeys', title: 'Its API keys', effect: 'They stop working.' },
    keysWhere(services, ({ owner }) => owner?.kind === 'client' && owner.id === name),
  ),
})

const removals = {
  clients: clientRemoval,
  roles: roleRemoval,
  apiScopes: scopeRemoval,
  identityResources: scopeRemoval,
  apiResources: resourceRemoval,
}

/** Finds what uses a definition, and what would change if it were removed. It changes nothing. */
export const previewRemoval = (
  services: Dependencies,
  kind: DefinitionKind,
  name: string,
): Promise<Removal> => removals[kind](services, name)
