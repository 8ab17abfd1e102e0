import { quote } from '../../server/config/problems/problem.js'
import { isRoleClaim, serverRoleNamedBy } from '../../server/config/rules/admin-role.js'
import { normalizeName } from '../../server/core/names.js'
import { cleanName } from '../../server/core/typed-text.js'
import { claimsWhere } from '../../server/identity/claims/claim-sets.js'
import { readImportedHash } from '../../server/identity/password-hashing/imported-hash.js'
import { looksLikeEmail } from '../../server/identity/users/name-rules.js'
import type { ImportedUser } from '../../server/store/repositories/imported-users.js'
import { digestOfStamp } from '../../server/store/repositories/imports.js'
import type { UserEntry } from '../core/entries.js'
import type { Place } from '../core/findings.js'
import { type Context, skip } from './context.js'
import { loginIdFor } from './logins.js'
import { passkeysOf } from './passkeys.js'
import { mayHold } from './tenants.js'

/** A user from the source, reduced to what postern can store. */
export interface SourceUser extends ImportedUser {
  readonly place: Place
  /** A seed file's password. It is hashed only if it turns out to be needed. */
  readonly plainPassword: string | undefined
  readonly stampHash: string | undefined
  readonly lockedUntil: number | undefined
  readonly authenticatorKey: string | undefined
  readonly recoveryCodes: readonly string[]
  readonly passkeys: UserEntry['passkeys']
  readonly unread: UserEntry['unread']
}

type Drop = (what: string) => undefined

const day = 86_400_000
/** A lockout this long counts as a ban. */
const lastingLock = 3650 * day

/** 450 characters is ASP.NET's own limit for a key, and well within what PostgreSQL can index. */
export const isKeyText = (text: string): boolean => /^\P{Cc}{1,450}$/u.test(text)
const notKeyText = 'is empty, is over 450 characters or holds a control character'

export const titleOf = ({ id, username }: Pick<SourceUser, 'id' | 'username'>): string =>
  `user ${quote(username.slice(0, 450))} (id ${quote(id.slice(0, 450))})`

/** Validates an entry. If it cannot become an account, that is reported and the result is `undefined`. */
export function sourceUser(context: Context, entry: UserEntry): SourceUser | undefined {
  const { place, password } = entry
  const username = entry.username.trim()
  const normalizedUsername = normalizeName(username)
  const id = entry.id ?? derivedId(context, normalizedUsername)
  if (!isKeyText(id) || !isKeyText(username)) {
    const part = isKeyText(id) ? 'username' : 'id'
    return skip(context, 'users', place, `${titleOf({ id, username })}: the ${part} ${notKeyText}`)
  }

  const drop: Drop = (what) => void context.report('dropped', place, `${titleOf({ id, username })}: ${what}`)
  const email = emailOf(entry, drop)
  const authenticatorKey = authenticatorKeyOf(entry)
  const lostFactor = entry.authenticatorKey !== undefined && authenticatorKey === undefined
  if (lostFactor)
    drop('the authenticator key is not base32, so the account is disabled rather than left open')
  const lockedUntil = (entry.lockedUntil ?? 0) > context.now ? entry.lockedUntil : undefined

  return {
    id,
    username,
    normalizedUsername,
    email,
    normalizedEmail:
      email === undefined ? null : email === username ? normalizedUsername : normalizeName(email),
    emailConfirmed: email !== undefined && entry.emailConfirmed,
    passwordHash: password && 'hash' in password ? hashOf(password.hash, drop) : undefined,
    plainPassword: password && 'plain' in password ? password.plain : undefined,
    stampHash: entry.securityStamp && digestOfStamp(entry.securityStamp),
    disabled: entry.disabled || lostFactor || isBan(context, place, lockedUntil),
    roles: rolesOf(context, entry, drop),
    claims: claimsOf(entry),
    logins: loginsOf(context, entry, drop),
    lockedUntil,
    authenticatorKey,
    recoveryCodes: authenticatorKey === undefined ? [] : entry.recoveryCodes,
    passkeys: passkeysOf(context, entry),
    unread: entry.unread,
    place,
  }
}

/** Derives an id that looks like a GUID, and is the same at every import. */
function derivedId({ vault }: Context, normalizedUsername: string): string {
  const hex = Buffer.from(vault.mac('import', normalizedUsername), 'base64url').toString('hex')
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5')
}

function emailOf(entry: UserEntry, drop: Drop): string | undefined {
  const email = entry.email?.trim()
  if (!email) return undefined
  return (
    [email, cleanName(email)].find(looksLikeEmail) ??
    drop(`${quote(email.slice(0, 256))} is not an email address`)
  )
}

function hashOf(hash: string, drop: Drop): string | undefined {
  const fault = readImportedHash(hash)
  return typeof fault === 'string' ? drop(`the password hash ${fault}. They need a new password`) : hash
}

function authenticatorKeyOf({ authenticatorKey }: UserEntry): string | undefined {
  const key = authenticatorKey?.replace(/[\s=]/g, '').toUpperCase()
  return key && /^[A-Z2-7]{16,256}$/.test(key) ? key : undefined
}

/** In ASP.NET a lockout stops every sign-in. Here it stops only passwords, so a ban must also disable the user. */
function isBan({ now, tally }: Context, place: Place, lockedUntil = now): boolean {
  const length = lockedUntil - now
  if (length > lastingLock)
    tally(
      'note',
      place,
      'a user who is locked out for good is also disabled. "postern user enable" lifts both',
    )
  else if (length > day)
    tally(
      'note',
      place,
      'a user is locked out for over a day, which stops only their password until it is reset',
    )
  return length > lastingLock
}

/** In ASP.NET a role claim counts as a role. Here it does not, so such claims are converted to roles. */
export function roleNamesOf({ roles, claims }: UserEntry): string[] {
  const held = new Set(roles)
  for (const type of Object.keys(claims).filter(isRoleClaim))
    for (const role of [claims[type]].flat()) held.add(String(role))
  return [...held]
}

function rolesOf(context: Context, entry: UserEntry, drop: Drop): string[] {
  return roleNamesOf(entry).filter((role) => {
    const serverRole = serverRoleNamedBy(role)
    if (serverRole) return drop(`no import grants "${serverRole}". Use "postern user grant-role"`)
    return isKeyText(role) ? mayHold(context, entry.place, role) : drop(`a role's name ${notKeyText}`)
  })
}

const claimsOf = ({ claims }: UserEntry) =>
  Object.keys(claims).some(isRoleClaim) ? claimsWhere(claims, (type) => !isRoleClaim(type)) : claims

function loginsOf(context: Context, { logins, place }: UserEntry, drop: Drop): ImportedUser['logins'] {
  return logins
    .filter(({ provider, key }) => isKeyText(provider + key) || drop(`a login's key ${notKeyText}`))
    .map((login) => ({
      ...loginIdFor(context, place, login),
      displayName: login.displayName?.replace(/\p{Cc}/gu, '').slice(0, 200),
    }))
}
