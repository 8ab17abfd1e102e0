import type { ProfileField } from '../../config/schema/accounts.js'
import type { Claims } from '../../config/schema/values.js'
import { type Fault, requireNoFaults } from '../../core/invalid-input.js'
import { cleanText } from '../../core/typed-text.js'
import { claimsWhere } from '../../identity/claims/claim-sets.js'
import { setPassword } from '../../identity/lifecycle/accounts.js'
import { changeUser } from '../../identity/lifecycle/entitlements.js'
import type { AccountServices, Spared } from '../../identity/lifecycle/revoke-access.js'
import { checkPassword } from '../../identity/password/check-password.js'
import { passwordFaults } from '../../identity/password/password-rules.js'
import type { Needs } from '../../identity/services.js'
import { requireMayChange } from '../../identity/sources/management.js'
import { readProfileFields } from '../../identity/users/name-rules.js'
import { mailNotice } from '../../identity/users/notices.js'
import type { User } from '../../store/repositories/users.js'

// Users change their own accounts through these functions, from the account pages or the account API.

export interface PasswordChange {
  readonly currentPassword: string
  readonly newPassword: string
  readonly ipAddress: string
  readonly spared: Spared
  readonly language?: string
}

type Dependencies = AccountServices & Needs<'signInThrottle' | 'vault'>

/** The current password is throttled like a sign-in, so a stolen session or token gets no free guesses. */
export async function changePassword(
  services: Dependencies,
  user: User,
  change: PasswordChange,
): Promise<User> {
  const { newPassword } = change
  requireMayChange(user, 'password', 'newPassword')
  requireNoFaults([
    ...(await currentPasswordFaults(services, user, change)),
    ...(await passwordFaults(services.settings, newPassword, user, 'newPassword')),
  ])
  return setOwnPassword(services, user, change)
}

/** This does not check the current password, so call it directly only for a user who has none. */
export function setOwnPassword(services: Dependencies, user: User, change: PasswordChange): Promise<User> {
  const { newPassword, spared, language } = change
  return setPassword(services, user, newPassword, {
    field: 'newPassword',
    spared,
    ifUnchanged: true,
    also: (records) => mailNotice(services, records, { user, language }, 'passwordWasChanged'),
  })
}

async function currentPasswordFaults(
  services: Dependencies,
  user: User,
  { currentPassword: password, ipAddress }: PasswordChange,
): Promise<Fault[]> {
  const field = 'currentPassword'
  const limit = services.settings.limits.password
  if (password === '') return [{ field, code: 'Required' }]
  if (password.length > limit) return [{ field, code: 'PasswordTooLong', limit }]

  const check = await checkPassword(services, { username: user.username, password, ipAddress })
  if (check.outcome === 'throttled') return [{ field, code: 'TooManyTries' }]
  return check.outcome === 'accepted' && check.user.id === user.id
    ? []
    : [{ field, code: 'PasswordMismatch' }]
}

/** The `username` field is left out, because it is chosen once at registration and is not a claim. */
export const profileFields = ({ settings }: Needs<'settings'>): ProfileField[] =>
  settings.accounts.fields.filter(({ name }) => name !== 'username')

export function profileOf({ claims }: User, fields: readonly ProfileField[]): Record<string, string> {
  const textOf = (name: string) => {
    const [value] = Object.hasOwn(claims, name) ? [claims[name]].flat() : []
    return value === undefined || typeof value === 'object' ? '' : String(value)
  }
  return Object.fromEntries(fields.map(({ name }) => [name, textOf(name)]))
}

/** Writes only the edited fields, so that saving does not turn a structured claim into text. */
export async function saveProfile(
  services: Needs<'store' | 'settings'>,
  account: User,
  typed: (name: string) => string,
): Promise<void> {
  const fields = profileFields(services)
  requireMayChange(account, 'profile', 'user')
  const { claims, faults } = readProfileFields(fields, typed)
  requireNoFaults(faults)

  await changeUser(services, account.id, (user) => {
    const shown = profileOf(user, fields)
    const edited = fields
      .map(({ name }) => name)
      .filter((name) => cleanText(typed(name)) !== cleanText(shown[name] ?? ''))
    return { claims: withEdits(user.claims, claims, edited) }
  })
}

function withEdits(stored: Claims, typed: Claims, edited: readonly string[]): Claims {
  // An edited value, such as a phone number, loses its `_verified` flag.
  const outdated = edited.flatMap((name) => [name, `${name}_verified`])
  return {
    ...claimsWhere(stored, (type) => !outdated.includes(type)),
    ...claimsWhere(typed, (type) => edited.includes(type)),
  }
}
