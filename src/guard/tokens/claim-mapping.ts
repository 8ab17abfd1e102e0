import { isDeepStrictEqual } from 'node:util'
import { type Principal, principalFrom } from '../../policy/index.js'
import { callback, isRecord, type OptionRule, oneOrMany, optional, text } from '../../wire/options.js'
import type { Awaitable } from '../core/awaitable.js'
import { shortName, withShortNames } from './long-claim-names.js'

export type Claims = Readonly<Record<string, unknown>>

/**
 * How verified claims become a principal. ASP.NET's long claim names count as their short ones.
 *
 * @example
 * bearer({ authority, audience, roleClaim: 'groups', addClaims: async ({ sub }) => ({ plan: await planOf(sub) }) })
 */
export interface ClaimMapping {
  /** The first that is present gives the name. Default: `name`, `preferred_username`, `unique_name`, `username`. */
  readonly nameClaim?: string | readonly string[] | undefined
  /** All of these give roles. Default: `role` and `roles`. */
  readonly roleClaim?: string | readonly string[] | undefined
  /** Gives claims of the app's own. Where the caller has the claim already, the values are joined. */
  readonly addClaims?: ((claims: Claims) => Claims | undefined | PromiseLike<Claims | undefined>) | undefined
}

export const claimMappingRules: Record<keyof ClaimMapping, OptionRule> = {
  nameClaim: optional(oneOrMany(text)),
  roleClaim: optional(oneOrMany(text)),
  addClaims: optional(callback),
}

const NAME_CLAIMS = ['name', 'preferred_username', 'unique_name', 'username']
const ROLE_CLAIMS = ['role', 'roles']

/** Who the caller is, and what ties a token to its holder, its lifetime and its revocation. */
export const ISSUERS_OWN_CLAIMS = [
  ...['iss', 'sub', 'client_id', 'azp', 'aud', 'exp', 'nbf', 'iat', 'cnf'],
  ...['jti', 'sid', 'gid', 'uver', 'cver'],
]

/** The names that give roles under this mapping. */
export const roleClaimsOf = ({ roleClaim }: ClaimMapping): readonly string[] =>
  roleClaim ? inBothForms(roleClaim) : ROLE_CLAIMS

/**
 * Makes a principal of verified claims, with no promise unless `addClaims` gives one. Claims that name nobody
 * give `anonymous`, which the hook cannot change. It throws or rejects if the hook does.
 */
export function mapClaims(claims: Claims, mapping: ClaimMapping, scheme: string): Awaitable<Principal> {
  const stated = statedPrincipal(claims, mapping, scheme)
  if (!mapping.addClaims || stated.kind === 'anonymous') return stated

  const finish = (added: unknown) => statedPrincipal(join(stated.claims, added), mapping, scheme)
  const added = mapping.addClaims(stated.claims)
  // A query builder's result is often a thenable and no promise.
  return typeof added?.then === 'function' ? Promise.resolve(added).then(finish) : finish(added)
}

/** The principal before anything is added. */
export function statedPrincipal(claims: Claims, mapping: ClaimMapping, scheme: string): Principal {
  const nameClaim = mapping.nameClaim ? inBothForms(mapping.nameClaim) : NAME_CLAIMS
  return principalFrom(withShortNames(claims), { scheme, nameClaim, roleClaim: roleClaimsOf(mapping) })
}

/** ASP.NET lengthens names as it reads a token, so a setting copied from there means the short name too. */
function inBothForms(types: string | readonly string[]): string[] {
  return [...new Set([types].flat().flatMap((type) => [shortName(type), type]))]
}

function join(claims: Claims, added: unknown): Claims {
  if (added === undefined || added === null) return claims
  if (!isRecord(added)) throw new TypeError('addClaims must give an object of claims, or nothing')

  const joined = new Map(Object.entries(claims))
  // A copy, since a principal may be frozen and kept, and the app's own objects must be neither.
  for (const [type, value] of Object.entries(structuredClone(added))) {
    const held = joined.get(type)
    if (value === undefined || isDeepStrictEqual(held, value)) continue
    if (ISSUERS_OWN_CLAIMS.includes(shortName(type))) {
      throw new TypeError(`addClaims may not set "${type}", which only the issuer can state`)
    }
    joined.set(type, held === undefined ? value : [...new Set([held, value].flat())])
  }
  return Object.fromEntries(joined)
}
