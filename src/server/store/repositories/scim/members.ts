import { sql } from 'kysely'
import { among } from '../../engine/bulk.js'
import type { Sql } from '../../engine/sql.js'
import { canBeStored } from '../organizations/listing.js'

/** A member of the group `from`, or a group of the user `from`. */
export interface Link {
  readonly from: string
  readonly id: string
  readonly name: string
}

export interface LinkQuery {
  readonly from: readonly string[]
  /** If this is given, only links to these ids are read. */
  readonly to?: readonly string[] | undefined
  /** If this is given, only the links that follow it from the same resource are read. */
  readonly after?: Link | undefined
  readonly limit: number
}

/** Who is in which group. The caller has checked that the groups and the users are one organization's. */
export function scimMembers({ db, dialect }: Sql) {
  async function links(own: string, other: string, table: string, { from, to, after, limit }: LinkQuery) {
    const [start, end] = [sql.ref(own), sql.ref(other)]
    const named = to
      ? among(
          { dialect },
          other,
          to.filter((id) => canBeStored(id)),
        )
      : sql`true`
    const range = after
      ? sql`${start} = ${after.from} and ${end} > ${after.id}`
      : among({ dialect }, own, from)
    const query = sql<Link>`select ${start} as "from", id, name from scim_members cross join ${sql.table(table)}
      where id = ${end} and ${range} and ${named} order by ${start}, ${end} limit ${limit}`
    return (await query.execute(db)).rows
  }

  return {
    membersOf: (query: LinkQuery) => links('group_id', 'member_id', 'scim_users', query),
    groupsOf: (query: LinkQuery) => links('member_id', 'group_id', 'scim_groups', query),

    async idsIn(groupId: string, after: string, limit: number): Promise<string[]> {
      const query = db.selectFrom('scim_members').select('member_id').where('group_id', '=', groupId)
      const rows = await query.where('member_id', '>', after).orderBy('member_id').limit(limit).execute()
      return rows.map(({ member_id }) => member_id)
    },

    /** Returns the roles that each of the users gets from their groups. */
    async rolesOf(memberIds: readonly string[]): Promise<Map<string, string[]>> {
      const { rows } = await sql<{ member_id: string; roles: string }>`select distinct member_id, roles
        from scim_members cross join scim_groups
        where id = group_id and ${among({ dialect }, 'member_id', memberIds)} and roles <> '[]'`.execute(db)
      const found = new Map<string, string[]>()
      for (const { member_id: id, roles } of rows)
        found.set(id, [...(found.get(id) ?? []), ...JSON.parse(roles)])
      return found
    },

    /** Returns the ids of those who were not members yet. */
    async add(groupId: string, memberIds: readonly string[]): Promise<string[]> {
      if (memberIds.length === 0) return []
      const { rows } = await sql<{ member_id: string }>`insert into scim_members (group_id, member_id)
        select ${groupId}, id from scim_users where ${among({ dialect }, 'id', memberIds)}
        on conflict do nothing returning member_id`.execute(db)
      return rows.map(({ member_id }) => member_id)
    },

    /** Returns the ids of those who were members. */
    async remove(groupId: string, memberIds: readonly string[]): Promise<string[]> {
      const possible = memberIds.filter((id) => canBeStored(id))
      if (possible.length === 0) return []
      const query = db.deleteFrom('scim_members').where('group_id', '=', groupId)
      const rows = await query
        .where(among({ dialect }, 'member_id', possible))
        .returning('member_id')
        .execute()
      return rows.map(({ member_id }) => member_id)
    },
  }
}
