import { fapiAlgorithm, withinProfile } from '../../config/fapi/cryptography.js'
import type { Role } from '../../config/schema/accounts.js'
import type { Client } from '../../config/schema/client.js'
import { apiResourceSchema, type IdentityResource } from '../../config/schema/resources.js'
import type { Settings } from '../../config/schema/settings.js'
import { type SigningAlgorithm, signingAlgorithm } from '../../config/schema/values.js'
import type { Records } from '../../store/index.js'
import { builtInApiScopes, builtInIdentityResources } from '../resources/built-ins.js'
import { scopePrefixesOf } from '../resources/parameterized.js'
import type { Resources } from '../resources/scopes.js'
import { invalidEntry, isUnreadable } from '../resources/unreadable.js'
import { longestSelfRegisteredLifetime } from '../self-registration/client.js'
import { createClients, type Report } from './clients.js'
import { type ConfiguredClients, loadConfiguredClients } from './configured-clients.js'
import { createSelfRegisteredClients } from './self-registered-clients.js'
import { readDefinitions } from './stored-definitions.js'

export interface RegisteredClient extends Client {
  /** Raising it revokes every grant and token of the client. */
  readonly version: number
}

/**
 * A snapshot of what a node always has in memory: the enabled scopes and resources, the roles, and a summary of the
 * clients. The clients themselves are looked up through `Clients`.
 */
export interface Registry extends Resources {
  readonly roles: readonly Role[]
  readonly signingAlgorithms: readonly SigningAlgorithm[]
  readonly longestTokenLifetime: number
  readonly allowsPlainPkce: boolean
  readonly usesFapi: boolean
  readonly usesOrganizations: boolean
  /** The digests of the redirect origins of the config's clients. */
  readonly configuredRedirectOrigins: ReadonlySet<string>
  /** No self-registered client may have its document or a redirect URI on these hosts, or on their subdomains. */
  readonly blockedHosts: ReadonlySet<string>
  /** One message for each name that is in both the config and the database. The config's entry counts. */
  readonly conflicts: readonly string[]
}

/** An invalid client is found only when it is read, so it is not among these. */
export const unreadableIn = ({ unreadable }: Registry): string[] =>
  unreadable.map(({ kind, name }) => invalidEntry(kind, name))

/** With none of these, only the config is read. */
type Source = Partial<
  Pick<Records, 'definitions' | 'clients' | 'clientStates' | 'selfRegisteredClients' | 'clientBlocks'>
>

/** Neither this nor a reload takes longer as the database gains clients. */
export async function openRegistry(settings: Settings, store: Source, report: Report) {
  let resources = await loadResources(settings, store)
  let configured = await loadConfiguredClients(settings.clients, store)
  let registry = await withClientSummary(settings, store, resources, configured)
  const selfRegistered = createSelfRegisteredClients(
    settings,
    store.selfRegisteredClients,
    () => resources.blockedHosts,
  )
  const clients = createClients(() => configured, store.clients, selfRegistered, report)

  return {
    registry: () => registry,
    clients,
    /** `clientIds` is given if only those clients have changed. Two reloads must not overlap. */
    async reloadRegistry(clientIds?: readonly string[]): Promise<void> {
      clients.forget(clientIds)
      if (!clientIds) resources = await loadResources(settings, store)
      if (!clientIds || clientIds.some((clientId) => configured.byId.has(clientId)))
        configured = await loadConfiguredClients(settings.clients, store)
      registry = await withClientSummary(settings, store, resources, configured)
      for (const problem of [...registry.conflicts, ...unreadableIn(registry)]) report(problem)
    },
  }
}

