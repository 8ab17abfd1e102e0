import { withoutOrdinaryDefaults } from '../../../config/fapi/defaults.js'
import { at, ConfigError, quote } from '../../../config/problems/problem.js'
import { inByteOrder } from '../../../core/names.js'
import { readDefinitions } from '../../../identity/clients/stored-definitions.js'
import { builtInApiScopes, builtInIdentityResources } from '../../../identity/resources/built-ins.js'
import { invalidEntry, isUnreadable, unreadableAdvice } from '../../../identity/resources/unreadable.js'
import type { Needs } from '../../../identity/services.js'
import type { DefinitionKind } from '../../../store/engine/tables.js'
import type { Records } from '../../../store/index.js'
import { checkDefinition, type Entry } from './check-definition.js'
import type { ListHints } from './paging.js'
import { AdminRefusal } from './refusal.js'
import { requireRevision, revisionOf } from './revision.js'
import { hashed } from './secrets.js'
import { requireNoFapiConflict } from './security-profile.js'

type Dependencies = Needs<'settings' | 'store'>
type AnyEntry = Entry<DefinitionKind>

/**
 * A client, scope, resource or role, enabled or not. It holds its secrets, so pass it to `shownDefinition`
 * before showing it.
 */
export interface Defined<Kind extends DefinitionKind> {
  readonly name: string
  readonly source: 'built-in' | 'config' | 'database'
  /** This changes whenever the entry does. */
  readonly revision: string
  readonly entry: Entry<Kind>
}

export const nouns = {
  clients: 'client',
  identityResources: 'identity resource',
  apiScopes: 'API scope',
  apiResources: 'API resource',
  roles: 'role',
}

const builtIn = {
  identityResources: builtInIdentityResources,
  apiScopes: builtInApiScopes,
  clients: [],
  apiResources: [],
  roles: [],
}

const nameOf = (entry: AnyEntry) => ('clientId' in entry ? entry.clientId : entry.name)

export function withHashedSecrets<Given extends AnyEntry>(entry: Given): Given {
  if ('clientSecrets' in entry) return { ...entry, clientSecrets: entry.clientSecrets.map(hashed) }
  return 'apiSecrets' in entry ? { ...entry, apiSecrets: entry.apiSecrets.map(hashed) } : entry
}

/** An entry from the config file has no revision. It cannot be edited, and its digest would cover secrets in the clear. */
const defined = <Kind extends DefinitionKind>(
  source: Defined<Kind>['source'],
  entry: Entry<Kind>,
): Defined<Kind> => ({
  name: nameOf(entry),
  source,
  revision: source === 'database' ? revisionOf(entry) : '',
  entry,
})

const byName = (one: { name: string }, other: { name: string }) => inByteOrder(one.name, other.name)

/**
 * Reads what work on one entry needs, as one transaction sees it. For a client, that is the client alone. For any other
 * kind, it is all the scopes, resources and roles.
 */
async function catalogue(
  { settings }: Needs<'settings'>,
  records: Pick<Records, 'definitions' | 'clients'>,
  about: { kind: DefinitionKind; name?: string },
) {
  const clientId = about.kind === 'clients' ? about.name : undefined
  const configured = settings.clients.filter((client) => client.clientId === clientId)
  const stored = clientId && configured.length === 0 ? await records.clients.find(clientId) : undefined
  const others = readDefinitions(about.kind === 'clients' ? [] : await records.definitions.list(), settings)
  const sources = {
    'built-in': builtIn,
    config: { ...settings, clients: configured },
    database: { ...others, clients: stored?.client ? [stored.client] : [] },
  }

  function of<Kind extends DefinitionKind>(kind: Kind): Defined<Kind>[] {
    const latest = new Map<string, Defined<Kind>>()
    for (const source of ['built-in', 'config', 'database'] as const) {
      for (const entry of sources[source][kind] as Entry<Kind>[])
        latest.set(nameOf(entry), defined(source, entry))
    }
    return [...latest.values()].sort(byName)
  }
  const unreadable = stored && !stored.client ? [{ kind: about.kind, name: stored.clientId, scopes: [] }] : []
  return { of, unreadable: [...unreadable, ...others.unreadable] }
}

