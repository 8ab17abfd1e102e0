import { sql } from 'kysely'
import type { Claims } from '../../../config/schema/values.js'
import { hashOf, newHandle, newId } from '../../../core/ids.js'
import { normalizeName } from '../../../core/names.js'
import type { MailStatus } from '../../engine/mail-status.js'
import type { Sql } from '../../engine/sql.js'
import type { Tables } from '../../engine/tables.js'
import { canBeStored, type Listing, type ListQuery } from './listing.js'

export interface OrganizationInvitationTerms {
  readonly email: string
  readonly roles: readonly string[]
  /** The app that the person goes to once they have accepted. */
  readonly clientId?: string | undefined
  /** One of that client's registered URLs, to end at. */
  readonly returnUrl?: string | undefined
  /** The app's own data. The membership keeps it. */
  readonly data?: Claims | undefined
  readonly language?: string | undefined
}

export interface OrganizationInvitation extends OrganizationInvitationTerms {
  readonly id: string
  readonly organizationId: string
  /** This is undefined if the server's admin invited, or if nobody did. */
  readonly inviterId: string | undefined
  /** The person asked for this link themselves, to join by their domain. Owners do not see it. */
  readonly byDomain: boolean
  readonly acceptedBy: string | undefined
  readonly mail: MailStatus
  readonly createdAt: number
  readonly expiresAt: number
}

type Issue = Pick<OrganizationInvitation, 'organizationId' | 'inviterId' | 'byDomain' | 'expiresAt'> & {
  /** An invitation that is sent again keeps its id. */
  readonly id?: string | undefined
}

const keptAfterExpiryMs = 30 * 86_400_000

const invitationFrom = (row: Tables['organization_invitations']): OrganizationInvitation => ({
  ...(JSON.parse(row.terms) as OrganizationInvitationTerms),
  id: row.id,
  organizationId: row.organization_id,
  inviterId: row.inviter_id ?? undefined,
  byDomain: row.by_domain === 1,
  acceptedBy: row.accepted_by ?? undefined,
  mail: JSON.parse(row.mail),
  createdAt: row.created_at,
  expiresAt: row.valid_until,
})

const hashOfToken = (token: string) => hashOf(token, 'organization-invitation')

