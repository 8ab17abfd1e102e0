import { sql } from 'kysely'
import { newId } from '../../../core/ids.js'
import type { Sql } from '../../engine/sql.js'
import type { Tables } from '../../engine/tables.js'
import { canBeStored } from './listing.js'

type Row = Tables['organization_domains']

export interface Domain {
  readonly organizationId: string
  /** This is in lower case, with any Unicode in its `xn--` form. */
  readonly domain: string
  /** The value that DNS must publish. It is no secret. */
  readonly token: string
  /** This is undefined while the domain is only claimed. The config counts as an admin. */
  readonly verifiedBy: 'dns' | 'admin' | undefined
  readonly checkedAt: number
  /** How many daily checks in a row have not found the record. */
  readonly missedChecks: number
}

const domainFrom = (row: Row): Domain => ({
  organizationId: row.organization_id,
  domain: row.domain,
  token: row.token,
  verifiedBy: row.verified_by ?? undefined,
  checkedAt: row.checked_at,
  missedChecks: row.missed_checks,
})

export function domains({ db, now, transaction }: Sql) {
  const all = db.selectFrom('organization_domains').selectAll()
  // The token is part of the key, so that a slow DNS check cannot act on a later claim of the same domain.
  const isRowOf = ({ organizationId, domain, token }: Domain) =>
    sql<boolean>`organization_id = ${organizationId} and domain = ${domain} and token = ${token}`

  return {
    async of(organizationId: string): Promise<Domain[]> {
      return (await all.where('organization_id', '=', organizationId).orderBy('domain').execute()).map(
        domainFrom,
      )
    },

    /** Returns the one claim to a domain that counts. Its organization may be disabled. */
    async verified(domain: string): Promise<Domain | undefined> {
      if (!canBeStored(domain)) return undefined
      const row = await all
        .where('domain', '=', domain)
        .where('verified_by', 'is not', null)
        .executeTakeFirst()
      return row && domainFrom(row)
    },

    async checkedBefore(time: number, limit: number): Promise<Domain[]> {
      const due = all.where('verified_by', '=', sql.lit('dns')).where('checked_at', '<', time)
      return (await due.orderBy('checked_at').limit(limit).execute()).map(domainFrom)
    },

    add: (organizationId: string, domain: string): Promise<Domain> =>
      transaction(async ({ db, record }) => {
        const row: Row = {
          organization_id: organizationId,
          domain,
          token: newId().toLowerCase(),
          verified_by: null,
          checked_at: 0,
          missed_checks: 0,
          created_at: now(),
        }
        await db.insertInto('organization_domains').values(row).execute()
        record({ type: 'domain.added', organizationId, target: domain })
        return domainFrom(row)
      }),

    /** Call this under the store's lock, once any other holder has lapsed. */
    verify: (claim: Domain, by: 'dns' | 'admin'): Promise<Domain> =>
      transaction(async ({ db, record }) => {
        const { organizationId, domain: target, verifiedBy } = claim
        await db
          .updateTable('organization_domains')
          .set({ verified_by: by, checked_at: now(), missed_checks: 0 })
          .where(isRowOf(claim))
          .execute()
        if (verifiedBy !== by) record({ type: 'domain.verified', organizationId, target, details: { by } })
        return { ...claim, verifiedBy: by, checkedAt: now(), missedChecks: 0 }
      }),

    /** Returns false if the domain has changed since it was read, as when another node has checked it. */
    async noteCheck(claim: Domain, missedChecks: number): Promise<boolean> {
      const { numUpdatedRows } = await db
        .updateTable('organization_domains')
        .set({ checked_at: now(), missed_checks: missedChecks })
        .where(isRowOf(claim))
        .where('checked_at', '=', claim.checkedAt)
        .executeTakeFirstOrThrow()
      return numUpdatedRows > 0
    },

    /** The domain becomes a mere claim again, with the same token. */
    lapse: (claim: Domain): Promise<void> =>
      transaction(async ({ db, record }) => {
        const { numUpdatedRows } = await db
          .updateTable('organization_domains')
          .set({ verified_by: null, missed_checks: 0 })
          .where(isRowOf(claim))
          .where('verified_by', '=', 'dns')
          .executeTakeFirstOrThrow()
        if (numUpdatedRows > 0)
          record({ type: 'domain.lapsed', organizationId: claim.organizationId, target: claim.domain })
      }),

    remove: (claim: Domain): Promise<void> =>
      transaction(async ({ db, record }) => {
        await db.deleteFrom('organization_domains').where(isRowOf(claim)).execute()
        record({ type: 'domain.removed', organizationId: claim.organizationId, target: claim.domain })
      }),
  }
}
