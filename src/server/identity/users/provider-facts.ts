import { grantableRolesOf } from '../../config/schema/providers.js'
import type { Settings } from '../../config/schema/settings.js'
import type { ProviderFacts, User } from '../../store/repositories/users.js'
import { directoryId } from '../ldap/index.js'

/** A hand-off uses this as its `idp` and as its login's provider. No real provider's name has a colon. */
export const handoffProvider = (clientId: string): string => `handoff:${clientId}`

export const isHandoffProvider = (provider: string): boolean => provider.startsWith(handoffProvider(''))

/** What the organization that manages an account says about it is kept under this name. */
export const organizationFacts = 'organization:'

/** An organization may set these claims and no others, because an app may base a decision on any other. */
export const suppliedClaims = ['name', 'given_name', 'family_name']

/** Drops the data of providers that are no longer configured, and roles that no rule grants any more. */
export function withCurrentFacts<Given extends Pick<User, 'fromProviders'>>(
  { providers }: Settings,
  user: Given,
): Given {
  function current([id, facts]: [string, ProviderFacts]): [string, ProviderFacts][] {
    if (isHandoffProvider(id) || id === organizationFacts) return [[id, facts]]
    const provider = providers.find(
      ({ type, name = type }) => (type === 'ldap' ? directoryId(name) : name.toLowerCase()) === id,
    )
    if (!provider || provider.organization) return []
    const grantable = grantableRolesOf(provider)
    return [[id, { ...facts, roles: facts.roles.filter((role) => grantable.includes(role)) }]]
  }
  return {
    ...user,
    fromProviders: Object.fromEntries(Object.entries(user.fromProviders ?? {}).flatMap(current)),
  }
}