type Catalogue = Awaited<ReturnType<typeof catalogue>>

/** Merges the config's clients into the pages of stored ones. An invalid one cannot be shown, so it is logged. */
async function* eachClient({ settings, store, log }: Dependencies & Needs<'log'>, hints: ListHints) {
  const configured = settings.clients.map((client) => defined<'clients'>('config', client)).sort(byName)
  const configuredIds = new Set(configured.map(({ name }) => name))
  for await (const { clientId, client } of store.clients.list(hints)) {
    const later = configured.findIndex(({ name }) => inByteOrder(name, clientId) > 0)
    yield* configured.splice(0, later < 0 ? configured.length : later)
    if (!client) log.error(invalidEntry('clients', clientId))
    else if (!configuredIds.has(clientId)) yield defined<'clients'>('database', client)
  }
  yield* configured
}

/** Yields the definitions of one kind, in the byte order of their names. */
export async function* eachDefinition<Kind extends DefinitionKind>(
  services: Dependencies & Needs<'log'>,
  kind: Kind,
  hints: ListHints = {},
): AsyncIterable<Defined<Kind>> {
  if (kind === 'clients') yield* eachClient(services, hints) as AsyncIterable<Defined<Kind>>
  else {
    const all = await catalogue(services, services.store, { kind })
    for (const each of all.unreadable)
      if (each.kind === kind) services.log.error(invalidEntry(kind, each.name))
    yield* all.of(kind)
  }
}

export async function listDefinitions<Kind extends DefinitionKind>(
  services: Dependencies & Needs<'log'>,
  kind: Kind,
) {
  const all: Defined<Kind>[] = []
  for await (const each of eachDefinition(services, kind)) all.push(each)
  return all
}

export const findDefinition = async <Kind extends DefinitionKind>(
  services: Dependencies,
  kind: Kind,
  name: string,
) => existing(await catalogue(services, services.store, { kind, name }), kind, name)

/** `document` is written as in the config file. */
export async function addDefinition<Kind extends DefinitionKind>(
  services: Dependencies,
  kind: Kind,
  document: unknown,
) {
  return services.store.withLock(async (records) => {
    const entry = checked(services, await catalogue(services, records, { kind }), kind, document)
    const name = nameOf(entry)
    const all = await catalogue(services, records, { kind, name })
    const hidden = all.unreadable.find((each) => each.name === name && shareNames(each.kind, kind))
    if (hidden) throw new AdminRefusal('taken', cannotBeRead(hidden.kind, name))
    const rivals = isScope(kind) ? scopesIn(all) : all.of(kind)
    if (rivals.some((rival) => rival.name === name && rival.source !== 'built-in')) {
      throw new AdminRefusal('taken', `The name ${quote(name)} is taken. Choose another.`)
    }
    await requireNoFapiConflict(services.settings, records, entry)
    await records.definitions.save({ kind, name, document: entry })
    return existing(await catalogue(services, records, { kind, name }), kind, name)
  })
}

export interface Target<Kind> {
  readonly kind: Kind
  readonly name: string
  /** The revision that the caller read. If it is given, the change is refused when the entry has changed since. */
  readonly revision?: string | undefined
}

/**
 * Saves what `change` makes of an entry. Disabling a client, changing its organization, or giving it a security profile
 * also revokes everything that was issued to it.
 */
