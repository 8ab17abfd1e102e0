import type { Principal } from '../../../policy/index.js'
import { ASSERTION_HEADER } from '../../../wire/gateway-assertion.js'
import type { GatewaySettings } from '../../config/schema/gateway.js'

// The names that the check and the exported snippets agree on.

export const GATEWAY_SECRET_HEADER = 'x-gateway-secret'
/** For nginx, which turns any refusal but 401 and 403 into a 500. */
export const STATUS_HEADER = 'x-gateway-status'
export const IDENTITY_PREFIX = 'x-postern-'

/** Some frameworks let these replace the method or the path, after the gateway has judged the real ones. */
export const OVERRIDE_HEADERS = [
  'x-http-method-override',
  'x-http-method',
  'x-method-override',
  'x-original-url',
  'x-rewrite-url',
]

export const certificateHeader = (proxy: GatewaySettings['proxy']): string =>
  proxy === 'traefik' ? 'x-forwarded-tls-client-cert' : 'x-forwarded-client-cert'

const identity: Readonly<Record<string, (principal: Principal) => string | undefined | readonly string[]>> = {
  'x-postern-kind': ({ kind }) => kind,
  'x-postern-subject': ({ subject }) => subject,
  'x-postern-client': ({ clientId }) => clientId,
  'x-postern-name': ({ name }) => name,
  'x-postern-roles': ({ roles }) => roles,
  'x-postern-scopes': ({ scopes }) => scopes,
  'x-postern-scheme': ({ scheme }) => scheme,
}

export const IDENTITY_HEADERS = [...Object.keys(identity), ASSERTION_HEADER]

/** All of them, even the empty ones: some proxies keep the caller's own copy of a header that the answer lacks. */
export function identityHeaders(principal: Principal, assertion = ''): Record<string, string> {
  const headers = Object.entries(identity).map(([name, read]) => {
    const values = [read(principal) ?? []].flat()
    return [name, values.map(percentEncode).join(',')]
  })
  return { ...Object.fromEntries(headers), [ASSERTION_HEADER]: assertion }
}

/** So that a comma cannot add a role, a line break a header, nor a brace one of a proxy's placeholders. */
const percentEncode = (text: string) =>
  text.replace(/[^\w.~@:/-]+/g, (run) => Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'))

/** A header that no proxy would overwrite, but that a service could read as one of ours or as an override. */
export function isMisleading(header: string): boolean {
  // CGI and its heirs make one name of `X_Postern_Roles` and `X-Postern-Roles`.
  const name = header.replace(/[^a-z\d]/g, '-')
  return OVERRIDE_HEADERS.includes(name) || (name !== header && IDENTITY_HEADERS.includes(name))
}
