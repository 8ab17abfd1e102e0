import { hashOf, newHandle, newId } from './handles.js'
import type { Sql } from './sql.js'

/** Who signed in, when and how. */
export interface Authentication {
  readonly userId: string
  readonly userVersion: number
  readonly time: number
  readonly idp: string
  readonly amr: readonly string[]
  readonly acr?: string | undefined
}

export interface Session {
  readonly id: string
  readonly authentication: Authentication
  readonly expiresAt: number
}

/** A session, and the cookie value that leads to it. */
export interface OpenedSession extends Session {
  readonly secret: string
}

export const sessions = ({ db, now, atomically }: Sql) => {
  async function findBy(column: 'id' | 'secret_hash', value: string): Promise<Session | undefined> {
    const row = await db
      .selectFrom('sessions')
      .selectAll()
      .where(column, '=', value)
      .where('expires_at', '>', now())
      .executeTakeFirst()
    return row && { id: row.id, authentication: JSON.parse(row.authentication), expiresAt: row.expires_at }
  }

  const columns = ({ secret, authentication, expiresAt }: OpenedSession) => ({
    secret_hash: hashOf(secret, 'session'),
    user_id: authentication.userId,
    authentication: JSON.stringify(authentication),
    expires_at: expiresAt,
  })

  return {
    findById: (id: string) => findBy('id', id),
    findBySecret: (secret: string) => findBy('secret_hash', hashOf(secret, 'session')),

    async open(authentication: Authentication, expiresAt: number): Promise<OpenedSession> {
      const session = { id: newId(), secret: newHandle(), authentication, expiresAt }
      await db
        .insertInto('sessions')
        .values({ id: session.id, created_at: now(), ...columns(session) })
        .execute()
      return session
    },

    /** Records a new sign-in under a new secret. A session that has ended is not brought back. */
    async renew(
      id: string,
      authentication: Authentication,
      expiresAt: number,
    ): Promise<OpenedSession | undefined> {
      const session = { id, secret: newHandle(), authentication, expiresAt }
      const { numUpdatedRows } = await db
        .updateTable('sessions')
        .set(columns(session))
        .where('id', '=', id)
        .executeTakeFirstOrThrow()
      return numUpdatedRows > 0 ? session : undefined
    },

    /** Also revokes the access tokens that were issued in it. */
    end: (id: string): Promise<void> =>
      atomically(async ({ db, announce }) => {
        const ended = await db.deleteFrom('sessions').where('id', '=', id).returning('id').executeTakeFirst()
        if (ended) announce({ kind: 'session', id })
      }),
  }
}
