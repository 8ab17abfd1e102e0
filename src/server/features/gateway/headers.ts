import type { Principal } from '../../../policy/index.js'
import { ASSERTION_HEADER } from '../../../wire/gateway-assertion.js'
import type { GatewaySettings } from '../../config/schema/gateway.js'

// The check and the exported proxy configurations share these header names.

export const GATEWAY_SECRET_HEADER = 'x-gateway-secret'
/** This header carries the real status for nginx, which turns any refusal but 401 and 403 into a 500. */
export const STATUS_HEADER = 'x-gateway-status'
export const IDENTITY_PREFIX = 'x-postern-'

/** Some frameworks let these headers replace the method or the path after the gateway has checked them. */
export const OVERRIDE_HEADERS = [
  'x-http-method-override',
  'x-http-method',
  'x-method-override',
  'x-original-url',
  'x-rewrite-url',
]

export const certificateHeader = (proxy: GatewaySettings['proxy']): string =>
  proxy === 'traefik' ? 'x-forwarded-tls-client-cert' : 'x-forwarded-client-cert'

type Readers = Readonly<Record<string, (principal: Principal) => string | undefined | readonly string[]>>

const ofCaller: Readers = {
  'x-postern-kind': ({ kind }) => kind,
  'x-postern-subject': ({ subject }) => subject,
  'x-postern-client': ({ clientId }) => clientId,
  'x-postern-name': ({ name }) => name,
  'x-postern-roles': ({ roles }) => roles,
  'x-postern-scopes': ({ scopes }) => scopes,
  'x-postern-scheme': ({ scheme }) => scheme,
}

const ofOrganization: Readers = {
  'x-postern-organization': ({ organization }) => organization?.id,
  'x-postern-organization-roles': ({ organization }) => organization?.roles,
  'x-postern-organization-permissions': ({ organization }) => organization?.permissions,
}

/** A proxy whose config was exported before these existed does not overwrite them, and would pass on a caller's own. */
export const ORGANIZATION_HEADERS = Object.keys(ofOrganization)

/** Envoy shows the check few of the caller's headers. So its config says with this one that it overwrites those three. */
export const SETS_ORGANIZATION_HEADER = 'x-gateway-sets-organization'

export const IDENTITY_HEADERS = [...Object.keys(ofCaller), ...ORGANIZATION_HEADERS, ASSERTION_HEADER]

/**
 * Returns every identity header, even empty ones. Some proxies keep the caller's own copy of a header that
 * the response lacks.
 */
export function identityHeaders(principal: Principal, withOrganization: boolean): Record<string, string> {
  const readers = withOrganization ? { ...ofCaller, ...ofOrganization } : ofCaller
  const headers = Object.entries(readers).map(([name, read]) => {
    const values = [read(principal) ?? []].flat()
    return [name, values.map(percentEncode).join(',')]
  })
  return { ...Object.fromEntries(headers), [ASSERTION_HEADER]: '' }
}

/** Returns the length of these headers in HTTP/1.1, where each also takes a colon, a space and a line break. */
export const headerBytes = (headers: Readonly<Record<string, string | string[] | undefined>>): number =>
  Object.entries(headers).reduce((sum, [name, value = '']) => sum + name.length + String(value).length + 4, 0)

/**
 * Encoding keeps a comma from adding a role, a line break from adding a header, and a brace from starting a
 * proxy's placeholder.
 */
const percentEncode = (text: string) =>
  text.replace(/[^\w.~@:/-]+/g, (run) => Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'))

/**
 * Whether a service could read this header as an override, or as one of ours that the proxy did not
 * overwrite.
 */
export function isMisleading(header: string): boolean {
  // CGI and similar interfaces treat `X_Postern_Roles` and `X-Postern-Roles` as the same header.
  const name = header.replace(/[^a-z\d]/g, '-')
  return OVERRIDE_HEADERS.includes(name) || (name !== header && IDENTITY_HEADERS.includes(name))
}
