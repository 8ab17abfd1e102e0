import { namesServerRole } from '../../config/rules/admin-role.js'
import type { Role } from '../../config/schema/accounts.js'
import type { Settings } from '../../config/schema/settings.js'
import type { User } from '../../store/repositories/users.js'
import { requireReadable, type WithUnreadable } from '../resources/unreadable.js'

/** Collects direct roles, provider roles and included roles. Only a direct role can be a server role. */
export function rolesOf(user: Pick<User, 'roles' | 'fromProviders'>, defined: readonly Role[]): string[] {
  const held = new Set(user.roles)
  const gain = (names: readonly string[] = []) => {
    for (const name of names) if (!namesServerRole(name)) held.add(name)
  }
  for (const { roles } of Object.values(user.fromProviders ?? {})) gain(roles)
  // Iterating a Set also visits items added on the way, once each, so roles may include each other.
  for (const name of held) gain(defined.find((role) => role.name === name)?.includes)
  return [...held]
}

/** The roles of an account that nobody has vetted: one from registration, a provider or a hand-off. */
export const defaultRolesOf = ({ accounts }: Pick<Settings, 'accounts'>): string[] =>
  accounts.defaultRoles.filter((role) => !namesServerRole(role))

/** Throws if the user holds a role that cannot be read, or one that includes it: it may demand anything. */
export function requireReadableRoles(
  registry: WithUnreadable & { roles: readonly Role[] },
  user: User,
): void {
  if (registry.unreadable.length > 0) requireReadable(registry, 'roles', rolesOf(user, registry.roles))
}
