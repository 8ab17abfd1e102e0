import { isDeepStrictEqual } from 'node:util'
import { sql } from 'kysely'
import { among } from '../../engine/bulk.js'
import type { ScimResourceRow } from '../../engine/scim-tables.js'
import type { Sql } from '../../engine/sql.js'
import { canBeStored } from '../organizations/listing.js'

export type ScimValue = string | boolean | ScimAttributes | readonly ScimValue[]

/** A resource, or a complex value. Its keys are spelled as in the schema, and no value is null or empty. */
export interface ScimAttributes {
  readonly [name: string]: ScimValue | undefined
}

/** What a SCIM client has written, and the parts of it that are indexed. */
export interface ScimContent {
  readonly name: string
  readonly nameKey: string
  readonly externalId: string | undefined
  readonly attributes: ScimAttributes
}

export interface ScimResource extends Pick<ScimContent, 'name' | 'attributes'> {
  readonly id: string
  readonly organizationId: string
  readonly position: number
  readonly createdAt: number
  readonly modifiedAt: number
}

/** `link` finds the users in a group, or the groups of a user. */
export type ScimIndex = 'id' | 'name' | 'externalId' | 'email' | 'link'

export const resourceFrom = (row: ScimResourceRow): ScimResource => ({
  id: row.id,
  organizationId: row.organization_id,
  position: row.position,
  name: row.name,
  attributes: JSON.parse(row.attributes),
  createdAt: row.created_at,
  modifiedAt: row.modified_at,
})

/** These must be equal until the first change (RFC 7643 §3.1), so the clock is read once. */
export const timesOfNew = (time: number) => ({ created_at: time, modified_at: time })

export const columnsOf = ({ name, nameKey, externalId, attributes }: ScimContent) => ({
  name,
  name_key: nameKey,
  external_id: externalId ?? null,
  attributes: JSON.stringify(attributes),
})

type Table = 'scim_users' | 'scim_groups'

/** Reads rows by their primary key alone, so that no planner walks the organization's index in its place. */
export async function rowsWithIds<Row extends ScimResourceRow>(
  { db, dialect }: Sql,
  table: Table,
  organizationId: string,
  ids: readonly string[],
): Promise<Row[]> {
  const possible = ids.filter((id) => canBeStored(id))
  const { rows } =
    await sql<Row>`select * from ${sql.table(table)} where ${among({ dialect }, 'id', possible)}`.execute(db)
  return rows.filter((row) => row.organization_id === organizationId).sort((a, b) => a.position - b.position)
}

/** The queries that users and groups share. Each is for one organization. */
export function resourceQueries<Row extends ScimResourceRow, Resource extends ScimResource>(
  database: Sql,
  table: Table,
  from: (row: Row) => Resource,
) {
  const { db } = database
  const of = (organizationId: string) =>
    sql`from ${sql.table(table)} where organization_id = ${organizationId}`
  const withIds = async (organizationId: string, ids: readonly string[]) =>
    (await rowsWithIds<Row>(database, table, organizationId, ids)).map(from)

  function indexed(organizationId: string, index: ScimIndex, value: string) {
    if (index === 'id') return sql`select id, position ${of(organizationId)} and id = ${value}`
    if (index === 'name') return sql`select id, position ${of(organizationId)} and name_key = ${value}`
    if (index === 'externalId')
      return sql`select id, position ${of(organizationId)} and external_id = ${value}`
    const [own, other] = table === 'scim_users' ? ['member_id', 'group_id'] : ['group_id', 'member_id']
    // On SQLite, `cross join` fixes which table is read first.
    const [join, condition] =
      index === 'email'
        ? [
            'scim_emails',
            sql`found.id = via.id and via.organization_id = ${organizationId} and email_key = ${value}`,
          ]
        : ['scim_members', sql`found.id = ${sql.ref(own)} and ${sql.ref(other)} = ${value}`]
    return sql`select found.id, position from ${sql.table(join)} via cross join ${sql.table(table)} found
      where ${condition} and found.organization_id = ${organizationId}`
  }

  return {
    withIds,
    find: async (organizationId: string, id: string): Promise<Resource | undefined> =>
      (await withIds(organizationId, [id]))[0],

    async lookUp(organizationId: string, index: ScimIndex, value: string, limit: number) {
      if (!canBeStored(value)) return []
      const query = sql<Pick<Row, 'id' | 'position'>>`${indexed(organizationId, index, value)} limit ${limit}`
      return (await query.execute(db)).rows
    },

    /** Lists resources in the order in which they were added. */
    async page(
      organizationId: string,
      { after = 0, skip = 0, limit }: { after?: number; skip?: number; limit: number },
    ) {
      const query = sql<Row>`select * ${of(organizationId)} and position > ${after}
        order by position limit ${limit} offset ${skip}`
      return (await query.execute(db)).rows.map(from)
    },

    async count(organizationId: string): Promise<number> {
      const { rows } = await sql<{ total: number }>`select count(*) as total ${of(organizationId)}`.execute(
        db,
      )
      return rows[0]?.total ?? 0
    },

    /** There are at most this many, and unlike their number it is known without reading them all. */
    async lastPosition(organizationId: string): Promise<number> {
      const query = sql<
        Pick<Row, 'position'>
      >`select position ${of(organizationId)} order by position desc limit 1`
      return (await query.execute(db)).rows[0]?.position ?? 0
    },
  }
}

/** Names the attributes that differ. The audit trail holds no values. */
export const changedNames = (before: ScimAttributes, after: ScimAttributes): string[] =>
  Object.keys({ ...before, ...after }).filter((name) => !isDeepStrictEqual(before[name], after[name]))