async function withClientSummary(
  settings: Settings,
  { clients: stored }: Source,
  resources: Awaited<ReturnType<typeof loadResources>>,
  { valuesOf, conflicts }: ConfiguredClients,
): Promise<Registry> {
  const { signing, organizations, organizationRoles, organizationOptions, providers } = settings
  const algorithmLists = [
    ...((await stored?.distinctValues('idTokenAlgorithms')) ?? []),
    ...valuesOf('idTokenAlgorithms'),
  ]
  const lifetimes = [
    (await stored?.greatestValue('tokenLifetime')) ?? 0,
    ...valuesOf('tokenLifetime'),
    settings.clientRegistration ? longestSelfRegisteredLifetime(settings.clientRegistration) : 0,
  ]
  const apiLists = [...resources.apiResources.values()].map((api) => api.allowedAccessTokenSigningAlgorithms)
  const usesFapi =
    valuesOf('securityProfile').has('fapi2') ||
    ((await stored?.hasTrait('securityProfile', 'fapi2')) ?? false)
  const signingAlgorithms = new Set([
    ...algorithmsNeeded(signing.algorithm, [
      // A newer node may have stored a client with an algorithm that this version lacks.
      ...algorithmLists.map((list) => list.split(' ').filter(isSigningAlgorithm)),
      ...apiLists,
    ]),
    // These come last, so that no other client's algorithm changes.
    ...(usesFapi ? algorithmsNeeded(fapiAlgorithm(signing.algorithm), apiLists.map(withinProfile)) : []),
  ])
  return {
    ...resources,
    signingAlgorithms: [...signingAlgorithms],
    usesFapi,
    longestTokenLifetime: Math.max(...lifetimes.map(Number)),
    allowsPlainPkce:
      valuesOf('pkceMethod').has('plain') || ((await stored?.hasTrait('pkceMethod', 'plain')) ?? false),
    usesOrganizations:
      Boolean(organizations ?? organizationRoles ?? organizationOptions) ||
      providers.some(({ organization }) => organization !== undefined) ||
      (settings.clientRegistration?.organization ?? 'none') !== 'none' ||
      valuesOf('usesOrganizations').size > 0 ||
      ((await stored?.hasTrait('usesOrganizations', 'true')) ?? false),
    configuredRedirectOrigins: valuesOf('redirectOrigin'),
    conflicts: [...conflicts, ...resources.conflicts],
  }
}

async function loadResources(settings: Settings, { definitions, clientBlocks }: Source) {
  const blocks = settings.clientRegistration && (await clientBlocks?.hosts())
  const stored = readDefinitions((await definitions?.list()) ?? [], settings)
  const identityResources = [...stored.identityResources, ...settings.identityResources]
  const apiScopes = [...stored.apiScopes, ...settings.apiScopes]
  const unreadableScopes = stored.unreadable.filter(
    ({ kind }) => kind === 'identityResources' || kind === 'apiScopes',
  )
  // A scope of either kind replaces a built-in of either kind, even if it cannot be read.
  const notRedefined = (builtIn: IdentityResource) =>
    ![...identityResources, ...apiScopes, ...unreadableScopes].some(({ name }) => name === builtIn.name)
  const ownApi = apiResourceSchema.parse({
    name: settings.issuer,
    scopes: builtInApiScopes.map(({ name }) => name),
  })
  const apiResources = enabledByName([ownApi, ...stored.apiResources, ...settings.apiResources])
  if (isUnreadable(stored, 'apiResources', ownApi.name)) apiResources.delete(ownApi.name)

  return {
    identityResources: enabledByName([
      ...builtInIdentityResources.filter(notRedefined),
      ...identityResources,
    ]),
    apiScopes: enabledByName([...builtInApiScopes.filter(notRedefined), ...apiScopes]),
    scopePrefixes: scopePrefixesOf([
      ...identityResources,
      ...apiScopes,
      // A scope that cannot be read may take a value, so a request with one gets 503 too.
      ...unreadableScopes.map(({ kind, name }) => ({ name, parameterized: kind === 'apiScopes' })),
    ]),
    apiResources,
    roles: [...stored.roles, ...settings.roles],
    blockedHosts: new Set(blocks?.map(({ host }) => host)),
    conflicts: stored.conflicts,
    unreadable: stored.unreadable,
  }
}

/** A later entry replaces an earlier one of its name, even if only to disable it. */
function enabledByName<Entry extends { name: string; enabled: boolean }>(
  entries: readonly Entry[],
): Map<string, Entry> {
  const latest = new Map(entries.map((entry) => [entry.name, entry]))
  return new Map([...latest].filter(([, { enabled }]) => enabled))
}

const isSigningAlgorithm = (name: string): name is SigningAlgorithm =>
  signingAlgorithm.safeParse(name).success

/** Lists the default algorithm, and the algorithms of each client or API that does not accept it. */
const algorithmsNeeded = (standard: SigningAlgorithm, allowed: readonly (readonly SigningAlgorithm[])[]) => [
  ...new Set([standard, ...allowed.filter((list) => !list.includes(standard)).flat()]),
]
