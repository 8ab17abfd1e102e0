import { hashOfCode } from '../../server/identity/factors/recovery-codes.js'
import { digestOfHash } from '../../server/store/repositories/imports.js'
import type { LoginId } from '../../server/store/repositories/logins.js'
import type { PartTable } from '../core/entries.js'
import type { Context } from './context.js'
import type { Facts } from './merge.js'
import type { SourceUser } from './source-user.js'

// Each role, claim type and login is a separate fact, so that granting a role here does not stop the source from
// removing another. No fact contains a secret.

export type Account = Pick<
  SourceUser,
  'username' | 'emailConfirmed' | 'disabled' | 'roles' | 'claims' | 'logins'
> &
  Partial<Pick<SourceUser, 'email' | 'passwordHash' | 'lockedUntil' | 'authenticatorKey'>>

export const roleFact = (role: string) => `role ${role}`
export const claimFact = (type: string) => `claim ${type}`
export const loginFact = ({ provider, key }: LoginId) => `login ${provider} ${key}`

const factsFrom: Readonly<Record<PartTable, RegExp>> = {
  userClaims: /^(?:claim|role) /,
  userRoles: /^role /,
  userLogins: /^login /,
  userTokens: /^(?:authenticator|recoveryCodes)$/,
}

export const mayComeFrom = (tables: readonly PartTable[], fact: string): boolean =>
  tables.some((table) => factsFrom[table].test(fact))

/** The start of a recovery code's keyed hash is enough to distinguish it from the user's other codes. */
export const codePrefix = (codeHash: string) => codeHash.slice(0, 8)

export function factsOf({ vault }: Context, account: Account, codeHashes: readonly string[]): Facts {
  const { username, email, passwordHash, lockedUntil, authenticatorKey } = account
  const facts: Record<string, string> = { username }
  if (email !== undefined) facts.email = account.emailConfirmed ? email : `${email} unconfirmed`
  if (passwordHash !== undefined) facts.password = digestOfHash(passwordHash)
  if (account.disabled) facts.disabled = ''
  if (lockedUntil !== undefined) facts.lockout = String(lockedUntil)
  if (authenticatorKey !== undefined) facts.authenticator = vault.mac('import', `key ${authenticatorKey}`)
  if (codeHashes.length > 0) facts.recoveryCodes = [...new Set(codeHashes.map(codePrefix))].sort().join(' ')

  for (const role of account.roles) facts[roleFact(role)] = ''
  for (const [type, value] of Object.entries(account.claims)) facts[claimFact(type)] = JSON.stringify(value)
  for (const login of account.logins) facts[loginFact(login)] = ''
  return facts
}

export const sourceFactsOf = (context: Context, user: SourceUser): Facts =>
  factsOf(
    context,
    user,
    user.recoveryCodes.map((code) => hashOfCode(context, user.id, code)),
  )
