import { isIP } from 'node:net'
import { BODY_HEADERS } from '../../../wire/message-signature.js'
import { SECRET_HEADER } from '../../../wire/service-credentials.js'
import type { GatewaySettings } from '../../config/schema/gateway.js'
import {
  certificateHeader,
  GATEWAY_SECRET_HEADER,
  IDENTITY_HEADERS,
  OVERRIDE_HEADERS,
  SETS_ORGANIZATION_HEADER,
} from '../../features/gateway/headers.js'
import { type Endpoint, SYSTEM_CAS } from './endpoint.js'
import type { ProxySetup } from './proxy-setup.js'
import { ENVOY_PORT, MESH_FILES } from './sidecar.js'

/** Describes an Envoy extension. `type` is relative to `envoy.extensions`. */
const extension = (name: string, type: string, settings: object = {}) => ({
  name: `envoy.${name}`,
  typed_config: { '@type': `type.googleapis.com/envoy.extensions.${type}`, ...settings },
})

const tls = (context: string, settings: object) =>
  extension('transport_sockets.tls', `transport_sockets.tls.v3.${context}`, settings)

const address = (host: string, port: number) => ({ socket_address: { address: host, port_value: port } })
const named = (san_type: string, exact: string) => ({ san_type, matcher: { exact } })
const exactly = (names: readonly string[]) => [...new Set(names)].map((exact) => ({ exact }))

/** The check refuses spellings such as `x.postern.roles`, so it must be shown them. */
const oddlySpelled = { safe_regex: { regex: 'x.*[^a-z0-9-].*' } }

/**
 * Configures Envoy as the gateway, which asks postern about each request and forwards those that it allows.
 * An upstream in the mesh must have one of the SPIFFE IDs in `services`.
 */
export function envoyGateway(name: string, setup: ProxySetup, services: readonly string[]): object {
  const { gateway, check, upstream, isUpstreamInMesh } = setup
  const authorization = extension('filters.http.ext_authz', 'filters.http.ext_authz.v3.ExtAuthz', {
    transport_api_version: 'V3',
    failure_mode_allow: false,
    status_on_error: { code: 'ServiceUnavailable' },
    allowed_headers: { patterns: [...exactly(headersReadBy(gateway)), oddlySpelled] },
    http_service: {
      server_uri: { uri: check.origin, cluster: 'postern', timeout: '5s' },
      path_prefix: check.path,
      authorization_request: {
        headers_to_add: [
          ...(gateway.secret ? [{ key: GATEWAY_SECRET_HEADER, value: gateway.secret }] : []),
          { key: SETS_ORGANIZATION_HEADER, value: 'yes' },
        ],
      },
      authorization_response: { allowed_upstream_headers: { patterns: exactly(IDENTITY_HEADERS) } },
    },
  })
  const certificates = gateway.forwardCertificate && {
    forward_client_cert_details: 'SANITIZE_SET',
    set_current_client_cert_details: { cert: true },
  }
  const chain = {
    filters: [connectionManager([authorization], { ...certificates })],
    ...(gateway.forwardCertificate && { transport_socket: downstreamTls(undefined, false) }),
  }
  const service = cluster('service', upstream, isUpstreamInMesh ? services : undefined)
  return bootstrap(name, chain, [cluster('postern', check), service])
}

/** Configures Envoy as a service's sidecar, which accepts mutual TLS from these SPIFFE IDs only. */
export function envoySidecar(name: string, service: Endpoint, callers: readonly string[]): object {
  // An empty list of names would admit every certificate of the CA, so with no callers a filter refuses all.
  const refuseAll = extension('filters.network.rbac', 'filters.network.rbac.v3.RBAC', {
    stat_prefix: 'no_callers',
    rules: { action: 'ALLOW', policies: {} },
  })
  const chain = {
    filters: [...(callers.length === 0 ? [refuseAll] : []), connectionManager([], {})],
    transport_socket: downstreamTls(
      callers.map((id) => named('URI', id)),
      true,
    ),
  }
  return bootstrap(name, chain, [cluster('service', service)])
}

