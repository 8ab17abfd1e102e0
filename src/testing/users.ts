import { isRecord, listOf, text } from '../wire/options.js'

/** The claims that a user has in one organization. */
interface Membership {
  readonly org_id: string
  readonly org_roles?: readonly string[] | undefined
  readonly org_permissions?: readonly string[] | undefined
}

/** The claims of a user. Any other member, such as `name` or `role`, goes into the tokens and into userinfo. */
export interface TestUser {
  readonly sub: string
  /** The organizations that an app may ask for. A grant gets the claims of the one that was asked for. */
  readonly memberships?: readonly Membership[] | undefined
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
  return structuredClone(user)
}

/**
 * Gives the user's claims for a request that names `organization`, or `undefined` if they are no member of it. A
 * user who has an `org_id` of their own is a member of that one, and gets it when the request names none.
 */
export function claimsIn(
  organization: string | null,
  { memberships = [], ...user }: TestUser,
): TestUser | undefined {
  const { org_id, org_roles: _roles, org_permissions: _permissions, ...personal } = user
  if (!organization || organization === org_id) return user
  const membership = memberships.find((each) => each.org_id === organization)
  return membership && { ...personal, org_roles: [], org_permissions: [], ...membership }
}