export async function changeDefinition<Kind extends DefinitionKind>(
  services: Dependencies,
  target: Target<Kind>,
  change: (entry: Entry<Kind>) => unknown,
) {
  const { kind, name } = target
  return services.store.withLock(async (records) => {
    const all = await catalogue(services, records, target)
    const before = editable(all, target)
    const entry = checked(services, all, kind, edited(before, change(before)))
    if (nameOf(entry) !== name) {
      throw new ConfigError([
        at([kind === 'clients' ? 'clientId' : 'name'], 'cannot be changed. Add a new one instead'),
      ])
    }
    await requireNoFapiConflict(services.settings, records, entry)
    await records.definitions.save({ kind, name, document: entry })
    if (endsAccess(before, entry)) await records.clientStates.revoke(name)
    return existing(await catalogue(services, records, { kind, name }), kind, name)
  })
}

export async function removeDefinition(
  services: Dependencies,
  target: Target<DefinitionKind>,
): Promise<void> {
  const { kind, name } = target
  await services.store.withLock(async (records) => {
    const all = await catalogue(services, records, target)
    if (!isUnreadable(all, kind, name)) editable(all, target)
    const apis = [
      ...all.of('apiResources').map(({ entry }) => entry),
      ...all.unreadable.filter((each) => each.kind === 'apiResources'),
    ]
    const owner = isScope(kind) && apis.find(({ scopes }) => scopes.includes(name))
    if (owner)
      throw new AdminRefusal(
        'needed',
        `The API resource ${quote(owner.name)} lists this scope. Take it out there first.`,
      )
    await records.definitions.remove(kind, name)
    if (kind === 'clients') await records.clientStates.revoke(name)
  })
}

const isScope = (kind: DefinitionKind) => kind === 'apiScopes' || kind === 'identityResources'
const shareNames = (one: DefinitionKind, other: DefinitionKind) =>
  one === other || (isScope(one) && isScope(other))
const cannotBeRead = (kind: DefinitionKind, name: string) =>
  `The ${nouns[kind]} ${quote(name)} is invalid in the database. ${unreadableAdvice}`
const scopesIn = (all: Catalogue) => [...all.of('identityResources'), ...all.of('apiScopes')]
const ownerOf = (entry: AnyEntry) => ('clientId' in entry ? entry.organizationId : undefined)
const isEnabledClient = (entry: AnyEntry) => 'clientId' in entry && entry.enabled
const profileOf = (entry: AnyEntry) => ('clientId' in entry ? entry.securityProfile : undefined)
const edited = (before: AnyEntry, document: unknown) =>
  'clientId' in before ? withoutOrdinaryDefaults(before, document) : document

const endsAccess = (before: AnyEntry, after: AnyEntry) =>
  isEnabledClient(before) &&
  (!isEnabledClient(after) ||
    ownerOf(before) !== ownerOf(after) ||
    (!profileOf(before) && Boolean(profileOf(after))))

function existing<Kind extends DefinitionKind>(all: Catalogue, kind: Kind, name: string): Defined<Kind> {
  if (isUnreadable(all, kind, name)) throw new AdminRefusal('unknown', cannotBeRead(kind, name))
  const found = all.of(kind).find((each) => each.name === name)
  if (!found) throw new AdminRefusal('unknown', `There is no ${nouns[kind]} ${quote(name)}.`)
  return found
}

function editable<Kind extends DefinitionKind>(
  all: Catalogue,
  { kind, name, revision }: Target<Kind>,
): Entry<Kind> {
  const found = existing(all, kind, name)
  const it = `The ${nouns[kind]} ${quote(name)}`
  if (found.source === 'built-in')
    throw new AdminRefusal('read-only', `${it} is built in. Add one of that name to replace it.`)
  if (found.source === 'config')
    throw new AdminRefusal('read-only', `${it} is in the config file. Change it there, and restart.`)
  requireRevision(it, revision, found.revision)
  return found.entry
}

function checked<Kind extends DefinitionKind>(
  { settings }: Needs<'settings'>,
  all: Catalogue,
  kind: Kind,
  document: unknown,
) {
  const { entry, problems } = checkDefinition(
    settings,
    kind,
    document,
    [...scopesIn(all), ...all.unreadable.filter((each) => isScope(each.kind))].map(({ name }) => name),
  )
  if (!entry) throw new ConfigError(problems)
  return withHashedSecrets(entry)
}
