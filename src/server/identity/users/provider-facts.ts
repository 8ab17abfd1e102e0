import type { Settings } from '../../config/schema/settings.js'
import type { ProviderFacts, User } from '../../store/repositories/users.js'

/** What stands in `idp`, and for the provider of a login. No provider's name has a colon. */
export const handoffProvider = (clientId: string): string => `handoff:${clientId}`

export const isHandoffProvider = (provider: string): boolean => provider.startsWith(handoffProvider(''))

/** What a provider said counts only while it is configured, and a role only while a rule can still grant it. */
export function withStandingFacts({ providers }: Settings, user: User): User {
  function standing([id, facts]: [string, ProviderFacts]): [string, ProviderFacts][] {
    if (isHandoffProvider(id)) return [[id, facts]]
    const provider = providers.find(({ type, name = type }) => name.toLowerCase() === id)
    if (!provider) return []
    const grantable = provider.guildRoles?.flatMap(({ grants }) => grants) ?? []
    return [[id, { ...facts, roles: facts.roles.filter((role) => grantable.includes(role)) }]]
  }
  return {
    ...user,
    fromProviders: Object.fromEntries(Object.entries(user.fromProviders ?? {}).flatMap(standing)),
  }
}
