import { namesAdmin } from '../../config/rules/admin-role.js'
import type { Role } from '../../config/schema/accounts.js'
import type { User } from '../../store/repositories/users.js'

/** Each role that the user has: granted here, by a provider, or through another role. Only the first can be the admin role. */
export function rolesOf(user: Pick<User, 'roles' | 'fromProviders'>, defined: readonly Role[]): string[] {
  const held = new Set(user.roles)
  const gain = (names: readonly string[] = []) => {
    for (const name of names) if (!namesAdmin(name)) held.add(name)
  }
  for (const { roles } of Object.values(user.fromProviders ?? {})) gain(roles)
  // A set also visits what is added meanwhile, each once, so roles may include each other.
  for (const name of held) gain(defined.find((role) => role.name === name)?.includes)
  return [...held]
}
