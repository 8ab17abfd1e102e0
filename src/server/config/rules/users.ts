import { normalizeName } from '../../core/names.js'
import { isProtocolClaim } from '../../core/reserved-claims.js'
import { type Draft, itemsOf } from '../problems/draft.js'
import { at, type Problem } from '../problems/problem.js'
import type { Settings } from '../schema/settings.js'
import { isRoleClaim } from './admin-role.js'
import { duplicates, namesIn } from './duplicates.js'

export function* userProblems({
  issuer,
  users,
  roles,
  limits,
  accounts,
}: Draft<Settings>): Iterable<Problem> {
  yield* fieldProblems(accounts?.fields, roles)
  yield* passkeyDomainProblems(accounts?.passkeyDomain, issuer)
  yield* duplicates(namesIn('roles', roles, 'name'))
  yield* duplicates(namesIn('users', users, 'id'))
  // The sign-in page accepts either, so one user's username must not be another's email address.
  const signInNames = [...namesIn('users', users, 'username'), ...namesIn('users', users, 'email')]
  yield* duplicates(signInNames, normalizeName)

  const limit = limits?.password ?? Number.POSITIVE_INFINITY
  for (const [index, { username, email, password }] of itemsOf(users)) {
    if (username?.trim() === '') yield at(['users', index, 'username'], 'must not be only spaces')
    if (email !== undefined && !/^\S+@[^\s@]+$/.test(email.trim())) {
      yield at(['users', index, 'email'], 'expected an address such as ada@example.com')
    }
    if (password !== undefined && password.length > limit) {
      yield at(
        ['users', index, 'password'],
        `is over ${limit} characters. Shorten it, or raise limits.password`,
      )
    }
  }
}

/** A browser uses a passkey only on its own domain or below it (WebAuthn §5.1.3), and never for a top-level one. */
function* passkeyDomainProblems(domain: string | undefined, issuer = '') {
  const host = URL.parse(issuer)?.hostname
  if (domain === undefined || host === undefined || domain === host) return
  if (domain.includes('.') && host.endsWith(`.${domain}`)) return
  yield at(['accounts', 'passkeyDomain'], `expected the issuer's host, "${host}", or a domain above it`)
}

const reserved = [
  'email',
  'email_verified',
  'password',
  'csrf',
  'returnUrl',
  'token',
  'ui_locales',
  'preferred_username',
  'permission',
  'phone_number_verified',
]

/** Users fill in these claims themselves, so none may be a claim that grants access. */
function* fieldProblems(
  fields: Draft<Settings['accounts']['fields']> | undefined,
  roles: Draft<Settings['roles']> | undefined,
) {
  const fromRoles = itemsOf(roles).flatMap(([, { claims }]) => Object.keys(claims ?? {}))
  for (const [index, { name = '' }] of itemsOf(fields)) {
    if (isRoleClaim(name) || isProtocolClaim(name) || reserved.includes(name) || fromRoles.includes(name)) {
      yield at(
        ['accounts', 'fields', index, 'name'],
        'is not for users to fill in themselves. Choose another name',
      )
    }
  }
}
