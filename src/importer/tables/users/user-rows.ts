import { quote } from '../../../server/config/problems/problem.js'
import type { Json } from '../../../server/config/schema/values.js'
import type { PasskeyEntry } from '../../core/entries.js'
import type { Column, ColumnReaders } from '../core/columns.js'
import { hasColumn, type KnownTable } from '../core/identify.js'
import { BadRow, placeOf, type Row } from '../core/table.js'
import type { Parents } from '../join/parents.js'
import type { Sources } from '../sources/index.js'
import { type Claim, claimReader } from './claims.js'
import { extraColumns } from './extra-columns.js'
import { unprotected } from './protected-data.js'
import { heldRoleReader, type RoleRow, roleClaimWarner, roleName } from './roles.js'

// These are the staged forms of rows. They are tuples, because millions of them are written to a file.

export type Account = readonly [
  username: string,
  email: string | null,
  emailConfirmed: boolean,
  hash: string | null,
  disabled: boolean,
  lockedUntil: number | null,
  twoFactor: boolean,
  claims: readonly Claim[],
  securityStamp: string | null,
]

export type Part =
  | readonly [kind: 'claim', type: string, value: Json, order: number]
  | readonly [kind: 'role', ...names: string[]]
  | readonly [kind: 'passkey', passkey: PasskeyEntry]
  | readonly [kind: 'login', provider: string, key: string, displayName: string | null]
  | readonly [kind: 'AuthenticatorKey' | 'RecoveryCodes', value: string]

const consequences = {
  Email: 'nobody has an email address',
  EmailConfirmed: 'no email address counts as confirmed',
  TwoFactorEnabled: 'nobody has a second factor',
  LockoutEnabled: 'everybody with a LockoutEnd to come is locked out',
  LockoutEnd: 'nobody is locked out',
}

/** The normalised names are ignored: scripts often leave them stale, and the server makes its own. */
export function accountReader(
  columns: ColumnReaders,
  table: KnownTable,
  { report }: Sources,
): Column<Account> {
  const { required, exact, trimmed, flag, instant } = columns
  const isIdentity2 = hasColumn(table, 'LockoutEndDateUtc') && !hasColumn(table, 'LockoutEnd')
  for (const [column, consequence] of Object.entries(consequences)) {
    if (hasColumn(table, column) || (column === 'LockoutEnd' && isIdentity2)) continue
    report('note', placeOf(table), `has no column ${column}, so ${consequence}`)
  }

  const username = required('UserName')
  const email = trimmed('Email')
  const emailConfirmed = flag('EmailConfirmed')
  const hash = trimmed('PasswordHash')
  const securityStamp = trimmed('SecurityStamp')
  const twoFactor = flag('TwoFactorEnabled')
  const canBeLocked = flag('LockoutEnabled')
  const lockoutEnd = instant(isIdentity2 ? 'LockoutEndDateUtc' : 'LockoutEnd')
  const phone = exact('PhoneNumber')
  const phoneConfirmed = flag('PhoneNumberConfirmed')
  const extra = extraColumns(table, columns, report)

  function phoneClaims(row: Row): Claim[] {
    try {
      const number = unprotected('PhoneNumber', phone(row))
      if (number === undefined) return []
      return [
        ['phone_number', number],
        ['phone_number_verified', phoneConfirmed(row) ?? false],
      ]
    } catch (error) {
      if (!(error instanceof BadRow)) throw error
      report('dropped', placeOf(table, row.at), error.message)
      return []
    }
  }

  return (row) => [
    unprotected('UserName', username(row)),
    unprotected('Email', email(row)) ?? null,
    emailConfirmed(row) ?? false,
    hash(row) ?? null,
    extra.isDisabled(row),
    // LockoutEnabled means "can be locked". Without it, the source ignores LockoutEnd.
    canBeLocked(row) === false ? null : (lockoutEnd(row) ?? null),
    twoFactor(row) ?? false,
    phoneClaims(row).concat(extra.claimsIn(row)),
    securityStamp(row) ?? null,
  ]
}

/** The reader returns `undefined` for a row that it has already reported. */
export type PartReader = (columns: ColumnReaders, table: KnownTable) => Column<Part | undefined>

export function partReaders({ report }: Sources, roles: Parents<RoleRow>) {
  const userClaims: PartReader = (columns, table) => {
    const read = claimReader(columns, table, report)
    const id = columns.text('Id')
    const checkClaimed = roleClaimWarner(roles, report)
    return (row) => {
      const [type, value] = read(row)
      if (type !== 'role') return ['claim', type, value, Number(id(row)) || 0]

      // IdentityServer4 puts role claims in tokens like roles. Here only roles get there, so the claim becomes one.
      const name = roleName(value)
      checkClaimed(name, placeOf(table, row.at))
      return ['role', name]
    }
  }

  const userLogins: PartReader = ({ required, trimmed }) => {
    const provider = required('LoginProvider')
    const key = required('ProviderKey')
    const displayName = trimmed('ProviderDisplayName')
    return (row) => ['login', provider(row), key(row), displayName(row) ?? null]
  }

  const userTokens: PartReader = ({ required, trimmed }, table) => {
    const [provider, nameOf, value] = [required('LoginProvider'), required('Name'), trimmed('Value')]
    const reported = new Set<string>()
    return (row) => {
      const name = nameOf(row)
      const isOwn = provider(row) === '[AspNetUserStore]'
      if (isOwn && (name === 'AuthenticatorKey' || name === 'RecoveryCodes')) return [name, value(row) ?? '']
      if (reported.has(provider(row))) return undefined
      if (reported.size < 100) reported.add(provider(row))
      report(
        'dropped',
        placeOf(table, row.at),
        `this and all other stored tokens of ${quote(provider(row))} are left behind`,
      )
      return undefined
    }
  }

  return { userClaims, userRoles: heldRoleReader(roles), userLogins, userTokens }
}
