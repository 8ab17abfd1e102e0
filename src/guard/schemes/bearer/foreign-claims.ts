import { claimOf } from '../../../policy/core/principal.js'
import { isRecord, listOf, type OptionRule, oneOrMany, optional, text } from '../../../wire/options.js'
import {
  basePrincipal,
  type ClaimMapping,
  type Claims,
  claimMappingRules,
  ISSUERS_OWN_CLAIMS,
  roleClaimsOf,
} from '../../tokens/claim-mapping.js'
import { shortName } from '../../tokens/long-claim-names.js'
import type { Accepted } from '../../tokens/token-issuer.js'

type Translation = Readonly<Record<string, string | readonly string[]>>

/** Says how far another issuer is trusted. By default its tokens identify the caller and grant nothing. */
export interface ForeignTrust extends Omit<ClaimMapping, 'addClaims'> {
  /** Maps its roles to this API's roles. Any other role is dropped. */
  readonly roles?: Translation | undefined
  /** Maps its scopes to this API's scopes. Any other scope is dropped. */
  readonly scopes?: Translation | undefined
  /**
   * The claims that it may state as if it were the API's own issuer. Any other claim is dropped, including `org_id`,
   * `org_roles` and `org_permissions`. A listed `org_id` gets no prefix, so the issuer can then act for any of your
   * organizations.
   */
  readonly claims?: readonly string[] | undefined
}

const translation: OptionRule = {
  expected: "an object from the other issuer's names to this API's, such as { Theirs: 'Ours' }",
  accepts: (value) => isRecord(value) && Object.values(value).every(oneOrMany(text).accepts),
}

export const foreignTrustRules: Record<keyof ForeignTrust, OptionRule> = {
  nameClaim: claimMappingRules.nameClaim,
  roleClaim: claimMappingRules.roleClaim,
  roles: optional(translation),
  scopes: optional(translation),
  claims: optional(listOf(text, 0)),
}

/** These claims grant nothing. `cnf` must be kept so that the token's binding is still checked. */
const ALWAYS_KEPT = ['iss', 'aud', 'exp', 'nbf', 'iat', 'cnf']

/**
 * Rewrites another issuer's claims so that they cannot be mistaken for those of the API's own issuer. A policy may read
 * any claim, so only the listed ones are kept. The originals move to the `foreign` claim, which no rule reads.
 */
export function confineClaims(owner: string, trust: ForeignTrust, own: ClaimMapping) {
  const ownRoleClaims = roleClaimsOf(own)
  const [roleClaim = 'role'] = ownRoleClaims
  const trusted = (trust.claims ?? []).map(shortName)
  const reserved = [...ISSUERS_OWN_CLAIMS, ...ownRoleClaims, 'role', 'roles', 'scope', 'scp', 'foreign']
  // A claim that holds the path to this API's roles would bring those roles along.
  const clash = trusted.find((type) => reserved.some((own) => own === type || own.startsWith(`${type}.`)))
  if (clash) {
    throw new TypeError(
      `${owner}: "claims" may not list "${clash}": ids are prefixed, and roles and scopes pass through "roles" and "scopes"`,
    )
  }
  const kept = [...ALWAYS_KEPT, ...trusted]
  const { nameClaim, roleClaim: theirRoleClaim } = trust
  const [ownRoles, ownScopes] = [translator(trust.roles), translator(trust.scopes)]

  return ({ claims, issuer }: Accepted): { claims: Claims; name: string | undefined } => {
    const stated = basePrincipal(claims, { nameClaim, roleClaim: theirRoleClaim }, 'bearer')
    const prefixed = (id: string | undefined) => id && `${issuer}|${id}`
    const confined = {
      ...Object.fromEntries(kept.map((type) => [type, claimOf(stated.claims, type)])),
      sub: prefixed(stated.subject),
      client_id: prefixed(stated.clientId),
      [roleClaim]: ownRoles(stated.roles),
      scope: ownScopes(stated.scopes),
      foreign: claims,
    }
    const present = Object.entries(confined).filter(([, value]) => value !== undefined)
    return { claims: Object.fromEntries(present), name: stated.name }
  }
}

function translator(names: Translation = {}): (theirs: readonly string[]) => string[] {
  const ours = new Map(Object.entries(structuredClone(names)))
  return (theirs) => theirs.flatMap((name) => ours.get(name) ?? [])
}
