import { apiKeyFault } from '../../../config/fapi/general.js'
import { type Fault, InvalidInput, requireNoFaults } from '../../../core/invalid-input.js'
import {
  type ApiKeyState,
  type ApiKeyStatus,
  apiKeyStateOf,
  apisTaking,
  type OrphanCause,
  scopesAllowedByOwner,
  usableScopesOf,
} from '../../../identity/api-keys/state.js'
import { noSuchOrganization } from '../../../identity/organizations/access.js'
import { usesOrganizations } from '../../../identity/organizations/enabled.js'
import { unlessSelfRegistered } from '../../../identity/self-registration/trust.js'
import type { Needs } from '../../../identity/services.js'
import { findUser } from '../../../identity/users/directory.js'
import type { Records } from '../../../store/index.js'
import type { IssuedApiKey, KeyOwner, StoredApiKey } from '../../../store/repositories/api-keys.js'
import { keysToSearch, type SearchedKey } from './key-owners.js'
import { type Page, type PageRequest, pageFrom, pageOf } from './paging.js'
import { AdminRefusal } from './refusal.js'

type Dependencies = Needs<'store' | 'settings' | 'registry' | 'clients' | 'clock'>

const day = 86_400
const defaultLifetime = 90 * day
const defaultOverlap = day
const mostDays = 3650
const longestName = 100

/** All that can be shown of a key. */
export interface ApiKey {
  readonly id: string
  readonly name: string
  readonly state: ApiKeyState
  /** Why the key is orphaned, if it is. */
  readonly cause?: OrphanCause | undefined
  readonly scopes: readonly string[]
  /** Those of `scopes` that no API takes any more, or that the owner has lost. It is absent if there are none. */
  readonly unusableScopes?: readonly string[] | undefined
  readonly owner: { readonly kind: KeyOwner['kind']; readonly id: string } | null
  /** This is absent unless the key itself belongs to an organization. */
  readonly organizationId?: string | undefined
  readonly createdAt: Date
  readonly expiresAt: Date
  readonly lastUsedAt: Date | null
  readonly replacedBy: string | null
}

/** A key that was just issued. This is the only time that the key itself is available. */
export type NewApiKey = ApiKey & { readonly key: string }

export interface ApiKeyDraft {
  readonly name: string
  readonly scopes: readonly string[]
  /** A client's id, or a user's id, username or email address. The prefix `user:` or `client:` says which is meant. */
  readonly owner?: string | undefined
  /** The organization that the key belongs to, in place of an `owner`. */
  readonly organizationId?: string | undefined
  /** The key's lifetime in seconds. The default is 90 days. */
  readonly lifetime?: number | undefined
}

export interface Rotation {
  /** For how many seconds the old key still works. The default is a day. */
  readonly overlap?: number | undefined
  /** The new key's lifetime in seconds. The default is the old key's lifetime. */
  readonly lifetime?: number | undefined
}

export async function createApiKey(services: Dependencies, draft: ApiKeyDraft): Promise<NewApiKey> {
  const { name, organizationId, lifetime = defaultLifetime } = draft
  const scopes = [...new Set(draft.scopes)]
  const owner = draft.owner === undefined ? undefined : await ownerNamed(services, draft.owner)
  requireNoFaults([
    ...nameFaults(name),
    ...(owner && organizationId !== undefined
      ? [{ field: 'organization', code: 'KeyHasOwner' } as const]
      : []),
    ...scopeFaults(services, scopes, await scopesAllowedByOwner(services, owner, scopes)),
    ...durationFaults('expires', lifetime, 1),
  ])
  const expiresAt = services.clock() + lifetime * 1000
  const terms = { name, scopes, owner, organizationId, expiresAt }
  return reveal(services, await inOrganization(services, organizationId, (apiKeys) => apiKeys.issue(terms)))
}

/** Issues a key under its organization's lock, so that whoever ends the organization finds the key. */
function inOrganization<Issued>(
  services: Dependencies,
  organizationId: string | undefined,
  issue: (apiKeys: Records['apiKeys']) => Promise<Issued>,
): Promise<Issued> {
  if (organizationId === undefined) return issue(services.store.apiKeys)
  return services.store.transaction(async ({ organizations, apiKeys }) => {
    const organization = usesOrganizations(services) ? await organizations.lock(organizationId) : undefined
    if (!organization) throw noSuchOrganization()
    if (organization.disabled)
      throw new InvalidInput([{ field: 'organization', code: 'OrganizationDisabled' }])
    return issue(apiKeys)
  })
}

export async function listApiKeys(services: Dependencies): Promise<ApiKey[]> {
  const keys: ApiKey[] = []
  for await (const stored of services.store.apiKeys.list()) keys.push(await withState(services, stored))
  return keys
}

const textsOf = ({ id, name, owner, organizationId, ownerNames = [], scopes }: SearchedKey) => [
  id,
  name,
  owner?.id,
  organizationId,
  ...ownerNames,
  ...scopes,
]

/** Lists keys, oldest first. A search looks in the id, the name, the scopes, and the owner's id and names. */
export async function searchApiKeys(
  services: Dependencies,
  request: PageRequest = {},
): Promise<Page<ApiKey>> {
  const timeIn = (key: string) => Date.parse(key.slice(0, key.indexOf('Z') + 1)) || 0
  const page = await pageFrom(({ from }) => keysToSearch(services, request, timeIn(from)), request, {
    keyOf: ({ createdAt, id }) => new Date(createdAt).toISOString() + id,
    textsOf,
  })
  return withStates(services, page)
}

