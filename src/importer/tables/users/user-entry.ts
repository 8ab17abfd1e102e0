import { quote } from '../../../server/config/problems/problem.js'
import type { Json } from '../../../server/config/schema/values.js'
import type { PasskeyEntry, UserEntry } from '../../core/entries.js'
import type { Report } from '../../core/findings.js'
import { addClaim } from './claims.js'
import { isProtected, protectedFault } from './protected-data.js'
import type { Account, Part } from './user-rows.js'
import type { UserRows } from './users.js'

/** Says which tables the source has. */
interface Given {
  readonly unread: UserEntry['unread']
  readonly hasPasskeys: boolean
}

const orderOf = (part: Part) => (part[0] === 'claim' ? part[3] : 0)

/** Puts a user together from their own row and from their rows of the other tables, in whatever order. */
export function userEntry(
  { id, parts, place }: UserRows<Part>,
  account: Account,
  { unread, hasPasskeys }: Given,
  report: Report,
): UserEntry {
  const [username, email, emailConfirmed, hash, disabled, lockedUntil, twoFactor, fromColumns, stamp] =
    account
  const claims: Record<string, Json> = {}
  const roles: string[] = []
  const logins: UserEntry['logins'][number][] = []
  const passkeys: PasskeyEntry[] | undefined = hasPasskeys ? [] : undefined
  const tokens = { AuthenticatorKey: '', RecoveryCodes: '' }

  for (const [type, value] of fromColumns) addClaim(claims, type, value)
  for (const part of parts.sort((one, other) => orderOf(one) - orderOf(other))) {
    if (part[0] === 'claim') {
      // The PhoneNumberConfirmed column takes precedence over a stored claim.
      if (part[1] !== 'phone_number_verified' || !(part[1] in claims)) addClaim(claims, part[1], part[2])
    } else if (part[0] === 'role') {
      for (const name of part.slice(1)) if (!roles.includes(name)) roles.push(name)
    } else if (part[0] === 'passkey') {
      passkeys?.push(part[1])
    } else if (part[0] === 'login') {
      const [, provider, key, displayName] = part
      const isNew = !logins.some((login) => login.provider === provider && login.key === key)
      if (isNew) logins.push({ provider, key, displayName: displayName ?? undefined })
    } else {
      tokens[part[0]] = part[1]
    }
  }

  // ASP.NET Identity makes a key as soon as a user opens the set-up page, so only the flag shows that it is in use.
  const hasFactor = twoFactor && tokens.AuthenticatorKey !== ''
  if (twoFactor && !hasFactor) {
    const cause = 'had two-factor sign-in, but no authenticator key in AspNetUserTokens'
    report(
      'dropped',
      place,
      `user ${quote(username)} ${cause}. Unless they have a factor here, a password is enough`,
    )
  } else if (!twoFactor && (tokens.AuthenticatorKey || tokens.RecoveryCodes)) {
    report(
      'dropped',
      place,
      `user ${quote(username)} had two-factor sign-in off, so their key and codes are left behind`,
    )
  }

  for (const [name, value] of hasFactor ? Object.entries(tokens) : []) {
    const fault = protectedFault(name, value)
    if (fault) report('dropped', place, `user ${quote(username)}: ${fault}`)
  }

  return {
    place,
    id,
    username,
    email: email ?? undefined,
    emailConfirmed,
    password: hash === null ? undefined : { hash },
    securityStamp: stamp ?? undefined,
    disabled,
    roles: roles.sort(),
    claims,
    logins: logins.sort((one, other) => (one.provider + one.key < other.provider + other.key ? -1 : 1)),
    lockedUntil: lockedUntil ?? undefined,
    authenticatorKey: hasFactor ? tokens.AuthenticatorKey : undefined,
    recoveryCodes: hasFactor
      ? tokens.RecoveryCodes.split(';').filter((code) => code && !isProtected(code))
      : [],
    passkeys,
    unread,
  }
}
