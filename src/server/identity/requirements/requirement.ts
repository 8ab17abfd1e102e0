import type { Client } from '../../config/schema/client.js'
import type { RouteName } from '../../core/urls.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'
import type { Needs } from '../services.js'
import type { WayIn } from './ways-in.js'

/** A sign-in, new or old, and what it is about to be used for. */
export interface SignIn {
  readonly way: WayIn
  readonly user: User
  readonly authentication: Authentication
  /** There is none on the server's own pages. */
  readonly client?: Client | undefined
  readonly scopes?: readonly string[] | undefined
  readonly tenant?: string | undefined
  readonly acrValues?: readonly string[] | undefined
  /** The oldest sign-in that this request takes, in seconds. */
  readonly maxAge?: number | undefined
  /** Set if the user signed in for this very request. */
  readonly isNew?: boolean | undefined
}

/** A step is a page that can put things right. Where no page can be shown, it counts as a refusal. */
export type Unmet =
  | { readonly outcome: 'step'; readonly step: RouteName; readonly reason: string }
  | { readonly outcome: 'refuse'; readonly reason: string }

export type Verdict = { readonly outcome: 'met' } | Unmet

export const met: Verdict = { outcome: 'met' }
export const takeStep = (step: RouteName, reason: string): Unmet => ({ outcome: 'step', step, reason })
export const refuse = (reason: string): Unmet => ({ outcome: 'refuse', reason })

export type RequirementServices = Needs<'settings' | 'registry' | 'store' | 'clock'>

export interface Requirement {
  /** It binds every way in but these. */
  readonly exempt?: readonly WayIn[]
  check(signIn: SignIn, services: RequirementServices): Verdict | Promise<Verdict>
}
