import { type Entry, type Filter, SizeLimitExceededError } from 'ldapts'
import type { Connection } from './connection.js'
import { normalizeDn } from './distinguished-names.js'
import { anyOf, bytesOf, equals, textOf } from './entries.js'
import type { Layout } from './layout.js'

const maxGroups = 5000
const groupsPerSearch = 50

/** The attributes of a user that `groupsOf` reads. */
export const membershipAttributes = ({ isActiveDirectory }: Layout): string[] =>
  isActiveDirectory ? ['objectSid', 'primaryGroupID'] : ['uid']

/**
 * Lists the normalised names of a user's groups, and of the groups that those are in. It searches for the groups that
 * name a member, and reads no list of members. So it needs no `memberOf`, and a group may be of any size.
 */
export async function groupsOf(connection: Connection, layout: Layout, user: Entry): Promise<Set<string>> {
  const found = new Set<string>()
  const unvisited: string[] = []
  let filters = [...naming(layout, user.dn), ...implicitMemberships(layout, user)]
  while (filters.length > 0) {
    for (const { dn } of await searchGroups(connection, layout, anyOf(...filters))) {
      // Groups may contain each other.
      if (!found.has(normalizeDn(dn))) unvisited.push(dn)
      found.add(normalizeDn(dn))
    }
    if (found.size > maxGroups) throw new Error(`${user.dn} is in more than ${maxGroups} groups`)
    filters = unvisited.splice(0, groupsPerSearch).flatMap((dn) => naming(layout, dn))
  }
  return found
}

const naming = ({ isActiveDirectory }: Layout, dn: string): Filter[] =>
  isActiveDirectory ? [equals('member', dn)] : [equals('member', dn), equals('uniqueMember', dn)]

/** A POSIX group lists names. In Active Directory, a user's primary group does not list them at all. */
function implicitMemberships({ isActiveDirectory }: Layout, user: Entry): Filter[] {
  const [uid, sid, groupId] = [
    textOf(user, 'uid'),
    bytesOf(user, 'objectSid'),
    textOf(user, 'primaryGroupID'),
  ]
  if (!isActiveDirectory) return uid ? [equals('memberUid', uid)] : []
  if (!sid || !groupId) return []
  // The group's SID is the user's, with the group's id as its last number.
  const groupSid = Buffer.from(sid)
  groupSid.writeUInt32LE(Number(groupId), groupSid.length - 4)
  return [equals('objectSid', groupSid)]
}

/** Pages are the second choice, because ldapts takes an empty page for the last one. */
async function searchGroups(connection: Connection, { groupBaseDn }: Layout, filter: Filter) {
  // "1.1" asks for no attributes (RFC 4511 §4.5.1.8).
  const search = { filter, attributes: ['1.1'] }
  try {
    return await connection.search(groupBaseDn, search)
  } catch (error) {
    if (!(error instanceof SizeLimitExceededError)) throw error
    return connection.search(groupBaseDn, { ...search, paged: { pageSize: 500 } })
  }
}
