import { sql } from 'kysely'

/** Selects the present version of the user of a session or a grant. */
export const presentUserVersion = (table: 'sessions' | 'grants') =>
  sql<number | null>`(select version from users where users.id = ${sql.ref(`${table}.user_id`)})`.as(
    'user_version',
  )

/** Raising a user's version ends their sessions and grants at once, though many rows take a while to follow. */
export const isOutdated = (
  { authentication }: { readonly authentication?: { readonly userVersion: number } | undefined },
  version: number | null,
): boolean => authentication !== undefined && authentication.userVersion < (version ?? 0)
