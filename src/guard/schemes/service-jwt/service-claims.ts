import type { JWTPayload } from 'jose'
import { principalFrom } from '../../../policy/index.js'
import { SERVICE_JWT_TYPE } from '../../../wire/service-credentials.js'
import type { Allowance } from '../../services/callers.js'
import { quote, type StatedToken } from '../../tokens/access-token.js'

export interface TenantAllowance {
  /** The tenants that its tokens may name, or `any`. Default: none. */
  readonly tenants?: readonly string[] | 'any' | undefined
}

/** RFC 8725 §3.11: the same key may sign other kinds of JWT. Most libraries write plain `JWT`. */
export function purposeFault({ header: { typ = 'JWT' }, claims }: StatedToken): string | undefined {
  const type = typeof typ === 'string' ? typ.toLowerCase().replace(/^application\//, '') : undefined
  if (type !== 'jwt' && type !== SERVICE_JWT_TYPE)
    return `token has the type ${quote(typ)}, not ${SERVICE_JWT_TYPE}`
  // To ignore a binding would be to accept the token from whoever stole it.
  return 'cnf' in claims ? 'token is bound by cnf, which serviceJwt does not check' : undefined
}

/** Without `iat`, all that can be told is how long the token has left. */
export function lifetimeFault(
  { exp = 0, iat }: JWTPayload,
  latestNow: number,
  most: number,
): string | undefined {
  const seconds = Math.ceil(exp - (iat ?? latestNow))
  return seconds > most ? `token lasts ${seconds} s, but maxLifetimeSeconds is ${most}` : undefined
}

export function tenantFault({ tenant }: JWTPayload, { tenants = [] }: TenantAllowance): string | undefined {
  if (tenant === undefined) return undefined
  const isAllowed = typeof tenant === 'string' && (tenants === 'any' || tenants.includes(tenant))
  return isAllowed ? undefined : `tenant is ${quote(tenant)}, which is not among this caller's "tenants"`
}

/** A token that names roles or scopes gets those of them that are allowed. One that names none gets all. */
export function narrowed(claims: JWTPayload, { roles = [], scopes = [] }: Allowance): Allowance {
  const asked = principalFrom(claims)
  const names = (...types: string[]) => types.some((type) => type in claims)
  return {
    roles: names('role', 'roles') ? roles.filter((role) => asked.roles.includes(role)) : roles,
    scopes: names('scope', 'scp') ? scopes.filter((scope) => asked.scopes.includes(scope)) : scopes,
  }
}

/** Only what has been checked. Any other claim is the caller's own word, on which no policy must decide. */
export function checkedClaims({ iss, exp, tenant }: JWTPayload): object {
  return { iss, exp, ...(tenant !== undefined && { tenant }) }
}
