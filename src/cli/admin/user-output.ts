import type { Account } from '../../server/identity/lifecycle/user-api.js'
import { table } from '../core/table.js'

/** Missing values are printed as null, so that scripts always find every key. */
export const asJson = (value: unknown): string => JSON.stringify(value, (_key, part) => part ?? null, 2)

/** Names and claims come from users and providers, so control characters must not reach the terminal. */
const printable = (cell: string) => cell.replace(/\p{Cc}/gu, '\ufffd') || '-'

export const safeTable = (rows: readonly (readonly string[])[]) =>
  table(rows.map((row) => row.map(printable)))

function stateOf({ disabled, lockedUntil }: Account): string {
  if (disabled) return 'disabled'
  return lockedUntil ? `locked until ${lockedUntil.toISOString()}` : 'active'
}

export const accountList = (accounts: readonly Account[]): string =>
  safeTable([
    ['USERNAME', 'EMAIL', 'ROLES', 'STATE', 'ID'],
    ...accounts.map((account) => [
      account.username,
      account.email ?? '',
      account.roles.join(', '),
      stateOf(account),
      account.id,
    ]),
  ])

export function accountDetails(account: Account): string {
  const { id, username, email, emailConfirmed, roles, effectiveRoles, claims } = account
  const gained = effectiveRoles.filter((role) => !roles.includes(role)).map((role) => `${role} (indirect)`)
  const ownPassword = account.hasPassword ? 'set' : 'none'
  const password = account.isHosted ? 'in the userStore' : ownPassword
  return safeTable([
    ['id', id],
    ['username', username],
    ['email', email ? `${email} (${emailConfirmed ? 'confirmed' : 'not confirmed'})` : ''],
    ['password', account.directory ? `in the directory ${account.directory}` : password],
    ['state', stateOf(account)],
    ['created', account.createdAt.toISOString()],
    ['roles', [...roles, ...gained].join(', ')],
    ...Object.entries(claims).map(([type, value]) => [`claim ${type}`, JSON.stringify(value)]),
  ])
}
