import type { z } from 'zod'
import { type Client, clientSchema } from '../config/client.js'
import {
  type ApiResource,
  type ApiScope,
  apiResourceSchema,
  apiScopeSchema,
  type IdentityResource,
  identityResourceSchema,
} from '../config/resources.js'
import type { Settings } from '../config/schema.js'
import type { SigningAlgorithm } from '../config/values.js'
import type { DefinitionKind } from '../store/definitions.js'
import type { Records } from '../store/index.js'
import { builtInApiScopes, builtInIdentityResources } from './built-ins.js'

export interface RegisteredClient extends Client {
  /** Raising it revokes every grant and token of the client. */
  readonly version: number
}

/** The enabled clients, scopes and resources, from the config and the database together. Never changed in place. */
export interface Registry {
  readonly clients: ReadonlyMap<string, RegisteredClient>
  readonly identityResources: ReadonlyMap<string, IdentityResource>
  readonly apiScopes: ReadonlyMap<string, ApiScope>
  readonly apiResources: ReadonlyMap<string, ApiResource>
  /** In lower case. */
  readonly corsOrigins: ReadonlySet<string>
  readonly signingAlgorithms: readonly SigningAlgorithm[]
  readonly longestTokenLifetime: number
  /** Entries of the database that were left out, and why. */
  readonly problems: readonly string[]
}

export async function loadRegistry(
  settings: Settings,
  store: Pick<Records, 'definitions' | 'clientStates'>,
): Promise<Registry> {
  const definitions = await store.definitions.list()
  const states = await store.clientStates.all()
  const problems: string[] = []

  function merge<Entry extends { readonly enabled: boolean }>(
    kind: DefinitionKind,
    schema: z.ZodType<Entry>,
    nameOf: (entry: Entry) => string,
    configured: readonly Entry[],
    builtIn: readonly Entry[] = [],
  ): Map<string, Entry> {
    const inConfig = new Set(configured.map(nameOf))
    const stored = definitions
      .filter((definition) => definition.kind === kind)
      .flatMap(({ name, document }) => {
        const { data, error } = schema.safeParse(document)
        if (data && !inConfig.has(name)) return data
        const problem = error
          ? 'is invalid in the database'
          : 'is in both the config and the database. Remove one'
        problems.push(`${kind}: "${name}" ${problem}.`)
        return []
      })
    const all = new Map([...builtIn, ...stored, ...configured].map((entry) => [nameOf(entry), entry]))
    return new Map([...all].filter(([, entry]) => entry.enabled))
  }
  const byName = ({ name }: { name: string }) => name

  // A node that started later with a newer file has the last word on which of the file's clients are gone.
  const stillConfigured = settings.clients.filter(({ clientId }) => states.get(clientId)?.inConfig ?? true)
  const clients = [
    ...merge('clients', clientSchema, ({ clientId }) => clientId, stillConfigured).values(),
  ].map((client) => ({ ...client, version: states.get(client.clientId)?.version ?? 1 }))
  const ownApi = apiResourceSchema.parse({ name: settings.issuer, scopes: builtInApiScopes.map(byName) })
  const apiResources = merge('apiResources', apiResourceSchema, byName, settings.apiResources, [ownApi])

  return {
    clients: new Map(clients.map((client) => [client.clientId, client])),
    identityResources: merge(
      'identityResources',
      identityResourceSchema,
      byName,
      settings.identityResources,
      builtInIdentityResources,
    ),
    apiScopes: merge('apiScopes', apiScopeSchema, byName, settings.apiScopes, builtInApiScopes),
    apiResources,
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
    problems,
  }
}

/** The standard algorithm, and those of each client or API that does not accept it. */
const algorithmsNeeded = (standard: SigningAlgorithm, allowed: readonly (readonly SigningAlgorithm[])[]) => [
  ...new Set([standard, ...allowed.filter((list) => !list.includes(standard)).flat()]),
]
