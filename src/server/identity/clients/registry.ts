import type { Role } from '../../config/schema/accounts.js'
import type { Client } from '../../config/schema/client.js'
import { apiResourceSchema, type IdentityResource } from '../../config/schema/resources.js'
import type { Settings } from '../../config/schema/settings.js'
import type { SigningAlgorithm } from '../../config/schema/values.js'
import type { Records } from '../../store/index.js'
import { builtInApiScopes, builtInIdentityResources } from '../resources/built-ins.js'
import type { Resources } from '../resources/scopes.js'
import { readDefinitions } from './stored-definitions.js'

export interface RegisteredClient extends Client {
  /** Raising it revokes every grant and token of the client. */
  readonly version: number
}

/** The enabled clients, scopes and resources, from the config and the database together. Never changed in place. */
export interface Registry extends Resources {
  readonly clients: ReadonlyMap<string, RegisteredClient>
  readonly roles: readonly Role[]
  /** In lower case. */
  readonly corsOrigins: ReadonlySet<string>
  readonly signingAlgorithms: readonly SigningAlgorithm[]
  readonly longestTokenLifetime: number
  /** Entries of the database that were left out, and why. */
  readonly problems: readonly string[]
}

export async function loadRegistry(
  settings: Settings,
  store: {
    definitions: Pick<Records['definitions'], 'list'>
    clientStates: Pick<Records['clientStates'], 'all'>
  },
): Promise<Registry> {
  const stored = readDefinitions(await store.definitions.list(), settings)
  const states = await store.clientStates.all()

  // A node that started later with a newer file has the last word on which of the file's clients are gone.
  const stillConfigured = settings.clients.filter(({ clientId }) => states.get(clientId)?.inConfig ?? true)
  const clients = [...stored.clients, ...stillConfigured]
    .filter(({ enabled }) => enabled)
    .map((client) => ({ ...client, version: states.get(client.clientId)?.version ?? 1 }))

  const identityResources = [...stored.identityResources, ...settings.identityResources]
  const apiScopes = [...stored.apiScopes, ...settings.apiScopes]
  // A scope of either kind replaces a built-in of either kind.
  const notRedefined = (builtIn: IdentityResource) =>
    ![...identityResources, ...apiScopes].some(({ name }) => name === builtIn.name)
  const ownApi = apiResourceSchema.parse({
    name: settings.issuer,
    scopes: builtInApiScopes.map(({ name }) => name),
  })
  const apiResources = enabledByName([ownApi, ...stored.apiResources, ...settings.apiResources])

  return {
    clients: new Map(clients.map((client) => [client.clientId, client])),
    identityResources: enabledByName([
      ...builtInIdentityResources.filter(notRedefined),
      ...identityResources,
    ]),
    apiScopes: enabledByName([...builtInApiScopes.filter(notRedefined), ...apiScopes]),
    apiResources,
    roles: [...stored.roles, ...settings.roles],
    corsOrigins: new Set(
      clients.flatMap((client) => client.allowedCorsOrigins.map((origin) => origin.toLowerCase())),
    ),
    signingAlgorithms: algorithmsNeeded(settings.signing.algorithm, [
      ...clients.map((client) => client.allowedIdentityTokenSigningAlgorithms),
      ...[...apiResources.values()].map((resource) => resource.allowedAccessTokenSigningAlgorithms),
    ]),
    longestTokenLifetime: clients.reduce(
      (longest, client) => Math.max(longest, client.accessTokenLifetime, client.identityTokenLifetime),
      0,
    ),
    problems: stored.problems,
  }
}

/** A later entry replaces an earlier one of its name, even if only to disable it. */
function enabledByName<Entry extends { name: string; enabled: boolean }>(
  entries: readonly Entry[],
): Map<string, Entry> {
  const latest = new Map(entries.map((entry) => [entry.name, entry]))
  return new Map([...latest].filter(([, { enabled }]) => enabled))
}

/** The standard algorithm, and those of each client or API that does not accept it. */
const algorithmsNeeded = (standard: SigningAlgorithm, allowed: readonly (readonly SigningAlgorithm[])[]) => [
  ...new Set([standard, ...allowed.filter((list) => !list.includes(standard)).flat()]),
]
