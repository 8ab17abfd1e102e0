import {
  certificateHeader,
  GATEWAY_SECRET_HEADER,
  IDENTITY_HEADERS,
  ORGANIZATION_HEADERS,
  STATUS_HEADER,
} from '../../features/gateway/headers.js'
import { type Endpoint, SYSTEM_CAS } from './endpoint.js'
import type { ProxySetup } from './proxy-setup.js'
import { MESH_FILES } from './sidecar.js'

const variableFor = (header: string) => header.replaceAll('-', '_')
const indented = (lines: readonly string[]) => lines.map((line) => `    ${line}`).join('\n')

export function nginxSnippet({ gateway, check, upstream, isUpstreamInMesh }: ProxySetup): string {
  const proof = [
    `proxy_set_header ${certificateHeader('nginx')} ${gateway.forwardCertificate ? '$ssl_client_escaped_cert' : '""'};`,
    ...(gateway.secret ? [`proxy_set_header ${GATEWAY_SECRET_HEADER} "${gateway.secret}";`] : []),
  ]
  const identity = IDENTITY_HEADERS.flatMap((header) => [
    `auth_request_set $${variableFor(header)} $upstream_http_${variableFor(header)};`,
    `proxy_set_header ${header} $${variableFor(header)};`,
  ])

  return `# Written by "postern export nginx". Include it in a server block.

# $host is the name that chose this block, but lacks the port, which a DPoP proof names.
set $postern_port "";
if ($http_host ~ "(:[0-9]+)$") { set $postern_port $1; }

# Only a WebSocket may upgrade. After an upgrade to h2c, further requests would pass unchecked.
set $postern_upgrade "";
set $postern_connection close;
if ($http_upgrade ~* "^websocket$") {
    set $postern_upgrade websocket;
    set $postern_connection upgrade;
}

# Copy this block whole for each further service. A "return" in it would skip the check.
location / {
    auth_request /_postern_check;
    auth_request_set $postern_status $upstream_http_${variableFor(STATUS_HEADER)};
    auth_request_set $postern_retry_after $upstream_http_retry_after;
    auth_request_set $postern_challenge $upstream_http_www_authenticate;
    error_page 403 = @postern_forbidden;
    error_page 500 = @postern_unavailable;

${indented(identity)}

    proxy_set_header Host $host$postern_port;
    proxy_set_header X-Forwarded-Host $host$postern_port;
    proxy_set_header X-Forwarded-For $remote_addr;
    proxy_set_header X-Forwarded-Proto $scheme;
    proxy_set_header Upgrade $postern_upgrade;
    proxy_set_header Connection $postern_connection;
    proxy_set_header HTTP2-Settings "";
${indented(passTo(upstream, upstream.origin, isUpstreamInMesh ? meshTls : publicTls))}
}

location = /_postern_check {
    internal;
${indented(passTo(check, check.origin + check.path, publicTls))}
    proxy_pass_request_body off;
    # Room for an assertion with many roles.
    proxy_buffer_size 32k;
    proxy_buffers 4 32k;
    proxy_set_header Content-Length "";
    proxy_set_header X-Original-Method $request_method;
    proxy_set_header X-Original-URI $request_uri;
    proxy_set_header X-Forwarded-Host $host$postern_port;
    proxy_set_header X-Forwarded-Proto $scheme;
    proxy_set_header X-Forwarded-For $remote_addr;
    proxy_set_header X-Forwarded-Uri "";
${indented(ORGANIZATION_HEADERS.map((header) => `proxy_set_header ${header} "";`))}
${indented(proof)}
}

# auth_request knows only 401 and 403, so a 429 comes as a 403 with its true status in a header.
location @postern_forbidden {
    add_header Retry-After $postern_retry_after always;
    add_header WWW-Authenticate $postern_challenge always;
    if ($postern_status = 429) { return 429; }
    return 403;
}

location @postern_unavailable {
    add_header Retry-After 5 always;
    return 503;
}
`
}

const verifyTls = ['proxy_ssl_server_name on;', 'proxy_ssl_verify on;', 'proxy_ssl_verify_depth 3;']
const publicTls = [...verifyTls, `proxy_ssl_trusted_certificate ${SYSTEM_CAS};`]
const meshTls = [
  ...verifyTls,
  `proxy_ssl_trusted_certificate ${MESH_FILES.ca};`,
  `proxy_ssl_certificate ${MESH_FILES.certificate};`,
  `proxy_ssl_certificate_key ${MESH_FILES.key};`,
]

const passTo = ({ isSecure }: Endpoint, url: string, tls: readonly string[]) => [
  `proxy_pass ${url};`,
  // The default is HTTP/1.0, which has no upgrades, and which Envoy and Istio refuse with 426.
  'proxy_http_version 1.1;',
  ...(isSecure ? tls : []),
]
