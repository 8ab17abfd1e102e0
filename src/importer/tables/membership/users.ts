import { isDeepStrictEqual } from 'node:util'
import { quote } from '../../../server/config/problems/problem.js'
import type { UserEntry } from '../../core/entries.js'
import { type Column, type ColumnReaders, refuse } from '../core/columns.js'
import type { KnownTable } from '../core/identify.js'
import { placeOf } from '../core/table.js'
import type { Sources } from '../sources/index.js'
import { unprotected } from '../users/protected-data.js'
import type { UserRows } from '../users/users.js'

type Membership = readonly [
  kind: 'membership',
  email: string | null,
  hash: string,
  isApproved: boolean,
  isLockedOut: boolean,
]

export type MemberPart = Membership | readonly [kind: 'role', ...names: string[]]

/** A lock of SQL Membership lasts until an admin lifts it. */
const never = Date.UTC(9999, 11, 31)

const unusedColumns = ['PasswordQuestion', 'MobilePIN', 'Comment']

export function membershipReader(
  { present, required, trimmed, flag }: ColumnReaders,
  table: KnownTable,
  { report, tally }: Sources,
): Column<Membership> {
  report(
    'note',
    placeOf(table),
    'does not say whether an email address was confirmed, so none counts as confirmed',
  )
  const [email, password, salt] = [trimmed('Email'), trimmed('Password'), trimmed('PasswordSalt')]
  const formatOf = required('PasswordFormat')
  const [isApproved, isLockedOut] = [present('IsApproved', flag), present('IsLockedOut', flag)]
  const unused = unusedColumns.map((name) => [trimmed(name), `a value in ${name} is left behind`] as const)

  return (row) => {
    const format = formatOf(row)
    if (!/^\d$/.test(format)) refuse('PasswordFormat is not 0, 1 or 2')
    // The hash has the form that a move to Identity gives it. A password in plain text is not even staged.
    const hash = format === '1' ? `${password(row) ?? ''}|1|${salt(row) ?? ''}` : `|${format}|`
    for (const [read, message] of unused) if (read(row)) tally.add('dropped', placeOf(table, row.at), message)
    return ['membership', unprotected('Email', email(row)) ?? null, hash, isApproved(row), isLockedOut(row)]
  }
}

/** Puts a user together from their rows. One without a row of `aspnet_Membership` could never sign in. */
export function memberEntry(
  { id, place, parts }: UserRows<MemberPart>,
  username: string,
  unread: UserEntry['unread'],
  { report, tally }: Sources,
): UserEntry | undefined {
  const [membership, ...others] = parts.filter((part) => part[0] === 'membership')
  if (!membership) {
    tally.add('skipped', place, 'a user has no readable row in aspnet_Membership', 'users')
    return undefined
  }
  if (others.some((other) => !isDeepStrictEqual(other, membership))) {
    report(
      'skipped',
      place,
      `user ${quote(username)} has several rows in aspnet_Membership, which differ`,
      'users',
    )
    return undefined
  }

  const [, email, hash, isApproved, isLockedOut] = membership
  if (!isApproved) tally.add('note', place, 'a user who is not approved is imported as disabled')
  return {
    place,
    id,
    username,
    email: email ?? undefined,
    emailConfirmed: false,
    password: { hash },
    disabled: !isApproved,
    roles: [...new Set(parts.flatMap((part) => (part[0] === 'role' ? part.slice(1) : [])))].sort(),
    claims: {},
    logins: [],
    lockedUntil: isLockedOut ? never : undefined,
    authenticatorKey: undefined,
    recoveryCodes: [],
    unread,
  }
}
