import { type Draft, itemsOf } from '../problems/draft.js'
import { didYouMean } from '../problems/nearest.js'
import { at, type Problem, quote, under } from '../problems/problem.js'
import { ownerRole } from '../schema/organizations.js'
import type { ProviderSettings } from '../schema/providers.js'
import type { Settings } from '../schema/settings.js'

/** A provider that belongs to an organization is in its owners' hands, so it can do less than another. */
export function* connectionProblems({
  providers,
  clients,
  organizationRoles,
}: Draft<Settings>): Iterable<Problem> {
  const roles = [ownerRole, ...itemsOf(organizationRoles).flatMap(([, { name }]) => name ?? [])]
  for (const [index, provider] of itemsOf(providers)) {
    const problems = provider.organization ? ownedProblems(provider, roles) : unownedProblems(provider)
    yield* under(['providers', index], [...problems])
  }

  const owned = itemsOf(providers).flatMap(([, { type, name = type, organization }]) =>
    organization ? [name] : [],
  )
  for (const [index, client] of itemsOf(clients)) {
    for (const key of ['allowedProviderTokens', 'allowedProviderExchange'] as const) {
      for (const [position, name] of itemsOf(client[key])) {
        if (owned.includes(name))
          yield at(
            ['clients', index, key, position],
            "an organization's provider shares no tokens. Remove it",
          )
      }
    }
  }
}

function* ownedProblems(provider: Draft<ProviderSettings>, roles: readonly string[]): Iterable<Problem> {
  const isSet = {
    claims: Object.keys(provider.claims ?? {}).length > 0,
    trustEmail: provider.trustEmail,
    offlineAccess: provider.offlineAccess,
    nativeClientIds: provider.nativeClientIds,
  }
  for (const [key, set] of Object.entries(isSet)) {
    if (set) yield at([key], "does not apply to an organization's provider. Remove it")
  }
  if (provider.type === 'oidc' && provider.attributes?.id)
    yield at(['attributes', 'id'], "does not apply, because an OpenID provider's id is always sub. Remove it")
  for (const [index, { grants }] of itemsOf(provider.groupRoles)) {
    for (const [position, role] of itemsOf(grants)) {
      if (roles.includes(role)) continue
      const advice = didYouMean(role, roles) || 'Add it there'
      yield at(
        ['groupRoles', index, 'grants', position],
        `${quote(role)} is not in organizationRoles. ${advice}`,
      )
    }
  }
}

function* unownedProblems(provider: Draft<ProviderSettings>): Iterable<Problem> {
  for (const key of ['attributes', 'groupRoles'] as const) {
    if (provider.type === 'oidc' && provider[key]) yield at([key], 'needs organization, for the type oidc')
  }
}
