import type { Actor } from '../../core/actor.js'
import { InvalidInput } from '../../core/invalid-input.js'
import { cleanText } from '../../core/typed-text.js'
import type { Records } from '../../store/index.js'
import type { Organization } from '../../store/repositories/organizations/organizations.js'
import type { ScimToken } from '../../store/repositories/scim/tokens.js'
import {
  lockOrganization,
  type OrganizationServices,
  requireOrganization,
  type Target,
} from '../organizations/access.js'

export const longestTokenName = 100
export const mostTokens = 10

/** How many seconds a rotated token goes on working, so that the provider can be given its successor meanwhile. */
export const overlap = { usual: 86_400, longest: 30 * 86_400 }

export interface ScimTokenDetails {
  readonly id: string
  readonly name: string
  readonly createdAt: Date
  /** This is set once the token has been rotated. */
  readonly expiresAt: Date | undefined
  readonly lastUsedAt: Date | undefined
}

export interface NewScimToken extends ScimTokenDetails {
  /** It cannot be shown again. */
  readonly token: string
}

const dateOf = (time: number | undefined) => (time === undefined ? undefined : new Date(time))

const detailsOf = ({ id, name, createdAt, expiresAt, lastUsedAt }: ScimToken): ScimTokenDetails => ({
  id,
  name,
  createdAt: new Date(createdAt),
  expiresAt: dateOf(expiresAt),
  lastUsedAt: dateOf(lastUsedAt),
})

/** The audit trail names a token as the client that acted. */
export const scimActorId = (tokenId: string): string => `scim-token:${tokenId}`

export const scimTokenIdOf = ({ via, clientId }: Actor): string | undefined =>
  via === 'scim' ? clientId?.slice(scimActorId('').length) : undefined

async function requireToken({ scimTokens }: Records, { id: organizationId }: Organization, id: string) {
  const token = (await scimTokens.of(organizationId)).find((each) => each.id === id)
  if (!token) throw new InvalidInput([{ field: 'token', code: 'UnknownScimToken' }])
  return token
}

export const listScimTokens = async (
  { store }: OrganizationServices,
  target: Target,
): Promise<ScimTokenDetails[]> =>
  (await store.scimTokens.of((await requireOrganization(store, target)).id)).map(detailsOf)

export const readScimToken = async ({ store }: OrganizationServices, target: Target, id: string) =>
  detailsOf(await requireToken(store, await requireOrganization(store, target), id))

function checkedName(typed: string): string {
  const name = cleanText(typed)
  if (name.length > longestTokenName)
    throw new InvalidInput([{ field: 'name', code: 'TooLong', limit: longestTokenName }])
  if (/[\p{Cc}\p{Cs}]/u.test(name)) throw new InvalidInput([{ field: 'name', code: 'InvalidText' }])
  return name || 'SCIM'
}

async function issueIn({ scimTokens }: Records, organizationId: string, name: string): Promise<NewScimToken> {
  if ((await scimTokens.of(organizationId)).length >= mostTokens)
    throw new InvalidInput([{ field: 'name', code: 'TooManyScimTokens', limit: mostTokens }])
  const issued = await scimTokens.issue(organizationId, name)
  return { ...detailsOf(issued), token: issued.token }
}

export const createScimToken = (
  { store }: OrganizationServices,
  target: Target,
  name = '',
): Promise<NewScimToken> =>
  store.transaction(async (records) =>
    issueIn(records, (await lockOrganization(records, target)).id, checkedName(name)),
  )

/** Issues a successor, and lets the token expire after the overlap. A token is rotated only once. */
export const rotateScimToken = (
  { store, clock }: OrganizationServices,
  target: Target,
  id: string,
  overlapSeconds = overlap.usual,
): Promise<NewScimToken> =>
  store.transaction(async (records) => {
    const token = await requireToken(records, await lockOrganization(records, target), id)
    if (!Number.isInteger(overlapSeconds) || overlapSeconds < 0 || overlapSeconds > overlap.longest)
      throw new InvalidInput([{ field: 'overlap', code: 'InvalidValue' }])
    if (token.expiresAt !== undefined) throw new InvalidInput([{ field: 'token', code: 'ScimTokenRotated' }])
    const successor = await issueIn(records, token.organizationId, token.name)
    await records.scimTokens.retire(token, clock() + overlapSeconds * 1000, successor.id)
    return successor
  })

/** Every request looks its token up, so this holds at once on all nodes. */
export const revokeScimToken = ({ store }: OrganizationServices, target: Target, id: string): Promise<void> =>
  store.transaction(async (records) =>
    records.scimTokens.revoke(await requireToken(records, await lockOrganization(records, target), id)),
  )
