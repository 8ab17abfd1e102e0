import { hash } from 'node:crypto'
import { hashOfCode } from '../../server/identity/factors/recovery-codes.js'
import { digestOfHash } from '../../server/store/repositories/imports.js'
import type { LoginId } from '../../server/store/repositories/logins.js'
import type { PartTable, PasskeyEntry } from '../core/entries.js'
import type { Context } from './context.js'
import type { Facts } from './merge.js'
import type { SourceUser } from './source-user.js'
import { withTenant } from './tenants.js'

// Each role, claim type, login and passkey is a separate fact, so that granting a role here does not stop the source from
// removing another. No fact contains a secret.

type PasskeyId = Pick<PasskeyEntry, 'id' | 'publicKey'>

export type Account = Pick<
  SourceUser,
  'username' | 'emailConfirmed' | 'disabled' | 'roles' | 'claims' | 'logins'
> &
  Partial<Pick<SourceUser, 'email' | 'passwordHash' | 'lockedUntil' | 'authenticatorKey'>> & {
    readonly passkeys?: readonly PasskeyId[] | undefined
  }

export const roleFact = (role: string) => `role ${role}`
export const claimFact = (type: string) => `claim ${type}`
export const loginFact = ({ provider, key }: LoginId) => `login ${provider} ${key}`
export const passkeyFact = ({ id, publicKey }: PasskeyId) =>
  `passkey ${hash('sha256', `${id} ${publicKey}`, 'base64url').slice(0, 16)}`

export const isFactorFact = (fact: string): boolean => fact === 'authenticator' || fact.startsWith('passkey ')

const factsFrom: Readonly<Record<PartTable, RegExp>> = {
  userClaims: /^(?:claim|role) /,
  userRoles: /^role /,
  userLogins: /^login /,
  userTokens: /^(?:authenticator|recoveryCodes)$/,
}

/** Tells whether the files say nothing about this fact, because they lack the table that it would come from. */
export const isUnread = ({ unread = [], passkeys }: SourceUser, fact: string): boolean =>
  fact === 'tenant' ||
  (passkeys === undefined && fact.startsWith('passkey ')) ||
  unread.some((table) => factsFrom[table].test(fact))

/** The start of a recovery code's keyed hash is enough to distinguish it from the user's other codes. */
export const codePrefix = (codeHash: string) => codeHash.slice(0, 8)

export function factsOf(context: Context, account: Account, codeHashes: readonly string[]): Facts {
  const { vault } = context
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
  for (const passkey of account.passkeys ?? []) facts[passkeyFact(passkey)] = ''
  return withTenant(context, facts)
}

export const sourceFactsOf = (context: Context, user: SourceUser): Facts =>
  factsOf(
    context,
    user,
    user.recoveryCodes.map((code) => hashOfCode(context, user.id, code)),
  )
