import { activeOrganizationOf } from '../organizations/active.js'
import { requireReadableRoles } from '../roles/roles.js'
import { userWithin } from '../sessions/restriction.js'
import { active } from './active.js'
import { allowedProvider } from './allowed-provider.js'
import { enabled } from './enabled.js'
import { localLogin } from './local-login.js'
import { membershipFor, organization } from './organization.js'
import { recentEnough } from './recent-enough.js'
import type { Requirement, RequirementServices, ResolvedSignIn, SignIn, Unmet } from './requirement.js'
import { restriction } from './restriction.js'
import { secondFactor } from './second-factor.js'
import { singleSignOn } from './single-sign-on.js'
import { terms } from './terms.js'

/** Requirements are checked in this order. Refusals come first, so that nobody takes a step in vain. */
export const requirements: Readonly<Record<string, Requirement>> = {
  enabled,
  restriction,
  allowedProvider,
  localLogin,
  active,
  // A new sign-in asks for the second factor too, so in the other order a user would give it twice.
  recentEnough,
  secondFactor,
  // Only someone who has fully proved who they are may accept for the account.
  terms,
  // It comes late even as a refusal, so that only someone who is fully signed in learns of their memberships.
  organization,
  singleSignOn,
}

const ordered = Object.entries(requirements)

const accepted = Symbol('accepted')

/** Only `checkSignIn` can create this type, and every session and every user's token requires one. */
export interface AcceptedSignIn extends Pick<ResolvedSignIn, 'user' | 'authentication' | 'organization'> {
  readonly outcome: 'met'
  readonly [accepted]: true
}

export type UnmetRequirement = Unmet & { readonly requirement: string }

/** Decides whether a sign-in may be used. It runs on every use, because requirements can change later. */
export async function checkSignIn(
  services: RequirementServices,
  signIn: SignIn,
): Promise<AcceptedSignIn | UnmetRequirement> {
  requireReadableRoles(services.registry(), signIn.user)
  const membership = await membershipFor(services, signIn)
  const { authentication } = signIn
  const user = userWithin(services, signIn.user, authentication)
  const resolved = { ...signIn, user, membership, organization: activeOrganizationOf(services, membership) }
  for (const [requirement, { exempt, check }] of ordered) {
    if (exempt?.includes(signIn.way)) continue
    const verdict = await check(resolved, services)
    if (verdict.outcome !== 'met') return { ...verdict, requirement }
  }
  return { outcome: 'met', user, authentication, organization: resolved.organization, [accepted]: true }
}
