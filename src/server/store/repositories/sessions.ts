import type { ExpressionBuilder } from 'kysely'
import { hashOf, newHandle, newId } from '../../core/ids.js'
import { readByIds } from '../engine/batches.js'
import { among } from '../engine/bulk.js'
import { prepared } from '../engine/prepared.js'
import type { Sql } from '../engine/sql.js'
import type { Tables } from '../engine/tables.js'
import { isOutdated, presentUserVersion } from './user-versions.js'

/** Who signed in, when and how. */
export interface Authentication {
  readonly userId: string
  readonly userVersion: number
  readonly time: number
  /** This is set if a provider or the old server's cookie vouched for an earlier sign-in, and holds the time of that sign-in. */
  readonly provedAt?: number | undefined
  readonly idp: string
  readonly amr: readonly string[]
  readonly acr?: string | undefined
  /** After a hand-off, the sign-in is valid only for these clients. */
  readonly onlyFor?: readonly string[] | undefined
  /** The client that handed the user off. Revoking that client ends this sign-in too. */
  readonly handedOffBy?: { readonly clientId: string; readonly version: number } | undefined
  /** Marks an imported grant of a user who had a second factor. The old server has already decided on the factor. */
  readonly factorSettled?: boolean | undefined
  /** Marks a sign-in that a cookie of the old server stood for. It is never valid for an admin or a support user. */
  readonly fromAspNetCookie?: boolean | undefined
  /** Marks a sign-in through an organization's connection. It is good for that organization alone. */
  readonly connection?: UsedConnection | undefined
}

export interface UsedConnection {
  readonly id: string
  /** Raising the connection's version ends its sign-ins. */
  readonly version: number
  readonly organizationId: string
  /** Whether the organization created the account, which then holds nothing from before. */
  readonly createdAccount: boolean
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
  /** The session expires at this time, however much it is used. */
  readonly expiresAt: number
  /** The session expires at this time if it is not used again. Without an idle time-out it is `expiresAt`. */
  readonly activeUntil: number
}

/** A session that may have expired. It is kept for as long as its apps can hold a sign-in from it. */
export interface KeptSession extends Session {
  readonly keptUntil: number
  /** The clients that got an authorize response during the session. */
  readonly clientIds: readonly string[]
}

/** A session together with its cookie value. */
export interface OpenedSession extends Session {
  readonly secret: string
}

export interface EndedSession extends Pick<KeptSession, 'id' | 'clientIds'> {
  readonly userId: string
}

export const clientIdsIn = (row: Pick<Tables['sessions'], 'client_ids'>): string[] =>
  row.client_ids.split('\n').filter(Boolean)

const sessionFrom = (row: Tables['sessions']): KeptSession => ({
  id: row.id,
  authentication: JSON.parse(row.authentication),
  device: JSON.parse(row.device),
  expiresAt: Math.max(row.latest_expiry ?? 0, row.expires_at),
  activeUntil: row.expires_at,
  keptUntil: row.kept_until,
  clientIds: clientIdsIn(row),
})

type Expressions = ExpressionBuilder<Tables, 'sessions'>

const isKept = (now: number) => (eb: Expressions) => eb('expires_at', '>', now).or('kept_until', '>', now)

const lookUpBy = (column: 'id' | 'secret_hash') =>
  prepared((db, { value, now }: { value: string; now: number }) =>
    db.selectFrom('sessions').selectAll().where(column, '=', value).where(isKept(now)),
  )

const lookUps = { id: lookUpBy('id'), secret_hash: lookUpBy('secret_hash') }

