import type { ExpressionBuilder } from 'kysely'
import { hashOf, newHandle, newId } from '../../core/ids.js'
import { prepared } from '../engine/prepared.js'
import type { Sql } from '../engine/sql.js'
import type { Tables } from '../engine/tables.js'

/** Who signed in, when and how. */
export interface Authentication {
  readonly userId: string
  readonly userVersion: number
  readonly time: number
  /** This is set if a provider accepted an earlier sign-in of its own, and holds the time of that sign-in. */
  readonly provedAt?: number | undefined
  readonly idp: string
  readonly amr: readonly string[]
  readonly acr?: string | undefined
  /** After a hand-off, the sign-in is valid only for these clients. */
  readonly onlyFor?: readonly string[] | undefined
  /** The client that handed the user off. Revoking that client ends this sign-in too. */
  readonly handedOffBy?: { readonly clientId: string; readonly version: number } | undefined
  /** Marks an imported grant of a user with an authenticator. The old server has already decided on the factor. */
  readonly factorSettled?: boolean | undefined
}

/** The browser's IP address and user agent at sign-in. */
export interface Device {
  readonly address?: string | undefined
  readonly userAgent?: string | undefined
}

export interface Session {
  readonly id: string
  readonly authentication: Authentication
  readonly device: Device
  readonly expiresAt: number
}

/** A session together with its cookie value. */
export interface OpenedSession extends Session {
  readonly secret: string
}

export interface EndedSession {
  readonly id: string
  readonly userId: string
  /** The clients that got an authorize response during the session. */
  readonly clientIds: readonly string[]
}

const sessionFrom = (row: Tables['sessions']): Session => ({
  id: row.id,
  authentication: JSON.parse(row.authentication),
  device: JSON.parse(row.device),
  expiresAt: row.expires_at,
})

const lookUpBy = (column: 'id' | 'secret_hash') =>
  prepared((db, { value, now }: { value: string; now: number }) =>
    db.selectFrom('sessions').selectAll().where(column, '=', value).where('expires_at', '>', now),
  )

const lookUps = { id: lookUpBy('id'), secret_hash: lookUpBy('secret_hash') }

export const sessions = ({ db, dialect, now, transaction }: Sql) => {
  async function findBy(column: keyof typeof lookUps, value: string): Promise<Session | undefined> {
    const [row] = (await lookUps[column]({ db, dialect }, { value, now: now() })).rows
    return row && sessionFrom(row)
  }

  const columns = ({ secret, authentication, device, expiresAt }: OpenedSession) => ({
    device: JSON.stringify(device),
    secret_hash: hashOf(secret, 'session'),
    user_id: authentication.userId,
    authentication: JSON.stringify(authentication),
    expires_at: expiresAt,
  })

  const indexOfClient = (eb: ExpressionBuilder<Tables, 'sessions'>, clientId: string) =>
    eb.fn(dialect === 'postgres' ? 'strpos' : 'instr', [
      eb(eb.val('\n'), '||', eb.ref('client_ids')),
      eb.val(`\n${clientId}\n`),
    ])

  return {
    findById: (id: string) => findBy('id', id),
    findBySecret: (secret: string) => findBy('secret_hash', hashOf(secret, 'session')),

    async of(userId: string): Promise<Session[]> {
      const rows = await db
        .selectFrom('sessions')
        .selectAll()
        .where('user_id', '=', userId)
        .where('expires_at', '>', now())
        .execute()
      return rows.map(sessionFrom)
    },

    /** Lists one page of the sessions in which the client got an authorize response, ordered by id. */
    async ofClient(clientId: string, after: string, limit: number): Promise<Session[]> {
      const rows = await db
        .selectFrom('sessions')
        .selectAll()
        .where('id', '>', after)
        .where('expires_at', '>', now())
        .where((eb) => eb(indexOfClient(eb, clientId), '>', 0))
        .orderBy('id')
        .limit(limit)
        .execute()
      return rows.map(sessionFrom)
    },

    async setAuthentication(id: string, authentication: Authentication): Promise<void> {
      await db
        .updateTable('sessions')
        .set({ authentication: JSON.stringify(authentication) })
        .where('id', '=', id)
        .execute()
    },

    async open(
      authentication: Authentication,
      expiresAt: number,
      device: Device = {},
    ): Promise<OpenedSession> {
      const session = { id: newId(), secret: newHandle(), authentication, device, expiresAt }
      await db
        .insertInto('sessions')
        .values({ id: session.id, client_ids: '', created_at: now(), ...columns(session) })
        .execute()
      return session
    },

    /** Records a new sign-in under a new secret. It does not revive a session that has ended. */
    async renew(
      id: string,
      authentication: Authentication,
      expiresAt: number,
      device: Device = {},
    ): Promise<OpenedSession | undefined> {
      const session = { id, secret: newHandle(), authentication, device, expiresAt }
      const { numUpdatedRows } = await db
        .updateTable('sessions')
        .set(columns(session))
        .where('id', '=', id)
        .where('expires_at', '>', now())
        .executeTakeFirstOrThrow()
      return numUpdatedRows > 0 ? session : undefined
    },

    /** The clients are listed in the session's own row, so ending the session cannot miss one that is just joining. */
    async addClient(id: string, clientId: string): Promise<void> {
      await db
        .updateTable('sessions')
        .set((eb) => ({ client_ids: eb('client_ids', '||', `${clientId}\n`) }))
        .where('id', '=', id)
        .where((eb) => eb(indexOfClient(eb, clientId), '=', 0))
        .execute()
    },

    /** Also revokes the session's access tokens. Returns undefined if the session had already ended. */
    end: (id: string): Promise<EndedSession | undefined> =>
      transaction(async ({ db, announce, record }) => {
        const row = await db.deleteFrom('sessions').where('id', '=', id).returningAll().executeTakeFirst()
        if (!row) return undefined
        announce({ kind: 'session', id })
        record({ type: 'session.ended', userId: row.user_id, target: id })
        return { id, userId: row.user_id, clientIds: row.client_ids.split('\n').filter(Boolean) }
      }),
  }
}
