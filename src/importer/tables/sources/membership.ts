import type { Report } from '../../core/findings.js'
import type { Kind } from '../core/catalogue.js'
import type { KnownTable } from '../core/identify.js'
import { placeOf } from '../core/table.js'

const membershipKinds: readonly Kind[] = [
  'applications',
  'members',
  'memberships',
  'memberRoles',
  'membersInRoles',
]

function reasonToSkip(tables: readonly KnownTable[]): string | undefined {
  const has = (kind: Kind) => tables.some((table) => table.kind === kind)
  // An app that has moved to Identity often keeps the old tables, with old passwords and users who are gone.
  if (has('users'))
    return "is SQL Membership's, and these files have Identity's users too. To import it, give its tables alone, as CSV"
  if (!has('members') || !has('memberships'))
    return 'is read only along with both aspnet_Users and aspnet_Membership'
  return undefined
}

/** Reports and removes SQL Membership's tables, unless they are the source of this run's users. */
export function withoutUnusableMembership(tables: readonly KnownTable[], report: Report): KnownTable[] {
  const reason = reasonToSkip(tables)
  const skip = (table: KnownTable, why: string) => {
    report('skipped', placeOf(table), why)
    return []
  }
  return tables.flatMap((table) => {
    if (membershipKinds.includes(table.kind)) return reason ? skip(table, reason) : table
    const isIdentitys = /^(?:user|role|unit|tenant)/.test(table.kind)
    return isIdentitys && !reason ? skip(table, "is not SQL Membership's, whose users are imported") : table
  })
}
