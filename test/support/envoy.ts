import { once } from 'node:events'
import http from 'node:http'
import https from 'node:https'
import { pipeline } from 'node:stream'
import { serveOnLoopback } from './loopback-server.js'

const sanPrefixes = { URI: 'URI', DNS: 'DNS', IP_ADDRESS: 'IP Address' }

const hasName = (certificate, { validation_context: { match_typed_subject_alt_names: names = [] } }) =>
  names.length === 0 ||
  names.some(({ san_type, matcher }) =>
    certificate.subjectaltname.split(', ').includes(`${sanPrefixes[san_type]}:${matcher.exact}`),
  )

const matching = (headers, { patterns }) =>
  Object.fromEntries(
    Object.entries(headers).filter(([name]) =>
      patterns.some(({ exact, safe_regex }) =>
        safe_regex ? new RegExp(`^(?:${safe_regex.regex})$`).test(name) : name === exact,
      ),
    ),
  )

/**
 * A stand-in for Envoy, which follows an exported config by Envoy's documentation, over real sockets and TLS. It shows
 * that the exports agree with each other and with the check, but not that Envoy accepts them.
 *
 * `files` holds the pod's PEM files by their paths. `hosts` gives the loopback origin of each `host:port` that stands
 * for another pod. Returns the origin of the listener.
 */
export async function playEnvoy({ static_resources: { listeners, clusters } }, { files = {}, hosts = {} }) {
  const [{ filters, transport_socket }] = listeners[0].filter_chains
  const manager = filters.at(-1).typed_config
  const authorization = manager.http_filters.find(({ name }) => name.endsWith('ext_authz'))?.typed_config
  const downstream = transport_socket?.typed_config

  const tlsOptions = ({ tls_certificates: [own] = [], validation_context }) => ({
    cert: files[own?.certificate_chain.filename],
    key: files[own?.private_key.filename],
    ca: files[validation_context.trusted_ca.filename],
  })

  function callCluster(name, options) {
    const cluster = clusters.find((each) => each.name === name)
    const { address, port_value } =
      cluster.load_assignment.endpoints[0].lb_endpoints[0].endpoint.address.socket_address
    const standIn = hosts[`${address}:${port_value}`]
    const target = {
      ...options,
      host: '127.0.0.1',
      port: standIn ? new URL(standIn).port : port_value,
      agent: false,
    }
    const context = cluster.transport_socket?.typed_config.common_tls_context
    if (!context) return http.request(target)
    const checkServerIdentity = (_host, certificate) =>
      hasName(certificate, context) ? undefined : new Error('wrong name')
    return https.request({ ...target, ...tlsOptions(context), checkServerIdentity })
  }

  async function askCheck({ method, url, headers }) {
    const { allowed_headers, http_service: service } = authorization
    const added = (service.authorization_request?.headers_to_add ?? []).map(({ key, value }) => [key, value])
    const sent = {
      ...matching(headers, allowed_headers),
      ...Object.fromEntries(added),
      host: headers.host,
      'content-length': 0,
    }
    const check = callCluster(service.server_uri.cluster, {
      method,
      path: service.path_prefix + url,
      headers: sent,
    })
    const [answer] = await once(check.end(), 'response')
    return answer.resume()
  }

  async function forward(request, response) {
    const { method, url, headers, socket } = request
    if (
      downstream?.require_client_certificate &&
      !hasName(socket.getPeerCertificate(), downstream.common_tls_context)
    ) {
      return socket.destroy()
    }
    if (request.httpVersion === '1.0') return response.writeHead(426).end()
    if (
      headers.upgrade &&
      !manager.upgrade_configs?.some(({ upgrade_type }) => upgrade_type === headers.upgrade)
    ) {
      return response.writeHead(403).end()
    }
    if (authorization) {
      const answer = await askCheck(request)
      if (answer.statusCode !== 200) return response.writeHead(answer.statusCode).end()
      Object.assign(
        headers,
        matching(answer.headers, authorization.http_service.authorization_response.allowed_upstream_headers),
      )
      for (const name of answer.headers['x-envoy-auth-headers-to-remove'].split(',')) delete headers[name]
    }
    const { cluster } = manager.route_config.virtual_hosts[0].routes[0].route
    const [answer] = await once(
      request.pipe(callCluster(cluster, { method, path: url, headers })),
      'response',
    )
    pipeline(answer, response.writeHead(answer.statusCode, answer.headers), () => {})
  }

  const limits = { maxHeaderSize: 60 * 1024 }
  const server = downstream
    ? https.createServer({
        ...limits,
        ...tlsOptions(downstream.common_tls_context),
        requestCert: true,
        rejectUnauthorized: downstream.require_client_certificate,
      })
    : http.createServer(limits)
  const origin = await serveOnLoopback(
    (request, response) => forward(request, response).catch(() => response.writeHead(503).end()),
    server,
  )
  return downstream ? origin.replace('http', 'https') : origin
}
