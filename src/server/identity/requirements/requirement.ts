import type { Client } from '../../config/schema/client.js'
import type { ActiveOrganization } from '../../config/schema/hooks.js'
import type { Query, RouteName } from '../../core/urls.js'
import type { Membership } from '../../store/repositories/organizations/memberships.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'
import type { Needs } from '../services.js'
import type { WayIn } from './ways-in.js'

/** A new or existing sign-in, together with the use that it is being checked for. */
export interface SignIn {
  readonly way: WayIn
  readonly user: User
  readonly authentication: Authentication
  /** This is absent on the server's own pages. */
  readonly client?: Client | undefined
  readonly scopes?: readonly string[] | undefined
  readonly tenant?: string | undefined
  readonly acrValues?: readonly string[] | undefined
  /** The sign-in may be at most this many seconds old. */
  readonly maxAge?: number | undefined
  /** This is true if the user signed in for this request. */
  readonly isNew?: boolean | undefined
  /** The organization that the request names, that the user chose, or that the grant belongs to. */
  readonly organizationId?: string | undefined
  /** This is true if the user is to choose an organization even where they would not have to. */
  readonly wantsToChoose?: boolean | undefined
  /** This is true for one of the server's own pages that keeps a connection's session within its organization. */
  readonly confinesConnections?: boolean | undefined
}

/** A sign-in as the requirements see it. */
export interface ResolvedSignIn extends SignIn {
  readonly membership: Membership | undefined
  /** This is undefined if the membership's organization is disabled. */
  readonly organization: ActiveOrganization | undefined
}

/** A step is a page where the user can meet the requirement. If no page can be shown, it is a refusal. */
export type Unmet =
  | { readonly outcome: 'step'; readonly step: RouteName; readonly query?: Query; readonly reason: string }
  | { readonly outcome: 'refuse'; readonly reason: string }

export type Verdict = { readonly outcome: 'met' } | Unmet

export const met: Verdict = { outcome: 'met' }
export const takeStep = (step: RouteName, reason: string): Unmet => ({ outcome: 'step', step, reason })
export const refuse = (reason: string): Unmet => ({ outcome: 'refuse', reason })

export type RequirementServices = Needs<'settings' | 'registry' | 'store' | 'clock'>

export interface Requirement {
  /** The requirement applies to every way in except these. */
  readonly exempt?: readonly WayIn[]
  check(signIn: ResolvedSignIn, services: RequirementServices): Verdict | Promise<Verdict>
}
