import { isPlainObject } from '../../config/problems/draft.js'
import { quote } from '../../config/problems/problem.js'
import type { Settings } from '../../config/schema/settings.js'
import { organizationClaims } from '../../core/reserved-claims.js'
import type { Registry } from '../clients/registry.js'

/** The config refuses the other claims that built-in rules read. Released configs may have these, so they start. */
const readByRules = [
  { claim: 'tenant', trusted: 'tenant() trusts' },
  { claim: 'tid', trusted: 'tenant() is often told to trust' },
  { claim: 'scp', trusted: 'scope() trusts' },
  { claim: 'org_id', trusted: 'organization() trusts' },
  { claim: 'org_roles', trusted: 'organizationRole() trusts' },
  { claim: 'org_permissions', trusted: 'organizationPermission() trusts' },
]

/** Lists the places where users choose the value of a claim that decides what they may do. */
export function trustedFields(sources: {
  readonly settings: Settings
  readonly registry: Pick<Registry, 'roles' | 'usesOrganizations'>
}): { place: string; warning: string; fix: string }[] {
  const { settings, registry } = sources
  const uses = [
    ...readByRules,
    // Once organizations are on, the server alone sets these.
    ...(registry.usesOrganizations ? [] : organizationClaims).map((claim) => ({
      claim,
      trusted: 'the organization rules trust',
    })),
    ...registry.roles.flatMap(({ name, claims }) =>
      Object.keys(claims).map((claim) => ({ claim, trusted: `the role ${quote(name)} bestows` })),
    ),
    ...(settings.gateway?.routes ?? []).flatMap(({ policy }, index) => {
      const claims = claimsIn(policy)
      // A policy that asks whether the address is confirmed does not take the user's word for it.
      return claims
        .filter((claim) => claim !== 'email' || !claims.includes('email_verified'))
        .map((claim) => ({ claim, trusted: `the policy of gateway.routes[${index}] trusts` }))
    }),
  ]
  return chosenByUsers(settings).flatMap(({ place, claims, fix }) => {
    // A policy reads `address.country` from the claim `address`, which a user can overwrite.
    const use = uses.find(({ claim }) => claims.some((own) => claim === own || claim.startsWith(`${own}.`)))
    if (!use) return []
    return { place, warning: `Users choose their own ${quote(use.claim)} claim, which ${use.trusted}.`, fix }
  })
}

/** Registration, invitations and the profile page all ask for `accounts.fields`. */
function chosenByUsers({ accounts: { fields, registration, requireConfirmedEmail } }: Settings) {
  // The username is also the default of the claim `name`.
  const ofUsername = ['preferred_username', 'name']
  const chosen = fields.map(({ name }, index) => ({
    place: `accounts.fields[${index}]`,
    claims: name === 'username' ? ofUsername : [name],
    fix: 'Remove the field or rename it, and check the values that users have already given.',
  }))
  if (registration !== 'open' || requireConfirmedEmail) return chosen
  const hasUsername = fields.some(({ name }) => name === 'username')
  const unconfirmed = {
    place: 'accounts.requireConfirmedEmail',
    claims: ['email', ...(hasUsername ? [] : ofUsername)],
    fix: 'Set it to true, or have the policy ask for "email" with "email_verified".',
  }
  return [...chosen, unconfirmed]
}

/** Finds each `{ claim }` in a policy's data, at any depth. */
function claimsIn(policy: unknown): string[] {
  if (Array.isArray(policy)) return policy.flatMap(claimsIn)
  if (!isPlainObject(policy)) return []
  const { claim, ...others } = policy
  const named = typeof claim === 'string' ? [claim] : Object.keys(isPlainObject(claim) ? claim : {})
  return [...named, ...Object.values(others).flatMap(claimsIn)]
}