export function organizationInvitations({ db, now, transaction }: Sql) {
  const table = 'organization_invitations'
  const unaccepted = (organizationId: string) =>
    sql<boolean>`organization_id = ${organizationId} and by_domain = 0 and accepted_by is null`
  const listed = (organizationId: string) =>
    db.selectFrom(table).selectAll().where(unaccepted(organizationId))

  const withdraw = (organizationId: string, column: 'id' | 'inviter_id', value: string): Promise<boolean> =>
    transaction(async ({ db, record }) => {
      const chosen = db.deleteFrom(table).where(unaccepted(organizationId)).where(column, '=', value)
      const withdrawn = canBeStored(value) ? (await chosen.returningAll().execute()).map(invitationFrom) : []
      for (const { email, id } of withdrawn)
        record({ type: 'invitation.revoked', organizationId, target: email, details: { invitationId: id } })
      return withdrawn.length > 0
    })

  return {
    /** Replaces this organization's earlier invitation to the address. Only the token's hash is stored. */
    issue: (terms: OrganizationInvitationTerms, { id = newId().toLowerCase(), ...given }: Issue) =>
      transaction(async ({ db, record }) => {
        const { organizationId, inviterId, byDomain, expiresAt } = given
        const { email, roles, clientId } = terms
        const key = {
          organization_id: organizationId,
          by_domain: byDomain ? (1 as const) : (0 as const),
          normalized_email: normalizeName(email),
        }
        const token = newHandle()
        const row = {
          ...key,
          id,
          hash: hashOfToken(token),
          inviter_id: inviterId ?? null,
          accepted_by: null,
          terms: JSON.stringify(terms),
          mail: JSON.stringify({ state: 'queued' } satisfies MailStatus),
          created_at: now(),
          valid_until: expiresAt,
          expires_at: expiresAt + keptAfterExpiryMs,
        }
        await db
          .deleteFrom(table)
          .where((eb) => eb.and(key))
          .execute()
        await db.insertInto(table).values(row).execute()
        const details = { invitationId: id, roles }
        if (!byDomain)
          record({ type: 'invitation.created', organizationId, target: email, clientId, details })
        return { invitation: invitationFrom(row), token }
      }),

    /** The invitation may have expired, or been accepted. */
    async findByToken(token: string): Promise<OrganizationInvitation | undefined> {
      const row = await db
        .selectFrom(table)
        .selectAll()
        .where('hash', '=', hashOfToken(token))
        .executeTakeFirst()
      return row && invitationFrom(row)
    },

    async find(organizationId: string, id: string): Promise<OrganizationInvitation | undefined> {
      const row = canBeStored(id)
        ? await listed(organizationId).where('id', '=', id).executeTakeFirst()
        : undefined
      return row && invitationFrom(row)
    },

    /** Returns an owner's or an admin's invitation to the address, if it can still be accepted. */
    async findOpen(organizationId: string, email: string): Promise<OrganizationInvitation | undefined> {
      const query = listed(organizationId).where('normalized_email', '=', normalizeName(email))
      const row = await query.where('valid_until', '>', now()).executeTakeFirst()
      return row && invitationFrom(row)
    },

    /** Lists the invitations that were not accepted, by email address. Expired ones are among them for 30 days. */
    async list(
      organizationId: string,
      { after, limit }: Omit<ListQuery, 'search'>,
    ): Promise<Listing<OrganizationInvitation>> {
      const [from = ''] = after ?? []
      const query = listed(organizationId).where('normalized_email', '>', from).orderBy('normalized_email')
      const rows = canBeStored(from) ? await query.limit(limit + 1).execute() : []
      const last = rows.length > limit ? rows[limit - 1] : undefined
      return {
        items: rows.slice(0, limit).map(invitationFrom),
        next: last && [last.normalized_email, last.id],
      }
    },

    /** Counts the invitations that can still be accepted, apart from any to `exceptEmail`. */
    async countOpen(organizationId: string, exceptEmail: string): Promise<number> {
      const { count } = await db
        .selectFrom(table)
        .select((eb) => eb.fn.countAll<number>().as('count'))
        .where(unaccepted(organizationId))
        .where('normalized_email', '<>', normalizeName(exceptEmail))
        .where('valid_until', '>', now())
        .executeTakeFirstOrThrow()
      return count
    },

    /** One conditional write decides who uses the link. Returns undefined if it cannot be used. */
    spend: (token: string, userId: string): Promise<OrganizationInvitation | undefined> =>
      transaction(async ({ db, record }) => {
        const row = await db
          .updateTable(table)
          .set({ accepted_by: userId })
          .where('hash', '=', hashOfToken(token))
          .where('accepted_by', 'is', null)
          .where('valid_until', '>', now())
          .returningAll()
          .executeTakeFirst()
        if (!row) return undefined
        const invitation = invitationFrom(row)
        const { id, organizationId, email, clientId, data, byDomain } = invitation
        const details = { invitationId: id, data: data && JSON.stringify(data) }
        if (!byDomain)
          record({ type: 'invitation.accepted', organizationId, userId, clientId, target: email, details })
        return invitation
      }),

    /** Returns false if the organization has no such invitation. */
    withdraw: (organizationId: string, id: string) => withdraw(organizationId, 'id', id),

    withdrawAllBy: (organizationId: string, inviterId: string) =>
      withdraw(organizationId, 'inviter_id', inviterId),

    async dropSentTo(organizationId: string, email: string): Promise<void> {
      await db
        .deleteFrom(table)
        .where('organization_id', '=', organizationId)
        .where('by_domain', 'in', [0, 1])
        .where('normalized_email', '=', normalizeName(email))
        .where('accepted_by', 'is', null)
        .execute()
    },

    async noteMail(token: string, mail: MailStatus): Promise<void> {
      await db
        .updateTable(table)
        .set({ mail: JSON.stringify(mail) })
        .where('hash', '=', hashOfToken(token))
        .execute()
    },
  }
}
