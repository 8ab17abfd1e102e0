import { type RawBuilder, sql } from 'kysely'
import { normalizeName } from '../../core/names.js'
import type { Sql } from '../engine/sql.js'
import { findByWords, highestCharacter, type WordMatch } from './word-index.js'

/** A user who was found. The last match of a page is the cursor for the next. */
export type Match = PrefixMatch | (WordMatch & { readonly by: 'word' })

interface PrefixMatch {
  readonly by: 'username' | 'email'
  readonly key: string
  readonly id: string
}

export interface Search {
  readonly prefix: string
  readonly role?: string | undefined
  /** If false, only the start of a username is matched, and not if the username is an email address. */
  readonly inEmails: boolean
  readonly after?: Match | undefined
  readonly limit: number
}

const allStages: readonly Match['by'][] = ['username', 'email', 'word']

const commonRoleHolders = 10_000

/** Each search scans an index and stops when the page is full, so its time does not grow with the table. */
export function userSearch({ db, dialect }: Sql) {
  // Names with the same prefix are adjacent only in byte order, which is already SQLite's default.
  const inByteOrder = (key: RawBuilder<string>) =>
    dialect === 'postgres' ? sql<string>`${key} collate "C"` : key
  const column = (by: PrefixMatch['by']) => inByteOrder(sql.ref(`normalized_${by}`))
  // The id stands in for a username that is an address, or the order and the cursor would give the address away.
  const find = sql.raw(dialect === 'postgres' ? 'strpos' : 'instr')
  const publicName = inByteOrder(
    sql`(case when ${find}(normalized_username, '@') > 1 then '~' || id else normalized_username end)`,
  )

  /** SQLite reads all of an `in` list first. That is the quick way for a rare role, and the slow way for a common one. */
  async function holding(role: string): Promise<RawBuilder<boolean>> {
    const holders = db.selectFrom('user_roles').select('user_id').where('role', '=', role)
    const isCommon = await holders.limit(1).offset(commonRoleHolders).executeTakeFirst()
    return isCommon
      ? sql`exists ${holders.where('user_id', '=', sql.ref<string>('users.id'))}`
      : sql`id in ${holders}`
  }

  async function scan(
    by: PrefixMatch['by'],
    { prefix, role, inEmails, after, limit }: Search,
  ): Promise<Match[]> {
    const key = inEmails ? column(by) : publicName
    const end = prefix + highestCharacter
    const from = after?.by === by ? after : undefined

    let query = db
      .selectFrom('users')
      .select([key.as('key'), 'id'])
      .where(key, '>=', from?.key ?? prefix)
    if (prefix !== '') query = query.where(key, '<', end)
    if (from) query = query.where((eb) => eb(key, '>', from.key).or('id', '>', from.id))
    if (role !== undefined) query = query.where(await holding(role))

    query = query.orderBy(key)
    if (by === 'email') {
      const username = column('username')
      query = query.where(sql<boolean>`not (${username} >= ${prefix} and ${username} < ${end})`).orderBy('id')
    }
    return (await query.limit(limit).execute()).map((row) => ({ by, ...row }))
  }

  /** Skips the users whom `scan` has found. The subquery is scalar, so that no planner reads the users first. */
  async function scanWords({ prefix, role, after, limit }: Search): Promise<Match[]> {
    const starts = (by: PrefixMatch['by']) =>
      sql`coalesce(${column(by)} >= ${prefix} and ${column(by)} < ${prefix + highestCharacter}, false)`
    const holdsRole =
      role === undefined
        ? sql`true`
        : sql`exists (select 1 from user_roles where user_id = users.id and role = ${role})`
    const where = sql<boolean>`(select not (${starts('username')} or ${starts('email')}) and ${holdsRole}
      from users where users.id = words.id)`
    const search = { typed: prefix, where, after: after?.by === 'word' ? after : undefined, limit }
    return (await findByWords({ db, dialect }, 'user_words', search)).map((match) => ({
      by: 'word',
      ...match,
    }))
  }

  return {
    /** Finds the users whose username starts with the prefix, then those whose address does, and then by any word. */
    async startingWith(given: Search): Promise<Match[]> {
      const search = { ...given, prefix: normalizeName(given.prefix) }
      const { prefix, role, after, limit } = search
      // PostgreSQL's text cannot hold a NUL, so it would fail rather than find nothing.
      if ([prefix, role, after?.key, after?.id].some((text) => text?.includes('\0'))) return []

      const stages = search.inEmails && prefix !== '' ? allStages : allStages.slice(0, 1)
      const found: Match[] = []
      for (const by of stages.slice(allStages.indexOf(after?.by ?? 'username'))) {
        const rest = { ...search, limit: limit - found.length }
        if (rest.limit > 0) found.push(...(await (by === 'word' ? scanWords(rest) : scan(by, rest))))
      }
      return found
    },
  }
}
