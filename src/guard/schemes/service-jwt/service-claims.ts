import type { JWTPayload } from 'jose'
import { principalFrom } from '../../../policy/index.js'
import { SERVICE_JWT_TYPE } from '../../../wire/service-credentials.js'
import type { Allowance } from '../../services/callers.js'
import { quote, type UnverifiedJwt } from '../../tokens/access-token.js'

export interface TenantAllowance {
  /** The tenants that its tokens may name, or `any`. Default: none. */
  readonly tenants?: readonly string[] | 'any' | undefined
}

/** RFC 8725 §3.11: the same key may sign other kinds of JWT. Most libraries write plain `JWT`. */
export function purposeFault({ header: { typ = 'JWT' }, claims }: UnverifiedJwt): string | undefined {
  const type = typeof typ === 'string' ? typ.toLowerCase().replace(/^application\//, '') : undefined
  if (type !== 'jwt' && type !== SERVICE_JWT_TYPE)
    return `token has the type ${quote(typ)}, not ${SERVICE_JWT_TYPE}`
  // Ignoring the binding would let a thief use the token.
  return 'cnf' in claims ? 'token is bound by cnf, which serviceJwt does not check' : undefined
}

/** Without `iat`, the lifetime is measured from now. */
export function lifetimeFault(
  { exp = 0, iat }: JWTPayload,
  latestNow: number,
  max: number,
): string | undefined {
  const seconds = Math.ceil(exp - (iat ?? latestNow))
  return seconds > max ? `token lasts ${seconds} s, but maxLifetimeSeconds is ${max}` : undefined
}

export function tenantFault({ tenant }: JWTPayload, { tenants = [] }: TenantAllowance): string | undefined {
  if (tenant === undefined) return undefined
  const isAllowed = typeof tenant === 'string' && (tenants === 'any' || tenants.includes(tenant))
  return isAllowed ? undefined : `tenant is ${quote(tenant)}, which is not among this caller's "tenants"`
}

/** A token that names roles or scopes gets only those that its caller is allowed. Otherwise it gets all that are. */
export function narrowed(claims: JWTPayload, { roles = [], scopes = [] }: Allowance): Allowance {
  const asked = principalFrom(claims)
  const names = (...types: string[]) => types.some((type) => type in claims)
  return {
    roles: names('role', 'roles') ? roles.filter((role) => asked.roles.includes(role)) : roles,
    scopes: names('scope', 'scp') ? scopes.filter((scope) => asked.scopes.includes(scope)) : scopes,
  }
}

/** Keeps only the validated claims. The caller wrote the others itself, so no policy may rely on them. */
export function checkedClaims({ iss, exp, tenant }: JWTPayload): object {
  return { iss, exp, ...(tenant !== undefined && { tenant }) }
}
