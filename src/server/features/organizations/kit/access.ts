import type { Services } from '../../../http/services.js'
import { usedSecondFactor } from '../../../identity/factors/second-factor.js'
import { noSuchOrganization } from '../../../identity/organizations/access.js'
import { isOwner } from '../../../identity/organizations/roles.js'
import { isOlderThan, maxAgeForChanges } from '../../../identity/requirements/recent-enough.js'
import type { Membership } from '../../../store/repositories/organizations/memberships.js'
import type { Authentication } from '../../../store/repositories/sessions.js'
import type { User } from '../../../store/repositories/users.js'

// The pages and the JSON both come through here, so that neither is a way round the other's checks.

/** A user, by their session or by their token. */
export interface Caller {
  /** Whatever is changed through these is recorded as this user's doing. */
  readonly services: Services
  readonly user: User
  readonly authentication: Authentication
  /** The app that the user came from. An invited person ends up there. */
  readonly clientId: string | undefined
  /** The language of any mail that the caller causes. */
  readonly language: string
  /** If this is set, the caller's other organizations do not exist for them. */
  readonly confinedTo?: string | undefined
  /** A token of one organization manages no other. It can still list them, so that an app can offer to switch. */
  readonly issuedFor?: string | undefined
}

/** A caller, in an enabled organization that they belong to. */
export interface Access extends Caller, Pick<Membership, 'organization' | 'roles'> {
  /** Pass this to the operations of `identity/organizations`, which check the role again under their lock. */
  readonly target: { readonly organizationId: string; readonly ownerId: string }
}

/** `leaver` is a member who need not give the second factor, because nobody should have to set one up to get out. */
export type Standing = 'owner' | 'member' | 'leaver'

/** The caller may do this once they have signed in again, or have given a second factor. */
export class StepNeeded extends Error {
  override name = 'StepNeeded'
  readonly step: 'login' | 'secondFactor'

  constructor(step: StepNeeded['step']) {
    super(`this needs ${step === 'login' ? 'a recent sign-in' : 'a sign-in with a second factor'}`)
    this.step = step
  }
}

export function requireRecentSignIn({ services: { settings, clock }, authentication }: Caller): void {
  if (isOlderThan(maxAgeForChanges(settings, authentication), authentication, clock()))
    throw new StepNeeded('login')
}

export function requireSecondFactor({ authentication }: Caller): void {
  if (!usedSecondFactor(authentication)) throw new StepNeeded('secondFactor')
}

/** Reads the caller's role afresh. Nothing else is checked first, so a refusal never shows that the id exists. */
export async function admit(caller: Caller, organizationId: string, standing: Standing): Promise<Access> {
  const { services, user, confinedTo = organizationId, issuedFor = organizationId } = caller
  const membership = await services.store.memberships.find(organizationId, user.id)
  if (!membership || membership.organization.disabled) throw noSuchOrganization()
  if (standing === 'owner' && !isOwner(membership)) throw noSuchOrganization()
  if (confinedTo !== organizationId || issuedFor !== organizationId) throw noSuchOrganization()

  const { organization, roles } = membership
  // An organization's own provider is where it asks for a second factor.
  if (organization.requireSecondFactor && standing !== 'leaver' && !caller.authentication.connection)
    requireSecondFactor(caller)
  return { ...caller, organization, roles, target: { organizationId, ownerId: user.id } }
}
