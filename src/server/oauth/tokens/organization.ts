import { REVOCATION_LEEWAY_SECONDS } from '../../../wire/revocation-feed.js'
import { takesOrganizations } from '../../config/client-traits.js'
import type { Client } from '../../config/schema/client.js'
import { invalidGrant, invalidRequest, unauthorizedClient } from '../../core/oauth-error.js'
import type { Params } from '../../core/params.js'
import { type ClaimedOrganization, owningOrganization } from '../../identity/claims/organization-claims.js'
import { activeOrganizationOf, usesOrganizationsFor } from '../../identity/organizations/active.js'
import type { Needs } from '../../identity/services.js'
import type { Records } from '../../store/index.js'
import type { Issuance } from './issuance.js'
import { grantExpiry } from './refresh-expiry.js'

interface Request {
  readonly client: Client
  readonly params: Params
}

/** While organizations are off, the parameter is ignored like any unknown one. */
const namedIn = (services: Needs<'registry'>, { client, params }: Request) =>
  usesOrganizationsFor(services, client) ? params.optional('organization') : undefined

/** Reads the organization that a request for a new grant names. */
export function requestedOrganization(services: Needs<'registry'>, request: Request): string | undefined {
  const id = namedIn(services, request)
  // If it were ignored, the app would take its tokens for that organization's.
  if (id !== undefined && !takesOrganizations(request.client))
    throw invalidRequest(
      'this client may not name an organization, because its "organization" setting is none',
    )
  return id
}

/** Some servers switch organizations at the token endpoint. A client that tries it must not think that it worked. */
export function requireSameOrganization(
  services: Needs<'registry'>,
  request: Request,
  organizationId: string | undefined,
): void {
  if ((namedIn(services, request) ?? organizationId) !== organizationId)
    throw invalidRequest('this request cannot change the organization')
}

/** The client was read before this, so a token that beats the organization's end has a version that is revoked. */
export async function requireLiveOwner({ store }: Needs<'store'>, id: string): Promise<ClaimedOrganization> {
  const organization = await store.organizations.find(id)
  if (!organization || organization.disabled)
    throw unauthorizedClient("this client's organization is disabled or does not exist")
  return owningOrganization(id)
}

/** A guard may take a token a little after its expiry, and only a stored grant can be revoked. */
const withLeeway = (expiresAt: number) => expiresAt + REVOCATION_LEEWAY_SECONDS * 1000

/**
 * Saves a new grant, inside a transaction. In an organization it holds the membership until the commit, and the
 * result has the roles that it read then. So whoever ends or lowers the membership either came first, or sees the grant.
 */
export async function saveNewGrant(
  { grants, memberships }: Records,
  services: Needs<'settings'>,
  issuance: Issuance,
  expiresAt: number,
): Promise<Issuance> {
  const { signIn } = issuance
  if (!signIn?.organization) {
    await grants.save(issuance.grant, expiresAt)
    return issuance
  }
  const grant = { ...issuance.grant, organizationId: signIn.organization.id }
  await grants.save(grant, withLeeway(expiresAt))
  const organization = activeOrganizationOf(
    services,
    await memberships.hold(grant.organizationId, signIn.user.id),
  )
  if (!organization) throw invalidGrant('the membership ended while the grant was being made')
  return { ...issuance, grant, signIn: { ...signIn, organization } }
}

/** A member's tokens are revoked by their grant, so it is stored even if it gets no refresh token. */
export async function keepRevocable(
  services: Needs<'store' | 'settings' | 'clock'>,
  issuance: Issuance,
): Promise<Issuance> {
  const { store, clock } = services
  const { client, grant } = issuance
  const expiresAt = grantExpiry(client, clock())
  if (grant.organizationId === undefined)
    return store.transaction((records) => saveNewGrant(records, services, issuance, expiresAt))
  await store.grants.keepUntil(grant.id, withLeeway(expiresAt))
  return issuance
}
