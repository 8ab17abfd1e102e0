import { isDeepStrictEqual } from 'node:util'
import type { Change } from '../engine/changes.js'
import type { Sql } from '../engine/sql.js'
import { clientIdsIn } from './sessions.js'
import type { User } from './users.js'

const claimSourcesOf = ({ username, email, emailConfirmed, roles, claims, fromProviders = {} }: User) => [
  ...[username, email, emailConfirmed, claims, fromProviders],
  new Set(roles),
]

/** Returns what the changes log must say about an update of a user, if anything. */
export async function changeOfUser(sql: Sql, before: User, after: User): Promise<Change | undefined> {
  const { id, version } = after
  if (version !== before.version) return { kind: 'user', id, version, clientIds: await clientsOf(sql, id) }
  if (isDeepStrictEqual(claimSourcesOf(before), claimSourcesOf(after))) return undefined
  return claimsHintFor(sql, id)
}

/** Tells the user's clients to read their claims again, if there are any. */
export async function claimsHintFor(sql: Sql, id: string): Promise<Change | undefined> {
  const clientIds = await clientsOf(sql, id)
  return clientIds.length > 0 ? { kind: 'claims', id, clientIds } : undefined
}

/** Lists the clients that can hold a sign-in of the user. No other client is told the user's id. */
async function clientsOf({ db, now }: Sql, userId: string): Promise<string[]> {
  const rows = await db
    .selectFrom('sessions')
    .select('client_ids')
    .where('user_id', '=', userId)
    .union(
      db
        .selectFrom('grants')
        .select('client_id as client_ids')
        .where('user_id', '=', userId)
        .where('revoked', '=', 0)
        .where('expires_at', '>', now()),
    )
    .execute()
  return [...new Set(rows.flatMap(clientIdsIn))]
}