export async function searchApiKeysByName(
  services: Dependencies,
  request: PageRequest,
): Promise<Page<ApiKey>> {
  const page = await pageOf(keysToSearch(services, request), request, {
    keyOf: ({ name, id }) => `${name} ${id}`,
    textsOf,
  })
  return withStates(services, page)
}

async function withStates(services: Dependencies, page: Page<StoredApiKey>): Promise<Page<ApiKey>> {
  const items: ApiKey[] = []
  for (const stored of page.items) items.push(await withState(services, stored))
  return { ...page, items }
}

export const findApiKey = async (services: Dependencies, id: string): Promise<ApiKey> =>
  withState(services, await existing(services, id))

async function withState(services: Dependencies, stored: StoredApiKey): Promise<ApiKey> {
  const status = await apiKeyStateOf(services, stored, 'never')
  if (status.state !== 'active' && status.state !== 'replaced') return describe(stored, status)
  const usable = await usableScopesOf(services, stored)
  const unusableScopes = stored.scopes.filter((scope) => !usable.includes(scope))
  return {
    ...describe(stored, usable.length > 0 ? status : { state: 'orphaned', cause: 'scopes-gone' }),
    ...(unusableScopes.length > 0 && { unusableScopes }),
  }
}

/** Issues a key on the same terms. The old one ends after the overlap, or when it would have anyway. */
export async function rotateApiKey(
  services: Dependencies,
  id: string,
  rotation: Rotation = {},
): Promise<NewApiKey> {
  const old = await existing(services, id)
  const notActive = () => new AdminRefusal('stale', `The API key ${id} has ended, or was rotated already.`)
  if ((await apiKeyStateOf(services, old)).state !== 'active') throw notActive()
  const { overlap = defaultOverlap, lifetime = Math.round((old.expiresAt - old.createdAt) / 1000) } = rotation
  requireNoFaults([...durationFaults('overlap', overlap, 0), ...durationFaults('expires', lifetime, 1)])

  const now = services.clock()
  const endsAt = Math.min(old.expiresAt, now + overlap * 1000)
  const issued = await inOrganization(services, old.organizationId, (apiKeys) =>
    apiKeys.replace(id, endsAt, { ...old, expiresAt: now + lifetime * 1000 }),
  )
  if (!issued) throw notActive()
  return reveal(services, issued)
}

/** Revokes one key. If it was rotated, the key that replaced it keeps working. */
export async function revokeApiKey(services: Dependencies, id: string): Promise<ApiKey> {
  const stored = await existing(services, id)
  await services.store.apiKeys.revoke(id)
  return describe(stored, { state: 'revoked' })
}

async function existing({ store }: Dependencies, id: string): Promise<StoredApiKey> {
  const stored = await store.apiKeys.findById(id)
  // The message does not quote the id, because the caller may have pasted the key itself.
  if (!stored) throw new AdminRefusal('unknown', 'There is no API key with this id.')
  return stored
}

async function ownerNamed(services: Dependencies, given: string): Promise<KeyOwner> {
  const [, kind, name = given] = /^(user|client):(.+)$/s.exec(given) ?? []
  const client = kind === 'user' ? undefined : unlessSelfRegistered(await services.clients.find(name))
  const user = kind === 'client' ? undefined : await findUser(services, name)
  // Neither is preferred, because anyone who registers could take a client's id as their username.
  if (client && user) throw new InvalidInput([{ field: 'owner', code: 'AmbiguousOwner' }])
  const message = apiKeyFault(client)
  if (message) throw new InvalidInput([{ field: 'owner', code: 'InvalidValue', message }])
  if (client) return { kind: 'client', id: client.clientId, version: client.version }
  if (user && !user.disabled) return { kind: 'user', id: user.id }
  throw new InvalidInput([{ field: 'owner', code: 'UnknownOwner' }])
}

function nameFaults(name: string): Fault[] {
  if (name.trim() === '') return [{ field: 'name', code: 'Required' }]
  if (name.length > longestName) return [{ field: 'name', code: 'TooLong', limit: longestName }]
  return /[\p{C}\p{Zl}\p{Zp}]/u.test(name) ? [{ field: 'name', code: 'InvalidText' }] : []
}

function scopeFaults(services: Dependencies, scopes: readonly string[], allowed: readonly string[]): Fault[] {
  if (scopes.length === 0) return [{ field: 'scope', code: 'Required' }]
  return scopes.flatMap((scope): Fault[] => {
    if (apisTaking(services, scope).length === 0) return [{ field: scope, code: 'UnknownScope' }]
    return allowed.includes(scope) ? [] : [{ field: scope, code: 'ScopeNotAllowed' }]
  })
}

const durationFaults = (field: string, seconds: number, least: number): Fault[] =>
  Number.isInteger(seconds) && seconds >= least && seconds <= mostDays * day
    ? []
    : [{ field, code: 'InvalidLifetime', limit: mostDays }]

async function reveal(services: Dependencies, { stored, key }: IssuedApiKey): Promise<NewApiKey> {
  const { id, ...rest } = await withState(services, stored)
  return { id, key, ...rest }
}

const describe = (stored: StoredApiKey, { state, cause }: ApiKeyStatus): ApiKey => ({
  id: stored.id,
  name: stored.name,
  state,
  ...(cause && { cause }),
  scopes: stored.scopes,
  owner: stored.owner ? { kind: stored.owner.kind, id: stored.owner.id } : null,
  ...(stored.organizationId !== undefined && { organizationId: stored.organizationId }),
  createdAt: new Date(stored.createdAt),
  expiresAt: new Date(stored.expiresAt),
  lastUsedAt: stored.lastUsedAt === undefined ? null : new Date(stored.lastUsedAt),
  replacedBy: stored.replacedBy ?? null,
})