export const sessions = ({ db, dialect, now, transaction }: Sql) => {
  async function findBy(column: keyof typeof lookUps, value: string): Promise<KeptSession | undefined> {
    const [row] = (await lookUps[column]({ db, dialect }, { value, now: now() })).rows
    return row && sessionFrom(row)
  }

  const findKeptById = (id: string) => findBy('id', id)
  const findKeptBySecret = (secret: string) => findBy('secret_hash', hashOf(secret, 'session'))
  const ifActive = (session: Session | undefined) =>
    session && session.activeUntil > now() ? session : undefined

  const keptOf = (userId: string) =>
    db.selectFrom('sessions').select('id').where('user_id', '=', userId).where(isKept(now()))

  const columns = ({ secret, authentication, device, expiresAt, activeUntil }: OpenedSession) => ({
    device: JSON.stringify(device),
    secret_hash: hashOf(secret, 'session'),
    user_id: authentication.userId,
    authentication: JSON.stringify(authentication),
    expires_at: activeUntil,
    latest_expiry: expiresAt,
  })

  const indexOfClient = (eb: Expressions, clientId: string) =>
    eb.fn(dialect === 'postgres' ? 'strpos' : 'instr', [
      eb(eb.val('\n'), '||', eb.ref('client_ids')),
      eb.val(`\n${clientId}\n`),
    ])

  const keptAtLeastUntil = (eb: Expressions, time: number) =>
    eb.fn<number>(dialect === 'postgres' ? 'greatest' : 'max', ['kept_until', eb.val(time)])

  /** Also revokes the sessions' access tokens, unless `isCovered` says that their user's version already does. */
  const endAll = (ids: readonly string[], { isCovered = false } = {}): Promise<EndedSession[]> =>
    transaction(async ({ db, announce, record }) => {
      if (ids.length === 0) return []
      const rows = await db
        .deleteFrom('sessions')
        .where(among({ dialect }, 'id', ids))
        .returning(['id', 'user_id', 'client_ids'])
        .execute()
      return rows.map(({ id, user_id: userId, ...row }) => {
        const clientIds = clientIdsIn(row)
        if (!isCovered) announce({ kind: 'session', id, clientIds })
        record({ type: 'session.ended', userId, target: id })
        return { id, userId, clientIds }
      })
    })

  return {
    findById: (id: string) => findKeptById(id).then(ifActive),
    findBySecret: (secret: string) => findKeptBySecret(secret).then(ifActive),
    findKeptById,
    findKeptBySecret,

    /** Lists the user's sessions, including expired ones that are kept for their apps. */
    async of(userId: string): Promise<KeptSession[]> {
      return readByIds(await keptOf(userId).execute(), async (ids) => {
        const rows = await db
          .selectFrom('sessions')
          .selectAll()
          .select(presentUserVersion('sessions'))
          .where(among({ dialect }, 'id', ids))
          .execute()
        return rows.flatMap((row) => {
          const session = sessionFrom(row)
          return isOutdated(session, row.user_version) ? [] : session
        })
      })
    },

    /** Unlike `of`, this also lists sessions from before the user's version was raised. */
    async idsOf(userId: string, limit = Number.MAX_SAFE_INTEGER): Promise<string[]> {
      return (await keptOf(userId).limit(limit).execute()).map(({ id }) => id)
    },

    async withIds(ids: readonly string[]): Promise<KeptSession[]> {
      const rows = db
        .selectFrom('sessions')
        .selectAll()
        .where(among({ dialect }, 'id', ids))
      return (await rows.execute()).map(sessionFrom)
    },

    /** Lists one page of the sessions from which the client can hold a sign-in, ordered by id. */
    async ofClient(clientId: string, after: string, limit: number): Promise<KeptSession[]> {
      const rows = await db
        .selectFrom('sessions')
        .selectAll()
        .where('id', '>', after)
        .where(isKept(now()))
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
      activeUntil = expiresAt,
    ): Promise<OpenedSession> {
      const session = { id: newId(), secret: newHandle(), authentication, device, expiresAt, activeUntil }
      await db
        .insertInto('sessions')
        .values({
          id: session.id,
          client_ids: '',
          created_at: now(),
          kept_until: expiresAt,
          ...columns(session),
        })
        .execute()
      return session
    },

    /** Stores a session that began at another server, with its id and its clients. Returns false if the id is taken. */
    async adopt(session: OpenedSession & KeptSession): Promise<boolean> {
      const added = await db
        .insertInto('sessions')
        .values({
          id: session.id,
          client_ids: session.clientIds.map((clientId) => `${clientId}\n`).join(''),
          created_at: now(),
          kept_until: session.keptUntil,
          ...columns(session),
        })
        .onConflict((conflict) => conflict.doNothing())
        .returning('id')
        .executeTakeFirst()
      return added !== undefined
    },

    /** Records a new sign-in under a new secret. It does not revive a session that has ended. */
    async renew(
      id: string,
      authentication: Authentication,
      expiresAt: number,
      device: Device = {},
      activeUntil = expiresAt,
    ): Promise<OpenedSession | undefined> {
      const session = { id, secret: newHandle(), authentication, device, expiresAt, activeUntil }
      const { numUpdatedRows } = await db
        .updateTable('sessions')
        .set((eb) => ({ ...columns(session), kept_until: keptAtLeastUntil(eb, expiresAt) }))
        .where('id', '=', id)
        .where(isKept(now()))
        .executeTakeFirstOrThrow()
      return numUpdatedRows > 0 ? session : undefined
    },

    /** Does nothing if the session has changed since it was read, so that a late write cannot undo a new sign-in. */
    async setActiveUntil({ id, expiresAt, activeUntil }: Session, time: number): Promise<void> {
      await db
        .updateTable('sessions')
        .set({ expires_at: time, latest_expiry: expiresAt })
        .where('id', '=', id)
        .where('expires_at', '=', activeUntil)
        .execute()
    },

    /** The clients are listed in the session's own row, so ending the session cannot miss one that is just joining. */
    async addClient(id: string, clientId: string, keptUntil: number): Promise<void> {
      await db
        .updateTable('sessions')
        .set((eb) => ({
          client_ids: eb
            .case()
            .when(indexOfClient(eb, clientId), '=', 0)
            .then(eb('client_ids', '||', `${clientId}\n`))
            .else(eb.ref('client_ids'))
            .end(),
          kept_until: keptAtLeastUntil(eb, keptUntil),
        }))
        .where('id', '=', id)
        .where((eb) => eb(indexOfClient(eb, clientId), '=', 0).or('kept_until', '<', keptUntil))
        .execute()
    },

    /** Keeps the session for its apps until this time. It never shortens that. */
    async keepUntil(id: string, time: number): Promise<void> {
      await db
        .updateTable('sessions')
        .set({ kept_until: time })
        .where('id', '=', id)
        .where('kept_until', '<', time)
        .execute()
    },

    endAll,
    /** Returns undefined if the session had already ended. */
    end: async (id: string): Promise<EndedSession | undefined> => (await endAll([id]))[0],
  }
}
