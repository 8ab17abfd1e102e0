import { isActive } from '../../../identity/claims/profile-hook.js'
import { roleDemandsSecondFactor } from '../../../identity/factors/second-factor.js'
import { hasSignInMethod } from '../../../identity/factors/sign-in-methods.js'
import { usesOrganizations } from '../../../identity/organizations/enabled.js'
import { rolesOf } from '../../../identity/roles/roles.js'
import type { Needs } from '../../../identity/services.js'
import { managerOf, mayChange } from '../../../identity/sources/management.js'
import { findUserById } from '../../../identity/users/directory.js'
import { codeLockoutKey } from '../../../store/repositories/lockouts.js'
import type { User } from '../../../store/repositories/users.js'
import { existingUser } from './users.js'

type Dependencies = Needs<'store' | 'settings' | 'registry' | 'providers' | 'urls'>

/** The reasons in the order in which they are listed: first those that stop every sign-in. */
export const signInReasons = [
  'disabled',
  'disabledInUserStore',
  'missingFromUserStore',
  'disabledInDirectory',
  'missingFromDirectory',
  // The stored definition of one of the user's roles cannot be read.
  'unreadableRole',
  // The `profile` hook refuses the user on the server's own pages. A refusal for one app does not show here.
  'inactive',
  'profileHookFails',
  'noSignInMethod',
  'passwordLockout',
  // There were too many wrong second-factor codes. A password that an admin sets lifts this, but a reset link does not.
  'codeLockout',
  'noPassword',
  // Another account has the same address, so only the username signs this user in.
  'sharedEmail',
  'secondFactorNotSetUp',
  'noOrganization',
  'organizationDisabled',
  'organizationNeedsFactor',
] as const

export type SignInReason = (typeof signInReasons)[number]

export interface SignInProblem {
  readonly reason: SignInReason
  /** When a lockout ends by itself. */
  readonly until?: Date | undefined
}

/** Lists everything about an account that stops a sign-in, or one way of signing in. */
export async function signInProblemsOf(services: Dependencies, id: string): Promise<SignInProblem[]> {
  const { store } = services
  const stored = await existingUser(services, id)
  const current = await findUserById(services, id, 'never')
  const user = current ?? stored
  const { roles, unreadable } = services.registry()
  const held = rolesOf(user, roles)
  const isOwn = mayChange(user, 'password')
  const isFromDirectory = managerOf(user) === 'directory'
  const isDisabledElsewhere = user.disabled && !stored.disabled
  const takesMailedCode = services.settings.accounts.emailCode && user.emailConfirmed
  const hasMethod = takesMailedCode || (await hasSignInMethod(services, store, user))
  const activity = await activityOf(services, user)
  const organizations = usesOrganizations(services) ? await store.memberships.summaryOf(id) : undefined

  // A number is the end of a lockout.
  const found: Record<SignInReason, boolean | number | undefined> = {
    disabled: stored.disabled,
    disabledInUserStore: isDisabledElsewhere && !isFromDirectory,
    missingFromUserStore: !current && !isFromDirectory,
    disabledInDirectory: isDisabledElsewhere && isFromDirectory,
    missingFromDirectory: !current && isFromDirectory,
    unreadableRole: unreadable.some(({ kind, name }) => kind === 'roles' && held.includes(name)),
    inactive: activity === 'inactive',
    profileHookFails: activity === 'unknown',
    noSignInMethod: !hasMethod,
    passwordLockout: await store.lockouts.lockedUntil(id),
    codeLockout: await store.lockouts.lockedUntil(codeLockoutKey(id)),
    noPassword: isOwn && hasMethod && user.passwordHash === undefined,
    sharedEmail: isOwn && user.email !== undefined && (await store.users.findByName(user.email))?.id !== id,
    secondFactorNotSetUp: roleDemandsSecondFactor(services, user) && !(await store.factors.hasAny(id)),
    noOrganization: organizations && !organizations.hasEnabled && !organizations.hasDisabled,
    organizationDisabled: organizations?.hasDisabled,
    organizationNeedsFactor: organizations?.needsSecondFactor && !(await store.factors.hasAny(id)),
  }
  return signInReasons.flatMap((reason): SignInProblem[] => {
    const value = found[reason]
    if (!value) return []
    return [value === true ? { reason } : { reason, until: new Date(value) }]
  })
}

/** A hook that fails stops the user's sign-in, but must not stop the page that explains it. */
const activityOf = (services: Dependencies, user: User) =>
  isActive(services, { user }).then(
    (active) => (active ? 'active' : 'inactive'),
    () => 'unknown',
  )
