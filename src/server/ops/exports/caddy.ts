import {
  certificateHeader,
  GATEWAY_SECRET_HEADER,
  IDENTITY_HEADERS,
  IDENTITY_PREFIX,
} from '../../features/gateway/headers.js'
import type { ProxySetup } from './proxy-setup.js'
import { MESH_FILES } from './sidecar.js'

/** Caddy finds the placeholder for a response header only under Go's canonical spelling of its name. */
const canonical = (header: string) => header.replace(/\b[a-z]/g, (letter) => letter.toUpperCase())

const meshTransport = ` {
		transport http {
			tls_client_auth ${MESH_FILES.certificate} ${MESH_FILES.key}
			tls_trusted_ca_certs ${MESH_FILES.ca}
		}
	}`

export function caddySnippet({ gateway, check, upstream, isUpstreamInMesh }: ProxySetup): string {
  const certificate = canonical(certificateHeader('caddy'))
  const headers = [
    // Caddy would keep a value that came from a proxy that it trusts, and that may be the caller's.
    'X-Forwarded-Host {hostport}',
    '-X-Original-Uri',
    gateway.forwardCertificate
      ? `${certificate} {http.request.tls.client.certificate_der_base64}`
      : `-${certificate}`,
    ...(gateway.secret ? [`${canonical(GATEWAY_SECRET_HEADER)} "${gateway.secret}"`] : []),
  ]

  return `# Written by "postern export caddy". Import it in a site block.

# "route" keeps these steps in the order in which they are written.
route {
	# Caddy drops the headers that Connection names, even those that the check has set.
	@postern_dropped header_regexp Connection (?i)${IDENTITY_PREFIX}
	respond @postern_dropped 403
	# Some versions keep the caller's own copy of a header that the check leaves empty.
	request_header -${canonical(IDENTITY_PREFIX)}*
	# Only a WebSocket may upgrade. After an upgrade to h2c, further requests would pass unchecked.
	@postern_no_websocket not header_regexp Upgrade (?i)^websocket$
	request_header @postern_no_websocket -Upgrade
	request_header -Http2-Settings
	forward_auth ${check.origin} {
		uri ${check.path}?
		header_up Host {upstream_hostport}
${headers.map((header) => `\t\theader_up ${header}`).join('\n')}
		copy_headers ${IDENTITY_HEADERS.map(canonical).join(' ')}
	}
	reverse_proxy ${upstream.origin}${isUpstreamInMesh ? meshTransport : ''}
}
`
}
