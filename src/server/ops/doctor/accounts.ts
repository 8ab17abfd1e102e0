import { adminRole } from '../../config/schema/accounts.js'
import type { Finding } from '../../core/finding.js'
import { ignoredSupportGrants } from '../../identity/roles/ignored-support.js'
import { misspeltRoles } from '../../identity/roles/spelling.js'
import { trustedFields } from '../../identity/users/trusted-fields.js'
import { type Examined, error, named, warning } from './finding.js'

// This file reports these findings:
// - `no-admin`: No enabled user has the role `postern.admin`.
// - `admin-without-second-factor`: An admin has no authenticator and no passkey. The first 50 are listed.
// - `role-misspelt`: The config or a definition names a role that differs from a known one only by case.
// - `support-not-granted`: Default roles, a role or a provider name `postern.support`, which they cannot
//   grant.
// - `field-trusted`: Users choose the value of a claim that a built-in rule, a role or a gateway policy
//   relies on.
// - `password-weak`: A password in the config is shorter than `requiredLength`.
// - `hashes-not-upgraded`: Some users still have an imported password hash. Counting stops at 10,000.

const maxAdmins = 50
const maxCounted = 10_000

export async function* accountFindings(examined: Examined): AsyncIterable<Finding> {
  const { settings, store } = examined
  yield* adminFindings(examined)
  for (const { place, warning: message } of misspeltRoles(examined))
    yield warning('role-misspelt', place, message, 'Use one spelling, or define both under "roles".')
  for (const { place, warning: message } of ignoredSupportGrants(examined))
    yield warning('support-not-granted', place, message, 'Remove it, and grant the role to each user.')
  for (const { place, warning: message, fix } of trustedFields(examined))
    yield error('field-trusted', place, message, fix)

  const { requiredLength } = settings.accounts.password
  for (const { username, password } of settings.users) {
    if (password === undefined || password.length >= requiredLength) continue
    yield warning(
      'password-weak',
      named('user', username),
      `The config gives a password of fewer than ${requiredLength} characters.`,
      'Run "postern user set-password", and remove the old one from the config.',
    )
  }

  const imported = (await store?.diagnostics.importedHashes(maxCounted)) ?? 0
  if (imported > 0) {
    yield warning(
      'hashes-not-upgraded',
      'users',
      `Imported password hashes, which are weaker than Argon2id: ${imported}${imported === maxCounted ? ' or more' : ''}.`,
      'Each is replaced when its user signs in. Delete the accounts of those who never will.',
    )
  }
}

async function* adminFindings({ settings, store }: Examined): AsyncIterable<Finding> {
  if (!store) return
  const unseeded = await store.seeds.pending(settings.users)
  const admins = [
    ...(await store.diagnostics.admins(maxAdmins)),
    ...unseeded
      .filter(({ roles }) => roles.includes(adminRole))
      .map(({ username }) => ({ username, hasSecondFactor: false })),
  ]

  if (admins.length === 0) {
    const fix = `Run "postern user grant-role USER ${adminRole}".`
    yield warning('no-admin', 'users', 'No enabled user is an admin, so nobody can use the console.', fix)
  }
  for (const { username, hasSecondFactor } of admins) {
    if (hasSecondFactor) continue
    yield warning(
      'admin-without-second-factor',
      named('user', username),
      "This admin's password is all that it takes to run the server.",
      `Have them add a passkey or an authenticator, and set requireSecondFactor on the role ${adminRole}.`,
    )
  }
}
