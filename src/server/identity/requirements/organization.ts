import { quoted } from '../../core/oauth-error.js'
import type { Membership } from '../../store/repositories/organizations/memberships.js'
import { usesOrganizationsFor } from '../organizations/active.js'
import {
  met,
  type Requirement,
  type RequirementServices,
  refuse,
  type SignIn,
  takeStep,
} from './requirement.js'
import { signInPages, type WayIn } from './ways-in.js'

/** A caller is told only this, so a stranger cannot tell whether an organization exists or is disabled. */
export const noAccessToOrganization = 'the user has no access to this organization'

/** An organization belongs to a grant and not to a session, so that two tabs can be in two of them. */
const exempt: readonly WayIn[] = [...signInPages, 'own_page']

/** These make a new grant. The other ways use one, and its organization was settled when it was made. */
const startingWays: readonly WayIn[] = [
  'authorize',
  'device_verification',
  'password',
  'provider_exchange',
  'extension',
]

const startsGrant = ({ way }: SignIn) => startingWays.includes(way)

/** A client that an organization owns need not name it. Every grant from a connection is in its organization. */
const wantedId = (signIn: SignIn): string | undefined =>
  signIn.organizationId ??
  signIn.authentication.connection?.organizationId ??
  (startsGrant(signIn) ? signIn.client?.organizationId : undefined)

/** Finds the membership that a sign-in would use. It is read once, because several requirements depend on it. */
export async function membershipFor(
  services: RequirementServices,
  signIn: SignIn,
): Promise<Membership | undefined> {
  const { way, user, client, wantsToChoose } = signIn
  if (!usesOrganizationsFor(services, client) || exempt.includes(way)) return undefined
  const { memberships } = services.store
  const id = wantedId(signIn)
  if (id !== undefined) return memberships.find(id, user.id)

  if (client?.organization !== 'required' || !startsGrant(signIn) || wantsToChoose) return undefined
  const { items, next } = await memberships.ofUser(user.id, { onlyEnabled: true, limit: 1 })
  return next ? undefined : items[0]
}

/** The user must be a member of the grant's organization, and the grant must have one if its client requires that. */
export const organization: Requirement = {
  exempt,
  check(signIn, services) {
    const { client, membership, wantsToChoose } = signIn
    if (!usesOrganizationsFor(services, client)) return met
    const id = wantedId(signIn)
    if (client?.organizationId !== undefined && client.organizationId !== id)
      return refuse(`the client serves only the organization ${quoted(client.organizationId)}`)

    if (id !== undefined && !membership)
      return refuse(`the user is not a member of an organization with the id ${quoted(id)}`)
    if (membership?.organization.disabled)
      return refuse(`the organization ${quoted(membership.organization.id)} is disabled`)
    if (membership || !(client?.organization === 'required' || wantsToChoose)) return met
    return startsGrant(signIn)
      ? takeStep('chooseOrganization', 'the user must choose an organization')
      : refuse('the client requires an organization, and the grant has none')
  },
}
