import type { Report } from '../../core/findings.js'
import type { SourceRecord } from '../../core/source-record.js'
import type { KnownTable } from '../core/identify.js'
import { placeOf } from '../core/table.js'
import type { Placed } from '../join/parents.js'

/** The claim that names a user's tenant. An ABP app takes a user without it for one of the host's. */
export const tenantClaim = 'tenantid'

const inEveryAccessToken = [tenantClaim, 'preferred_username', 'given_name', 'family_name']

interface WithLists {
  readonly scalars: Readonly<Record<string, unknown>>
  readonly lists: Map<string, Placed<unknown>[]>
}

/** ABP gives some claims whatever the scopes say. Here a scope must ask for them, so they are added to the lists. */
export function addAbpClaims(
  kind: SourceRecord['kind'],
  table: KnownTable,
  entries: readonly Placed<WithLists>[],
  report: Report,
): void {
  if (kind === 'clients') return
  const isIdentity = kind === 'identityResources'
  const types = isIdentity ? [tenantClaim] : inEveryAccessToken
  const asking = entries.filter(({ value }) => !isIdentity || value.scalars.Name === 'openid')

  for (const { value: entry, place } of asking) {
    const added = types.map((value) => ({ value, place }))
    entry.lists.set('UserClaims', [...(entry.lists.get('UserClaims') ?? []), ...added])
  }
  if (asking.length === 0) return
  const subject = isIdentity ? 'the scope "openid"' : 'each of these'
  report('note', placeOf(table), `${subject} also asks for ${types.join(', ')}, which ABP gave unasked`)
}
