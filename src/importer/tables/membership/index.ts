import type { PartTable } from '../../core/entries.js'
import type { Staging } from '../core/staging.js'
import { placeOf } from '../core/table.js'
import { type RowFilter, readParents } from '../join/parents.js'
import { reportMissingTables, type Sources } from '../sources/index.js'
import { unprotected } from '../users/protected-data.js'
import { heldRoleReader, roleEntries, roleReader } from '../users/roles.js'
import { type Accounts, type StagedRow, stageUsers } from '../users/users.js'
import { chooseApplication } from './applications.js'
import { type MemberPart, memberEntry, membershipReader } from './users.js'

/** These do not exist in SQL Membership, so a later import of its tables takes nothing away that came from them. */
const neverHeld: readonly PartTable[] = ['userLogins', 'userTokens']

/** Reads the users and roles of one application of SQL Membership, or of the Universal Providers. */
export async function readMembership(sources: Sources, staging: Staging<StagedRow>): Promise<Accounts> {
  const application = await chooseApplication(sources)
  const roles = await readParents(sources, 'memberRoles', roleReader('RoleName'), {
    idColumn: 'RoleId',
    leftOut: application.leftOut,
  })

  const users = await stageUsers<string, MemberPart>(sources, staging, {
    kind: 'members',
    idColumn: 'UserId',
    hasGuidIds: true,
    leftOut: orAnonymous(application.leftOut, sources),
    account({ required }) {
      const username = required('UserName')
      return (row) => unprotected('UserName', username(row))
    },
    parts: [
      ['memberships', (columns, table) => membershipReader(columns, table, sources)],
      ['membersInRoles', heldRoleReader(roles)],
    ],
    unread() {
      const missing = reportMissingTables(sources, 'members', ['memberRoles', 'membersInRoles'])
      return missing.length > 0 ? [...neverHeld, 'userRoles'] : neverHeld
    },
    entry: (rows, username, unread) => memberEntry(rows, username, unread, sources),
  })
  return { tenant: application.id(), roles: roleEntries(roles, sources), users }
}

/** A site with anonymous profiles has a row for every visitor. */
const orAnonymous =
  (leftOut: RowFilter, { tally }: Sources): RowFilter =>
  (columns, table) => {
    const [isOthers, isAnonymous] = [leftOut(columns, table), columns.flag('IsAnonymous')]
    return (row) => {
      if (isOthers?.(row)) return true
      if (!isAnonymous(row)) return false
      tally.add('skipped', placeOf(table, row.at), 'a user is an anonymous visitor', 'users')
      return true
    }
  }
