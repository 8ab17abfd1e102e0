import { warnOfUnknownOptions } from './options.js'
import { idTextOf, isObject } from './value.js'

type Claims = Readonly<Record<string, unknown>>

/** The caller, whatever its credential was. It is plain data, so it can be serialised as JSON. */
export interface Principal {
  /** A caller with a subject is a `user`, and any other known caller is a `service`. */
  readonly kind: 'user' | 'service' | 'anonymous'
  /** The claim `iss`. */
  readonly issuer: string | undefined
  /** The user's id, from `sub`. A service has none, even if its token repeats the client's id in `sub`. */
  readonly subject: string | undefined
  /** The service itself, or the app that a user is calling through. It comes from `client_id`, or else `azp`. */
  readonly clientId: string | undefined
  /** The name to show, from the claims that `nameClaim` lists. */
  readonly name: string | undefined
  /**
   * The roles from the claims that `roleClaim` lists. Each claim holds one value or a list, and is never split. If it
   * holds an object, each key that holds an object is a role.
   */
  readonly roles: readonly string[]
  /** The scopes from `scope` and `scp`, split at spaces. */
  readonly scopes: readonly string[]
  /** Every claim, as the credential stated it. */
  readonly claims: Claims
  /** How the caller proved who they are, such as `bearer`. */
  readonly scheme: string | undefined
  /**
   * The organization that the caller acts for, from `org_id`, `org_roles` and `org_permissions`. It is absent unless
   * `org_id` is one value.
   */
  readonly organization?: Organization
}

/** These roles and permissions hold in this organization alone. They never count for `role` or `permission`. */
interface Organization {
  readonly id: string
  readonly roles: readonly string[]
  readonly permissions: readonly string[]
}

export interface PrincipalOptions {
  /** How the caller proved who they are, such as `bearer`. */
  readonly scheme?: string | undefined
  /** The first of these claims that is present gives the name. Default: `name`, then `preferred_username`. */
  readonly nameClaim?: string | readonly string[] | undefined
  /** The claims that hold roles, such as `groups` or the path `realm_access.roles`. Default: `role` and `roles`. */
  readonly roleClaim?: string | readonly string[] | undefined
}

/**
 * The caller who presented no credential.
 *
 * @example
 * can(anonymous, allOf(anyone, field('published', true)), article)
 */
export const anonymous: Principal = Object.freeze({
  kind: 'anonymous',
  issuer: undefined,
  subject: undefined,
  clientId: undefined,
  name: undefined,
  roles: Object.freeze([]),
  scopes: Object.freeze([]),
  claims: Object.freeze({}),
  scheme: undefined,
})

/**
 * Makes a principal of claims, which you must already have verified. It is a user when `sub` names someone other than
 * the client, and otherwise a service. Claims that name nobody and grant nothing give `anonymous`.
 *
 * @example
 * const user = principalFrom({ sub: 'u1', role: ['Editor'], scope: 'documents.read documents.write' })
 */
export function principalFrom(claims: object, options?: PrincipalOptions): Principal {
  if (options) warnOfUnknownOptions('principalFrom', options, ['scheme', 'nameClaim', 'roleClaim'])
  return buildPrincipal(claims, options)
}

