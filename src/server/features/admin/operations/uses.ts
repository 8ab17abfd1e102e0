import type { Client } from '../../../config/schema/client.js'
import type { GatewayRoute } from '../../../config/schema/gateway.js'
import { inByteOrder } from '../../../core/names.js'
import { apiKeyStateOf } from '../../../identity/api-keys/state.js'
import type { Needs } from '../../../identity/services.js'
import type { StoredApiKey } from '../../../store/repositories/api-keys.js'

// These functions find what refers to a role, a scope or a resource. Each stops once it has found more than it counts.

export type Dependencies = Needs<'settings' | 'store' | 'registry' | 'clients' | 'clock' | 'log'>

export const mostCounted = 1000
const mostNamed = 10

export interface Named {
  readonly id: string
  readonly name: string
}

/** Things of one kind that use a definition, and what its removal does to them. */
export interface Use {
  readonly kind:
    | 'users'
    | 'clients'
    | 'apiKeys'
    | 'invitations'
    | 'roles'
    | 'apiScopes'
    | 'apiResources'
    | 'config'
  readonly title: string
  readonly effect: string
  /** A count above `mostCounted` means that there may be any number. */
  readonly count: number
  /** A few of them. */
  readonly named: readonly Named[]
}

export interface Removal {
  /** What changes, whoever uses the definition. */
  readonly changes: readonly string[]
  /** Why the removal will be refused, if it will be. */
  readonly obstacle?: string | undefined
  readonly uses: readonly Use[]
}

type Items = AsyncIterable<Named> | Iterable<Named>

/** Returns a list of one use, or an empty list if there are no items. */
export async function use(about: Pick<Use, 'kind' | 'title' | 'effect'>, items: Items): Promise<Use[]> {
  const found = new Map<string, Named>()
  for await (const item of items) if (found.set(item.id, item).size > mostCounted) break
  return found.size === 0
    ? []
    : [
        {
          ...about,
          count: found.size,
          named: [...found.values()]
            .sort((one, other) => inByteOrder(one.name, other.name))
            .slice(0, mostNamed),
        },
      ]
}

export const byName = (names: readonly string[]): Named[] => names.map((name) => ({ id: name, name }))

/** Yields the clients, enabled or not, that have any of `values` in the list that `listOf` picks. */
export async function* clientsListing(
  { settings, store }: Dependencies,
  values: readonly string[],
  listOf: (client: Client) => readonly string[],
): AsyncIterable<Named> {
  if (values.length === 0) return
  const lists = (client: Client) => listOf(client).some((value) => values.includes(value))
  yield* byName(settings.clients.filter(lists).map(({ clientId }) => clientId))

  const configured = new Set(settings.clients.map(({ clientId }) => clientId))
  for await (const { clientId, client } of store.clients.list({ naming: values }))
    if (client && !configured.has(clientId) && lists(client)) yield { id: clientId, name: clientId }
}

/** Yields the wanted keys that have not ended. */
export async function* keysWhere(
  services: Dependencies,
  isWanted: (key: StoredApiKey) => boolean,
): AsyncIterable<Named> {
  for await (const key of services.store.apiKeys.list()) {
    const status = isWanted(key) ? await apiKeyStateOf(services, key, 'never') : undefined
    if (status?.state === 'active' || status?.state === 'replaced') yield key
  }
}

export const routesWhere = (
  { settings }: Dependencies,
  isWanted: (route: GatewayRoute) => boolean,
): Named[] =>
  (settings.gateway?.routes ?? []).flatMap((route, index) =>
    isWanted(route)
      ? { id: String(index), name: `${route.methods ?? ''} ${route.host ?? ''}${route.path}`.trim() }
      : [],
  )

/** Whether a policy, written as data, has the rule `rule` with a value that `matches`, at any depth. */
export function asksFor(
  policy: unknown,
  rule: 'role' | 'scope',
  matches: (value: string) => boolean,
): boolean {
  if (typeof policy !== 'object' || policy === null) return false
  return Object.entries(policy).some(([key, part]) =>
    key === rule ? [part].flat().map(String).some(matches) : asksFor(part, rule, matches),
  )
}
