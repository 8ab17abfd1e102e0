import { sql } from 'kysely'
import { hashOf, newHandle } from '../../core/ids.js'
import { normalizeName } from '../../core/names.js'
import { batchSize, inBatches } from '../engine/batches.js'
import type { MailStatus } from '../engine/mail-status.js'
import type { Sql } from '../engine/sql.js'
import type { Tables } from '../engine/tables.js'
import { findByWords, indexInvitation } from './word-index.js'

export type LinkPurpose =
  'registration' | 'invitation' | 'password-reset' | 'email-change' | 'handoff' | 'email-code'

export interface Link<Terms> {
  /** All of a user's links are deleted when their password changes or their access is revoked. */
  readonly userId?: string | undefined
  readonly terms: Terms
}

const emailHash = (email: string) => hashOf(normalizeName(email), 'email')

/** The single-use secrets that are sent by mail or handed to a browser. */
export const links = (database: Sql) => {
  const { db, now, transaction } = database
  const linkFrom = <Terms>(
    row: { user_id: string | null; terms: string } | undefined,
  ): Link<Terms> | undefined => row && { userId: row.user_id ?? undefined, terms: JSON.parse(row.terms) }

  async function drop(column: 'user_id' | 'email_hash', value: string, purpose?: LinkPurpose): Promise<void> {
    const all = db.deleteFrom('links').where(column, '=', value)
    await (purpose ? all.where('purpose', '=', purpose) : all).execute()
  }

  return {
    async issue<Terms>(
      purpose: LinkPurpose,
      { userId, email, terms }: Link<Terms> & { readonly email?: string },
      expiresAt: number,
    ): Promise<string> {
      const token = newHandle()
      await db
        .insertInto('links')
        .values({
          hash: hashOf(token, purpose),
          purpose,
          user_id: userId ?? null,
          email_hash: email === undefined ? null : emailHash(email),
          terms: JSON.stringify(terms),
          expires_at: expiresAt,
        })
        .execute()
      if (purpose === 'invitation' && email) await indexInvitation(database, hashOf(token, purpose), email)
      return token
    },

    /** Reads a link without spending it. Mail filters fetch links too, so only the page's form may spend one. */
    async peek<Terms>(purpose: LinkPurpose, token: string): Promise<Link<Terms> | undefined> {
      const query = db
        .selectFrom('links')
        .selectAll()
        .where('hash', '=', hashOf(token, purpose))
        .where('expires_at', '>', now())
      return linkFrom(await query.executeTakeFirst())
    },

    async spend<Terms>(purpose: LinkPurpose, token: string): Promise<Link<Terms> | undefined> {
      const query = db
        .deleteFrom('links')
        .where('hash', '=', hashOf(token, purpose))
        .where('expires_at', '>', now())
      return linkFrom(await query.returningAll().executeTakeFirst())
    },

    /** Returns a link to this email address that can still be spent. */
    async findSentTo<Terms>(email: string, purpose: LinkPurpose): Promise<Link<Terms> | undefined> {
      const query = db
        .selectFrom('links')
        .selectAll()
        .where('email_hash', '=', emailHash(email))
        .where('purpose', '=', purpose)
        .where('expires_at', '>', now())
      return linkFrom(await query.executeTakeFirst())
    },

    async rewriteSentTo<Terms>(email: string, purpose: LinkPurpose, terms: Terms): Promise<void> {
      await db
        .updateTable('links')
        .set({ terms: JSON.stringify(terms) })
        .where('email_hash', '=', emailHash(email))
        .where('purpose', '=', purpose)
        .execute()
    },

    /** Yields the links that can still be spent. */
    async *open<Terms>(purpose: LinkPurpose): AsyncIterable<{ terms: Terms; expiresAt: number }> {
      const rows = inBatches<Tables['links']>((last) =>
        db
          .selectFrom('links')
          .selectAll()
          .where('hash', '>', last?.hash ?? '')
          .orderBy('hash')
          .limit(batchSize)
          .execute(),
      )
      // The filter is here, because in the statement it could make one batch scan the whole table.
      for await (const row of rows) {
        if (row.purpose === purpose && row.expires_at > now())
          yield { terms: JSON.parse(row.terms), expiresAt: row.expires_at }
      }
    },

    /** Adds the status to an invitation's terms. For any other token it only reads. */
    async noteInvitationMail(token: string, mail: MailStatus): Promise<void> {
      const hash = hashOf(token, 'invitation')
      const row = await db.selectFrom('links').select('terms').where('hash', '=', hash).executeTakeFirst()
      if (!row) return
      const terms = JSON.stringify({ ...JSON.parse(row.terms), mail })
      // The roles may have changed meanwhile, and must not be set back.
      await db
        .updateTable('links')
        .set({ terms })
        .where('hash', '=', hash)
        .where('terms', '=', row.terms)
        .execute()
    },

    /** Finds open invitations by the words of their email addresses. */
    async invitationsMatching<Terms>(
      typed: string,
      limit: number,
    ): Promise<{ terms: Terms; expiresAt: number }[]> {
      const where = sql<boolean>`(select expires_at from links where hash = words.id) > ${now()}`
      const hashes = (await findByWords(database, 'invitation_words', { typed, where, limit })).map(
        ({ id }) => id,
      )
      if (hashes.length === 0) return []
      const rows = await db
        .selectFrom('links')
        .selectAll()
        .where('hash', 'in', hashes)
        .orderBy('expires_at', 'desc')
        .execute()
      return rows.map((row) => ({ terms: JSON.parse(row.terms), expiresAt: row.expires_at }))
    },

    /** Returns false if there was no open invitation. */
    withdrawInvitation: (email: string): Promise<boolean> =>
      transaction(async ({ db, record }) => {
        const { numDeletedRows } = await db
          .deleteFrom('links')
          .where('email_hash', '=', emailHash(email))
          .where('purpose', '=', 'invitation')
          .where('expires_at', '>', now())
          .executeTakeFirstOrThrow()
        if (numDeletedRows > 0) record({ type: 'invitation.revoked', target: email })
        return numDeletedRows > 0
      }),

    dropAllOf: (userId: string, purpose?: LinkPurpose) => drop('user_id', userId, purpose),

    async dropSentElsewhere(userId: string, purpose: LinkPurpose, email: string): Promise<void> {
      await db
        .deleteFrom('links')
        .where('user_id', '=', userId)
        .where('purpose', '=', purpose)
        .where('email_hash', '!=', emailHash(email))
        .execute()
    },

    dropSentTo: (email: string, purpose?: LinkPurpose) => drop('email_hash', emailHash(email), purpose),
  }
}
