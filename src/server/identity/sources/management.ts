import { namesServerRole } from '../../config/rules/admin-role.js'
import { InvalidInput } from '../../core/invalid-input.js'
import type { User } from '../../store/repositories/users.js'

type Account = Pick<User, 'isHosted' | 'directory' | 'managedBy' | 'roles'>

/** `logins` means linking a login at a provider. */
export type AccountChange = 'username' | 'email' | 'password' | 'profile' | 'logins' | 'deletion'

/** For each manager of accounts, the changes that must be made there and not here. */
const reservedChanges = {
  server: [],
  userStore: ['username', 'email', 'password', 'profile', 'deletion'],
  directory: ['username', 'email', 'password', 'profile', 'logins', 'deletion'],
  organization: ['username', 'email', 'profile'],
} satisfies Record<string, AccountChange[]>

/** Says who manages an account. Pages, APIs and commands all ask this, through `mayChange`. */
export function managerOf(account: Account): keyof typeof reservedChanges {
  if (account.isHosted) return 'userStore'
  if (account.directory) return 'directory'
  // Granting a server role releases the account. This check also covers a role that was written in bulk.
  return account.managedBy !== undefined && !namesServerRole(account.roles) ? 'organization' : 'server'
}

export const mayChange = (account: Account, change: AccountChange): boolean =>
  !reservedChanges[managerOf(account)].some((reserved) => reserved === change)

/** Throws `InvalidInput` about `field` if another system manages this part of the account. */
export function requireMayChange(account: Account, change: AccountChange, field: string): void {
  if (!mayChange(account, change)) throw new InvalidInput([{ field, code: 'ManagedElsewhere' }])
}