/** Envoy sends the check endpoint only the headers in this list. */
const headersReadBy = ({ schemes }: GatewaySettings) => [
  ...['authorization', 'dpop', 'x-forwarded-for', 'x-forwarded-proto', certificateHeader('envoy')],
  ...['origin', 'access-control-request-method', ...OVERRIDE_HEADERS],
  // Cookies can be long, and they count towards `maxHeaderBytes`.
  'cookie',
  schemes.apiKey.header,
  ...(schemes.sharedSecret ? [schemes.sharedSecret.header ?? SECRET_HEADER] : []),
  ...(schemes.signature
    ? ['signature', 'signature-input', ...BODY_HEADERS, ...schemes.signature.headers]
    : []),
]

const bootstrap = (name: string, chain: object, clusters: readonly object[]) => ({
  node: { id: name, cluster: name },
  static_resources: {
    listeners: [{ name, address: address('0.0.0.0', ENVOY_PORT), filter_chains: [chain] }],
    clusters,
  },
})

const connectionManager = (filters: readonly object[], settings: object) =>
  extension(
    'filters.network.http_connection_manager',
    'filters.network.http_connection_manager.v3.HttpConnectionManager',
    {
      stat_prefix: 'postern',
      use_remote_address: true,
      normalize_path: true,
      path_with_escaped_slashes_action: 'REJECT_REQUEST',
      common_http_protocol_options: { headers_with_underscores_action: 'REJECT_REQUEST' },
      // The handshake passes through the same filters as any request. Other upgrades stay refused.
      upgrade_configs: [{ upgrade_type: 'websocket' }],
      ...settings,
      route_config: {
        virtual_hosts: [
          {
            name: 'service',
            domains: ['*'],
            routes: [{ match: { prefix: '/' }, route: { cluster: 'service' } }],
          },
        ],
      },
      http_filters: [...filters, extension('filters.http.router', 'filters.http.router.v3.Router')],
    },
  )

/** Presents the pod's own certificate, and accepts those of the mesh's CA that have one of `peerNames`. */
const meshContext = (peerNames: readonly object[] | undefined) => ({
  tls_certificates: [
    { certificate_chain: { filename: MESH_FILES.certificate }, private_key: { filename: MESH_FILES.key } },
  ],
  validation_context: { trusted_ca: { filename: MESH_FILES.ca }, match_typed_subject_alt_names: peerNames },
})

const downstreamTls = (peerNames: readonly object[] | undefined, isCertificateRequired: boolean) =>
  tls('DownstreamTlsContext', {
    require_client_certificate: isCertificateRequired,
    common_tls_context: meshContext(peerNames),
  })

/** `spiffeIds` is given for a peer in the mesh. An empty list would accept any name, so the host's counts then. */
function upstreamTls(hostname: string, spiffeIds: readonly string[] | undefined) {
  const peerNames = spiffeIds?.length
    ? spiffeIds.map((id) => named('URI', id))
    : [named(isIP(hostname) ? 'IP_ADDRESS' : 'DNS', hostname)]
  const publicContext = {
    validation_context: { trusted_ca: { filename: SYSTEM_CAS }, match_typed_subject_alt_names: peerNames },
  }
  return tls('UpstreamTlsContext', {
    ...(!isIP(hostname) && { sni: hostname }),
    common_tls_context: spiffeIds ? meshContext(peerNames) : publicContext,
  })
}

const cluster = (name: string, { hostname, port, isSecure }: Endpoint, spiffeIds?: readonly string[]) => ({
  name,
  type: isIP(hostname) ? 'STATIC' : 'STRICT_DNS',
  connect_timeout: '5s',
  load_assignment: {
    cluster_name: name,
    endpoints: [{ lb_endpoints: [{ endpoint: { address: address(hostname, port) } }] }],
  },
  ...(isSecure && { transport_socket: upstreamTls(hostname, spiffeIds) }),
})