/** A guard calls this for each token, with options that it has already checked. */
export function buildPrincipal(claims: object, options: PrincipalOptions = {}): Principal {
  if (!isObject(claims) || Array.isArray(claims))
    throw new TypeError('principalFrom needs an object of claims')
  const { scheme, nameClaim = ['name', 'preferred_username'], roleClaim = ['role', 'roles'] } = options

  const [clientId] = itemsOf(claims, ['client_id', 'azp'])
  const sub = asItem(claimOf(claims, 'sub'))
  // RFC 9068 §2.2: where there is no user, `sub` holds the client's id.
  const subject = sub === clientId ? undefined : sub
  const roles = itemsOf(claims, roleClaim, listedRoles)
  // RFC 8693 §4.2: scopes are separated by spaces. Roles are not split, because a role may contain spaces.
  const scopes = itemsOf(claims, ['scope', 'scp']).join(' ').split(' ').filter(Boolean)
  if (sub === undefined && clientId === undefined && roles.length + scopes.length === 0) return anonymous

  // The principal is frozen, because a guard shares it between all requests with the same token.
  const principal: Principal = Object.freeze({
    kind: subject === undefined ? 'service' : 'user',
    issuer: asItem(claimOf(claims, 'iss')),
    subject,
    clientId,
    name: itemsOf(claims, nameClaim)[0],
    roles: Object.freeze([...new Set(roles)]),
    scopes: Object.freeze([...new Set(scopes)]),
    // On Node 20, a spread gives each frozen copy its own hidden class, which slows every later read.
    claims: Object.freeze(Object.fromEntries(Object.entries(claims))),
    scheme,
  })
  const organization = organizationIn(claims)
  return organization ? Object.freeze(Object.assign({}, principal, { organization })) : principal
}

/** A list of ids names no organization, because it cannot say in which of them the roles hold. */
function organizationIn(claims: Claims): Organization | undefined {
  const id = asItem(claimOf(claims, 'org_id'))
  if (id === undefined) return undefined
  const distinct = (type: string) => Object.freeze([...new Set(itemsOf(claims, type))])
  return Object.freeze({ id, roles: distinct('org_roles'), permissions: distinct('org_permissions') })
}

/** A principal from an earlier release of postern has the claims, but no `organization`. */
export function organizationOf(principal: Principal): Organization | undefined {
  return principal.organization ?? organizationIn(principal.claims)
}

/**
 * Reads the claim of exactly this name, or else follows the name's dots as a path. Inherited properties are ignored,
 * because every object inherits a `constructor`.
 */
export function claimOf(claims: Claims, type: string): unknown {
  if (Object.hasOwn(claims, type)) return claims[type]
  // A step may hold dots itself, as a URL or a client's id does, so the longest name that exists is taken.
  for (let dot = type.lastIndexOf('.'); dot > 0; dot = type.lastIndexOf('.', dot - 1)) {
    const step = type.slice(0, dot)
    if (Object.hasOwn(claims, step)) return claimWithin(claims[step], type.slice(dot + 1))
  }
  return undefined
}

/** A path through a list reads each of its objects, so `groups.value` gives the value of every group. */
function claimWithin(held: unknown, path: string): unknown {
  if (isRecord(held)) return claimOf(held, path)
  return Array.isArray(held) ? held.filter(isRecord).flatMap((each) => claimOf(each, path) ?? []) : undefined
}

const isRecord = (value: unknown): value is Claims => isObject(value) && !Array.isArray(value)

/** Zitadel sends roles as an object, in which each key that holds an object is a role. This makes a list of them. */
export function listedRoles(held: unknown): unknown {
  if (!isRecord(held)) return held
  return idTextOf(held) ?? Object.keys(held).filter((key) => isRecord(held[key]))
}

/** An unknown `kind` counts as anonymous. */
export function isSignedIn(principal: Principal): boolean {
  return principal.kind === 'user' || principal.kind === 'service'
}

/** Collects the values of these claims. Each claim may hold one value or a list. */
export function itemsOf(
  claims: Claims,
  types: string | readonly string[],
  read?: (held: unknown) => unknown,
): string[] {
  const items: string[] = []
  for (const type of typeof types === 'string' ? [types] : types) {
    const held = read ? read(claimOf(claims, type)) : claimOf(claims, type)
    for (const value of Array.isArray(held) ? held : [held]) {
      const item = asItem(value)
      if (item !== undefined) items.push(item)
    }
  }
  return items
}

export function asItem(value: unknown): string | undefined {
  // Past 2^53, two different ids can parse to the same number.
  if (Number.isSafeInteger(value) || typeof value === 'bigint') return String(value)
  return typeof value === 'string' && value !== '' ? value : idTextOf(value)
}
