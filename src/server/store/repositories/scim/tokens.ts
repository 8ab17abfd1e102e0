import { randomBytes } from 'node:crypto'
import { hashOf } from '../../../core/ids.js'
import { prepared } from '../../engine/prepared.js'
import type { Sql } from '../../engine/sql.js'
import type { Tables } from '../../engine/tables.js'

export interface ScimToken {
  readonly id: string
  readonly organizationId: string
  readonly name: string
  readonly createdAt: number
  /** This is set once the token has been rotated. */
  readonly expiresAt: number | undefined
  readonly lastUsedAt: number | undefined
}

export interface IssuedScimToken extends ScimToken {
  /** Only its hash is stored. */
  readonly token: string
}

const tokenFrom = (row: Tables['scim_tokens']): ScimToken => ({
  id: row.id,
  organizationId: row.organization_id,
  name: row.name,
  createdAt: row.created_at,
  expiresAt: row.expires_at ?? undefined,
  lastUsedAt: row.last_used_at ?? undefined,
})

const hashOfToken = (token: string) => hashOf(token, 'scim_token')

const lookUp = prepared((db, { hash }: { hash: string }) =>
  db
    .selectFrom('scim_tokens')
    .innerJoin('organizations', 'organizations.id', 'scim_tokens.organization_id')
    .selectAll('scim_tokens')
    .select('state')
    .where('hash', '=', hash),
)

export function scimTokens({ db, dialect, now, transaction }: Sql) {
  const isLive = ({ expires_at }: Tables['scim_tokens']) => expires_at === null || expires_at > now()

  return {
    /** Finds a token that has not expired, of an organization that has not been deleted. */
    async findBySecret(token: string): Promise<(ScimToken & { readonly isDisabled: boolean }) | undefined> {
      const [row] = (await lookUp({ db, dialect }, { hash: hashOfToken(token) })).rows
      if (!row || !isLive(row) || row.state === 'deleted') return undefined
      return { ...tokenFrom(row), isDisabled: row.state === 'disabled' }
    },

    /** Lists the tokens that have not expired, oldest first. */
    async of(organizationId: string): Promise<ScimToken[]> {
      const query = db.selectFrom('scim_tokens').selectAll().where('organization_id', '=', organizationId)
      return (await query.orderBy('created_at').orderBy('id').execute()).filter(isLive).map(tokenFrom)
    },

    issue: (organizationId: string, name: string) =>
      transaction(async ({ db, record }): Promise<IssuedScimToken> => {
        const ofOrganization = db.deleteFrom('scim_tokens').where('organization_id', '=', organizationId)
        await ofOrganization.where('expires_at', '<=', now()).execute()
        // The prefix lets a secret scanner recognise a token.
        const token = `postern_scim_${randomBytes(32).toString('hex')}`
        const row = {
          id: randomBytes(8).toString('hex'),
          organization_id: organizationId,
          hash: hashOfToken(token),
          name,
          created_at: now(),
          expires_at: null,
          last_used_at: null,
        }
        await db.insertInto('scim_tokens').values(row).execute()
        record({ type: 'scim-token.created', organizationId, target: row.id, details: { name } })
        return { ...tokenFrom(row), token }
      }),

    retire: ({ id, organizationId, name }: ScimToken, expiresAt: number, replacedBy: string) =>
      transaction(async ({ db, record }) => {
        await db.updateTable('scim_tokens').set({ expires_at: expiresAt }).where('id', '=', id).execute()
        record({ type: 'scim-token.rotated', organizationId, target: id, details: { name, replacedBy } })
      }),

    revoke: ({ id, organizationId, name }: ScimToken) =>
      transaction(async ({ db, record }) => {
        await db.deleteFrom('scim_tokens').where('id', '=', id).execute()
        record({ type: 'scim-token.revoked', organizationId, target: id, details: { name } })
      }),

    async recordUse(id: string): Promise<void> {
      await db.updateTable('scim_tokens').set({ last_used_at: now() }).where('id', '=', id).execute()
    },
  }
}
