import type { User } from '../../store/repositories/users.js'
import { mayChange } from '../sources/management.js'

/** A link to reset a password works for this many seconds. */
export const resetLinkLifetime = 3600

/**
 * Returns where a reset link may be mailed. An account with no password and an unconfirmed email may be a stranger's,
 * made through a provider.
 */
export function resetEmailOf(user: User | undefined): string | undefined {
  if (!user || user.disabled || !mayChange(user, 'password')) return undefined
  return user.emailConfirmed || user.passwordHash ? user.email : undefined
}
