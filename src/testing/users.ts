import { isAcrHint, multiFactorAcr, stepUpFrom } from '../wire/challenges/step-up.js'
import { flag, isRecord, listOf, text } from '../wire/options.js'

/** The claims that a user has in one organization. */
interface Membership {
  readonly org_id: string
  readonly org_roles?: readonly string[] | undefined
  readonly org_permissions?: readonly string[] | undefined
}

/** The claims of a user. Any other member, such as `name` or `role`, goes into the tokens and into userinfo. */
export interface TestUser {
  readonly sub: string
  /**
   * The organizations that an app may ask for. A grant gets the claims of the one that was asked for. A request for any
   * other gets `access_denied`. A request that names none gets no organization, unless the user has an `org_id` of
   * their own. There is no page for choosing one.
   */
  readonly memberships?: readonly Membership[] | undefined
  /**
   * What happens when an app asks for `acr_values` or `max_age`. With `true` the user meets them, and with `false` the
   * sign-in fails. By default they are ignored.
   */
  readonly stepUp?: boolean | undefined
  readonly [claim: string]: unknown
}

const membershipList = listOf(
  { expected: 'a membership', accepts: (value) => isRecord(value) && text.accepts(value.org_id) },
  0,
)

export function requireUser(owner: string, user: TestUser): TestUser {
  if (!isRecord(user) || !text.accepts(user.sub)) {
    throw new TypeError(`${owner}: the user needs "sub", as in { sub: 'ada' }`)
  }
  if (!membershipList.accepts(user.memberships ?? [])) {
    throw new TypeError(
      `${owner}: "memberships" must be a list such as [{ org_id: 'acme', org_roles: ['owner'] }]`,
    )
  }
  if (!flag.accepts(user.stepUp ?? false)) throw new TypeError(`${owner}: "stepUp" must be true or false`)
  return structuredClone(user)
}

/**
 * Gives the user's claims for a request that names `organization`, or `undefined` if they are no member of it. A
 * user who has an `org_id` of their own is a member of that one, and gets it when the request names none.
 */
export function claimsIn(
  organization: string | null,
  { memberships = [], stepUp: _stepUp, ...user }: TestUser,
): TestUser | undefined {
  const { org_id, org_roles: _roles, org_permissions: _permissions, ...personal } = user
  if (!organization || organization === org_id) return user
  const membership = memberships.find((each) => each.org_id === organization)
  return membership && { ...personal, org_roles: [], org_permissions: [], ...membership }
}

/** Gives the user as they are after the step-up that a request asks for, or `undefined` if they fail at it. */
export function afterStepUp(user: TestUser, asked: URLSearchParams, now: number): TestUser | undefined {
  const { acrValues, maxAge } = stepUpFrom(asked)
  const wanted = acrValues
    .filter((value) => !isAcrHint(value))
    .map((value) => (value === 'mfa' ? multiFactorAcr : value))
  const acr = wanted.some((value) => value === user.acr) ? undefined : wanted[0]
  const isTooOld = maxAge !== undefined && now - Number(user.auth_time ?? now) > maxAge
  if (user.stepUp === undefined || (acr === undefined && !isTooOld)) return user
  if (!user.stepUp) return undefined
  return {
    ...user,
    ...(isTooOld && { auth_time: now }),
    ...(acr !== undefined && { acr }),
    ...(acr === multiFactorAcr && { amr: [...new Set([user.amr ?? 'pwd', 'mfa'].flat())] }),
  }
}
