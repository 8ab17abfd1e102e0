import { quote } from '../../../server/config/problems/problem.js'
import type { Column, ColumnReaders } from '../core/columns.js'
import { hasColumn, type KnownTable } from '../core/identify.js'
import { placeOf } from '../core/table.js'
import type { Sources } from '../sources/index.js'
import type { Claim } from '../users/claims.js'
import { isProtected } from '../users/protected-data.js'
import { type Account, accountReader } from '../users/user-rows.js'
import { tenantClaim } from './claims.js'
import { flagIfAny } from './rows.js'

/** Reads a row of `AbpUsers`. */
export function abpAccountReader(
  columns: ColumnReaders,
  table: KnownTable,
  sources: Sources,
  tenantId: string | undefined,
): Column<Account> {
  const { report, tally } = sources
  const read = accountReader(columns, table, sources)
  const names = [
    ['given_name', columns.trimmed('Name')],
    ['family_name', columns.trimmed('Surname')],
  ] as const
  const mustChangePassword = flagIfAny(columns, table, 'ShouldChangePasswordOnNextLogin')
  const hasLeft = flagIfAny(columns, table, 'Leaved')
  const isExternal = columns.flag('IsExternal')
  const isActive = hasColumn(table, 'IsActive') ? columns.present('IsActive', columns.flag) : undefined
  if (!isActive) report('note', placeOf(table), 'has no column IsActive, so nobody counts as inactive')

  return (row) => {
    const [username, email, isConfirmed, hash, disabled, lockedUntil, twoFactor, claims, ...rest] = read(row)
    const [isSpent, isOff] = [mustChangePassword(row), isActive?.(row) === false || hasLeft(row) || disabled]
    const place = placeOf(table, row.at)
    const added: Claim[] = tenantId === undefined ? [] : [[tenantClaim, tenantId]]
    for (const [type, nameIn] of names) {
      const name = nameIn(row)
      if (name && isProtected(name)) tally.add('dropped', place, `a user's ${type} is encrypted`)
      else if (name) added.push([type, name])
    }

    if (isExternal(row) && hash === null) {
      const advice = 'They need a login at a provider, or a new password'
      tally.add('note', place, `a user is marked IsExternal, and has no password in this table. ${advice}`)
    }
    // ABP accepted such a password only to replace it. Kept here, a password that an admin handed out would last.
    if (isSpent && hash !== null) {
      const cause = 'had to change their password at the next sign-in, so it is not imported'
      report('dropped', place, `user ${quote(username)} ${cause}. They need a new password`)
    }
    const kept = isSpent ? null : hash
    return [username, email, isConfirmed, kept, isOff, lockedUntil, twoFactor, added.concat(claims), ...rest]
  }
}
