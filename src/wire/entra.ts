import type { OptionRule } from './options.js'
import { withoutTrailingSlash } from './secure-url.js'

export const ENTRA_INSTANCE = 'https://login.microsoftonline.com'
/** The tenant that holds every personal Microsoft account. */
const PERSONAL_TENANT = '9188040d-6c67-4c5b-b112-36a304b66dad'
/** Entra ID writes this literal text in place of the tenant id in issuers that all tenants share. */
const PLACEHOLDER = '{tenantid}'
const GUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i
const GROUPS = ['organizations', 'consumers', 'common']

/** A tenant's id, a list of ids, `organizations` (work and school), `consumers` (personal) or `common` (both). */
export type EntraTenants = string | readonly string[]
export type EntraVersion = '1.0' | '2.0'

export const isTenantId = (value: unknown): value is string => typeof value === 'string' && GUID.test(value)

export const entraTenants: OptionRule = {
  expected: `a tenant's id (a GUID), a list of ids, or one of ${GROUPS.join(', ')}`,
  accepts: (value) =>
    Array.isArray(value)
      ? value.length > 0 && value.every(isTenantId)
      : isTenantId(value) || GROUPS.some((group) => group === value),
}

export function admitsTenant(tenants: EntraTenants, tid: string): boolean {
  const id = tid.toLowerCase()
  if (tenants === 'common') return true
  // `organizations` shares its discovery document with `common`, so the issuer check alone would let personal
  // accounts in.
  if (tenants === 'organizations') return id !== PERSONAL_TENANT
  if (tenants === 'consumers') return id === PERSONAL_TENANT
  return [tenants].flat().some((listed) => listed.toLowerCase() === id)
}

/** A tenant holds the private half of its custom signing key, so that key must never vouch for another tenant. */
export const isOneTenant = (tenants: unknown): boolean =>
  [tenants].flat().length === 1 && isTenantId([tenants].flat()[0])

/**
 * Returns the options that `createDiscovery` and `createKeyCache` need for these tenants. Give `appId` for an app with
 * a custom signing key, which only a document that was asked for with that id leads to.
 */
export function entraAuthority(
  tenants: EntraTenants,
  instance: string,
  { version = '2.0', appId }: { version?: EntraVersion; appId?: string | undefined } = {},
) {
  const base = withoutTrailingSlash(instance)
  const [only = 'common', ...more] = [tenants].flat()
  const path = more.length > 0 ? 'common' : only.toLowerCase()
  return {
    authority: `${base}/${path}${version === '2.0' ? '/v2.0' : ''}`,
    discoveryQuery: appId === undefined ? undefined : { appid: appId },
    acceptsIssuer(issuer: string): boolean {
      // A v1 issuer is on a host of its own, which differs between Microsoft's clouds.
      const form = version === '2.0' ? /^(.+)\/([^/]+)\/v2\.0$/ : /^(https:\/\/[^/]+)\/([^/]+)\/$/
      const [, host, tenant] = form.exec(issuer) ?? []
      if (version === '2.0' && host !== base) return false
      return tenant === PLACEHOLDER || (isTenantId(tenant) && admitsTenant(tenants, tenant))
    },
  }
}

export interface EntraTrust {
  readonly tenants: EntraTenants
  /** The issuer from the discovery document. It may contain the `{tenantid}` placeholder. */
  readonly issuer: string
  /** The `issuer` member of the key that signed the token, where it has one. */
  readonly keyIssuer?: unknown
}

/** Says why a correctly signed token is not from an allowed tenant, or returns `undefined` if it is. */
export function entraIssuerFault(
  { iss, tid }: Readonly<Record<string, unknown>>,
  { tenants, issuer, keyIssuer }: EntraTrust,
): string | undefined {
  if (!isTenantId(tid)) return 'claim "tid" is not a tenant id'
  const expected = issuer.replace(PLACEHOLDER, tid)
  if (iss !== expected) return `issuer is not "${expected}", which goes with the tenant ${tid}`
  // All tenants share one key set, and some keys in it are valid for only one tenant.
  if (keyIssuer !== undefined && String(keyIssuer).replace(PLACEHOLDER, tid) !== iss) {
    return `the signing key is not one for the tenant ${tid}`
  }
  return admitsTenant(tenants, tid) ? undefined : `tenant ${tid} is not among those admitted`
}
