import { buildPrincipal, claimOf, listedRoles } from '../../policy/core/principal.js'
import { idTextOf } from '../../policy/core/value.js'
import type { Principal } from '../../policy/index.js'
import { callback, isRecord, type OptionRule, oneOrMany, optional, text } from '../../wire/options.js'
import type { Awaitable } from '../core/awaitable.js'
import { shortName, withShortNames } from './long-claim-names.js'
import { isSameData } from './same-data.js'

export type Claims = Readonly<Record<string, unknown>>

/**
 * How verified claims become a principal. ASP.NET's long claim names count as their short ones.
 *
 * @example
 * bearer({ authority, audience, roleClaim: 'groups', addClaims: async ({ sub }) => ({ plan: await planOf(sub) }) })
 */
export interface ClaimMapping {
  /** The claims to try for the name, in order. Default: `name`, `preferred_username`, `unique_name`, `username`. */
  readonly nameClaim?: string | readonly string[] | undefined
  /**
   * The claims that hold roles, such as `groups` or the path `realm_access.roles`. Default: `role` and `roles`.
   * ASP.NET's long claim names count as their short ones, here and in tokens. If a token has both, roles are joined,
   * and otherwise the short claim wins. For Keycloak, give `['realm_access.roles', 'resource_access.<client>.roles']`.
   * For Zitadel, give `urn:zitadel:iam:org:project:roles`. For Auth0, give the claim that your action adds.
   */
  readonly roleClaim?: string | readonly string[] | undefined
  /**
   * Receives the verified claims, and adds the app's own. If the caller already has such a claim, the values are
   * merged. It cannot set `sub`, `client_id`, `exp` or the like. If it throws, or takes longer than `timeoutMs`, the
   * response is 503.
   */
  readonly addClaims?: ((claims: Claims) => Claims | undefined | PromiseLike<Claims | undefined>) | undefined
}

export const claimMappingRules: Record<keyof ClaimMapping, OptionRule> = {
  nameClaim: optional(oneOrMany(text)),
  roleClaim: optional(oneOrMany(text)),
  addClaims: optional(callback),
}

const NAME_CLAIMS = ['name', 'preferred_username', 'unique_name', 'username']
const ROLE_CLAIMS = ['role', 'roles']

/** Only the issuer may set these. They identify the caller, and control a token's binding, lifetime and revocation. */
export const ISSUERS_OWN_CLAIMS = [
  ...['iss', 'sub', 'client_id', 'azp', 'aud', 'exp', 'nbf', 'iat', 'cnf'],
  ...['jti', 'sid', 'gid', 'uver', 'cver'],
]

export const roleClaimsOf = ({ roleClaim }: ClaimMapping): readonly string[] =>
  roleClaim ? inBothForms(roleClaim) : ROLE_CLAIMS

/**
 * Makes a principal from verified claims. It is synchronous unless `addClaims` is not, and throws if that hook does.
 * Claims that identify nobody give `anonymous`, and the hook cannot change that.
 */
export function mapClaims(claims: Claims, mapping: ClaimMapping, scheme: string): Awaitable<Principal> {
  const stated = basePrincipal(claims, mapping, scheme)
  if (!mapping.addClaims || stated.kind === 'anonymous') return stated

  const finish = (added: unknown) =>
    basePrincipal(join(stated.claims, added, roleClaimsOf(mapping)), mapping, scheme)
  const added = mapping.addClaims(stated.claims)
  // A query builder often returns a thenable that is not a promise.
  return typeof added?.then === 'function' ? Promise.resolve(added).then(finish) : finish(added)
}

/** Makes the principal without calling `addClaims`. */
export function basePrincipal(claims: Claims, mapping: ClaimMapping, scheme: string): Principal {
  const nameClaim = mapping.nameClaim ? inBothForms(mapping.nameClaim) : NAME_CLAIMS
  return buildPrincipal(withShortNames(claims), { scheme, nameClaim, roleClaim: roleClaimsOf(mapping) })
}

/** ASP.NET maps short claim names to long ones, so a long name copied from its settings matches the short one too. */
function inBothForms(types: string | readonly string[]): string[] {
  return [...new Set([types].flat().flatMap((type) => [shortName(type), type]))]
}

function join(claims: Claims, added: unknown, roleClaims: readonly string[]): Claims {
  if (added === undefined || added === null) return claims
  if (!isRecord(added)) throw new TypeError('addClaims must give an object of claims, or nothing')

  const joined = new Map(Object.entries(claims))
  for (const [type, given] of Object.entries(added)) {
    const [held, value] = [claimOf(claims, type), copyOf(given)]
    if (value === undefined || isSameData(held, value)) continue
    if (ISSUERS_OWN_CLAIMS.includes(shortName(type))) {
      throw new TypeError(`addClaims may not set "${type}", which only the issuer can state`)
    }
    const both = roleClaims.includes(type) ? [held, value].map(listedRoles) : [held, value]
    joined.set(type, held === undefined ? value : [...new Set(both.flat())])
  }
  return Object.fromEntries(joined)
}

/**
 * The principal may be frozen and cached, and the app's own objects must not be. An id such as an ObjectId becomes its
 * text, because a copy of it would be a plain object.
 */
const copyOf = (value: unknown): unknown =>
  Array.isArray(value) ? value.map(copyOf) : (idTextOf(value) ?? structuredClone(value))
