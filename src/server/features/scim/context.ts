import { OAuthError } from '../../core/oauth-error.js'
import type { Services } from '../../http/services.js'
import type { Records } from '../../store/index.js'
import type { ScimContent, ScimResource } from '../../store/repositories/scim/resources.js'
import { ScimError } from './protocol/error.js'
import { folded } from './protocol/match.js'
import type { Complex } from './protocol/schemas.js'

/** One request, whose token has been checked. */
export interface ScimContext {
  /** Their store names the token in every audit event. */
  readonly services: Services
  readonly organizationId: string
  readonly address: string
  /** Counts against the organization's rate limit, and throws once that is spent. */
  charge(): void
}

/** A refusal that has no `scimType`. */
export const refusal = (status: number, detail: string, headers = {}) =>
  new OAuthError('invalid_request', detail, { status, headers })

/** Another organization's id gets the same answer as one that was never issued. */
export const notFound = (kind: string) => refusal(404, `there is no such ${kind}`)

export const disabledOrganization = () => refusal(403, 'the organization is disabled')

/** Every change starts with this, so that two at once take turns and neither is lost. */
export async function lockIn({ organizations }: Records, { organizationId }: ScimContext): Promise<void> {
  const organization = await organizations.lock(organizationId)
  if (!organization || organization.disabled) throw disabledOrganization()
}

export const textOf = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined)

export function contentOf(attributes: Complex, nameAttribute: 'userName' | 'displayName'): ScimContent {
  const name = String(attributes[nameAttribute])
  return { name, nameKey: folded(name), externalId: textOf(attributes.externalId), attributes }
}

type Queries = Pick<Records['scimUsers' | 'scimGroups'], 'lookUp' | 'count' | 'lastPosition'>

/** RFC 7644 §3.3. A name is unique only within the organization, so a refusal tells of nobody outside it. */
export async function requireFreeName(
  queries: Queries,
  { organizationId }: ScimContext,
  { name, nameKey }: ScimContent,
  own?: ScimResource,
): Promise<void> {
  if (own?.name === name) return
  const [holder] = await queries.lookUp(organizationId, 'name', nameKey, 1)
  if (holder && holder.id !== own?.id)
    throw new ScimError('uniqueness', 'the organization already has one of this name')
}

/** Returns the position for a new resource, or refuses if the organization has `limit` of them. */
export async function nextPosition(
  queries: Queries,
  { organizationId }: ScimContext,
  limit: number,
): Promise<number> {
  const last = await queries.lastPosition(organizationId)
  if (last >= limit && (await queries.count(organizationId)) >= limit)
    throw new ScimError('tooMany', `an organization can have at most ${limit} of these`)
  return last + 1
}
