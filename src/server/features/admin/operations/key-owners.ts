import type { Needs } from '../../../identity/services.js'
import { batchSize } from '../../../store/engine/batches.js'
import type { StoredApiKey } from '../../../store/repositories/api-keys.js'
import type { PageRequest } from './paging.js'

type Dependencies = Needs<'store' | 'settings'>

export interface SearchedKey extends StoredApiKey {
  /** A user's username, email address and name, or a client's name. */
  readonly ownerNames?: readonly (string | undefined)[] | undefined
}

/** Yields the keys that were made at `since` or later. For a search it adds their owners' names, a batch at a time. */
export async function* keysToSearch(
  services: Dependencies,
  { search = '' }: PageRequest,
  since = 0,
): AsyncIterable<SearchedKey> {
  const keys = services.store.apiKeys.list(since)
  if (search.trim() === '') return yield* keys

  const batch: StoredApiKey[] = []
  for await (const key of keys)
    if (batch.push(key) === batchSize) yield* await withOwnerNames(services, batch.splice(0))
  yield* await withOwnerNames(services, batch)
}

async function withOwnerNames(
  { store, settings }: Dependencies,
  keys: readonly StoredApiKey[],
): Promise<SearchedKey[]> {
  const idsOf = (kind: string) => [
    ...new Set(keys.flatMap(({ owner }) => (owner?.kind === kind ? owner.id : []))),
  ]
  const users = await store.users.withIds(idsOf('user'))
  const clients = [...(await store.clients.namesOf(idsOf('client'))), ...settings.clients]
  const names = {
    user: new Map(
      users.map(({ id, username, email, claims: { name } }) => [
        id,
        [username, email, typeof name === 'string' ? name : undefined],
      ]),
    ),
    client: new Map(clients.map(({ clientId, clientName }) => [clientId, [clientName]])),
  }
  return keys.map((key) => ({ ...key, ownerNames: key.owner && names[key.owner.kind].get(key.owner.id) }))
}
