import { trustedProxies } from '../../../guard/schemes/client-certificate/trusted-proxies.js'
import { quote } from '../../config/problems/problem.js'
import type { Settings } from '../../config/schema/settings.js'
import { SetupError } from '../../core/setup-error.js'
import { paths } from '../../core/urls.js'
import { ISTIO_SIDECAR_ADDRESSES } from '../../features/gateway/istio-sidecar.js'
import { openRegistry } from '../../identity/clients/registry.js'
import type { Needs } from '../../identity/services.js'
import { caddySnippet } from './caddy.js'
import { endpointOf } from './endpoint.js'
import { envoyGateway, envoySidecar } from './envoy.js'
import { istioPolicies } from './istio.js'
import { networkPolicies } from './network-policy.js'
import { nginxSnippet } from './nginx.js'
import type { ProxySetup } from './proxy-setup.js'
import { ENVOY_PORT, hasEnvoySidecar } from './sidecar.js'
import { callersOf, identityOf, strayNames, type Topology, topologyOf, type Workload } from './topology.js'
import { traefikSnippet } from './traefik.js'
import { toYaml } from './yaml.js'

export type Format = 'nginx' | 'caddy' | 'traefik' | 'envoy' | 'istio' | 'network-policy'

export interface ExportOptions {
  /** The URL at which the proxy reaches postern. The default is the issuer. */
  readonly server?: string | undefined
  readonly upstream: string
  /** Selects one workload, because Envoy reads a single config from each file. */
  readonly workload?: string | undefined
  /** Without this, only what the config defines is exported. */
  readonly installation?: Needs<'registry' | 'clients'>
  readonly warn: (message: string) => void
}

const snippets = { nginx: nginxSnippet, caddy: caddySnippet, traefik: traefikSnippet }

export async function exportConfig(
  format: Format,
  settings: Settings,
  options: ExportOptions,
): Promise<string> {
  const topology = () => readTopology(settings, options)
  switch (format) {
    case 'network-policy':
      return networkPolicies(requireServices(await topology()), settings)
    case 'istio': {
      warnOfIstioSidecar(settings, options)
      const { origin, path } = serverRoute(settings, options, paths.jwks)
      return istioPolicies(requireServices(await topology()), settings, origin + path)
    }
    case 'envoy':
      return envoyConfigs(await topology(), settings, options)
    default:
      return snippets[format](proxySetup(format, settings, options))
  }
}

async function readTopology(settings: Settings, options: ExportOptions): Promise<Topology> {
  const defined = options.installation ?? (await openRegistry(settings, {}, options.warn))
  const registry = defined.registry()
  const clients = []
  for await (const client of defined.clients.all(options.warn)) clients.push(client)
  for (const name of strayNames(settings, registry, clients)) {
    options.warn(`mesh: ${quote(name)} is no enabled client or API, so its entry has no effect`)
  }
  return topologyOf(settings, registry, clients)
}

function requireServices(topology: Topology): Topology {
  if (topology.services.size > 0) return topology
  throw new SetupError(
    'there is nothing to export: the config has no apiResources and no clients with a secret',
  )
}

function warnOfIstioSidecar({ gateway, trustProxy }: Settings, { warn }: ExportOptions): void {
  if (!gateway || (gateway.secret && ISTIO_SIDECAR_ADDRESSES.some(trustedProxies(trustProxy)))) return
  warn(
    "Istio's sidecar calls postern from 127.0.0.6, whoever its caller is. " +
      'The gateway check refuses it until gateway.secret is set and that address is in trustProxy',
  )
}

function serverRoute({ issuer }: Settings, { server }: ExportOptions, route: string) {
  const base = server ? endpointOf('--server', server) : endpointOf('issuer', issuer)
  // The routes are under the issuer's path, whichever URL the server is reached at.
  const path = base.path || endpointOf('issuer', issuer).path
  return { ...base, path: path + route }
}

function proxySetup(proxy: string, settings: Settings, options: ExportOptions): ProxySetup {
  const { gateway } = settings
  if (!gateway)
    throw new SetupError(`the config has no gateway. Add gateway: { proxy: ${proxy}, routes: […] }`)
  if (gateway.proxy !== proxy) {
    options.warn(`gateway.proxy is ${gateway.proxy}. Set it to ${proxy} before this goes into use`)
  }
  const upstream = endpointOf('--upstream', options.upstream)
  if (upstream.path)
    throw new SetupError('--upstream: must have no path: the service gets the one that was checked')
  const hasSidecar = hasEnvoySidecar(settings.mesh, upstream)
  if (hasSidecar && !upstream.isSecure && proxy !== 'traefik') {
    options.warn(
      `--upstream: an Envoy sidecar takes only https, as in https://${upstream.hostname}:${ENVOY_PORT}`,
    )
  }
  const check = serverRoute(settings, options, paths.gatewayCheck)
  return { gateway, check, upstream, isUpstreamInMesh: hasSidecar && upstream.isSecure }
}

const spiffeIdOf = (workload: Workload, { mesh }: Settings) =>
  `spiffe://${identityOf(workload, mesh.trustDomain)}`

function envoyGatewayConfig(topology: Topology, settings: Settings, options: ExportOptions): object {
  const setup = proxySetup('envoy', settings, options)
  if (!options.server) {
    options.warn(
      "Envoy sends each check with its caller's Host, which a proxy in front of the issuer would misroute. " +
        "Give postern's own URL as --server",
    )
  }

  // A Kubernetes Service is called "products" or "products.shop.svc". Under another name, any routed service may answer.
  const named = [...topology.services.keys()].find(
    ({ name }) => name === setup.upstream.hostname.split('.')[0],
  )
  const routed = topology.links.filter(({ isRouted }) => isRouted).map(({ to }) => to)
  if (setup.isUpstreamInMesh && named && !callersOf(topology, named).includes(topology.ingress)) {
    options.warn(
      `the sidecar of ${quote(named.name)} refuses the gateway. Name its API as the audience of a route`,
    )
  }
  const services = new Set((named ? [named] : routed).map((service) => spiffeIdOf(service, settings)))
  return envoyGateway(settings.mesh.ingress, setup, [...services])
}

function envoySidecarConfig(
  service: Workload,
  topology: Topology,
  settings: Settings,
  options: ExportOptions,
): object {
  if (service.port === ENVOY_PORT) {
    options.warn(
      `mesh: the sidecar of ${quote(service.name)} listens on ${ENVOY_PORT}, so the service needs another port`,
    )
  }
  const callers = callersOf(topology, service).map((caller) => spiffeIdOf(caller, settings))
  const url = service.port ? `http://127.0.0.1:${service.port}` : options.upstream
  return envoySidecar(service.name, endpointOf('--upstream', url), callers)
}

function envoyConfigs(topology: Topology, settings: Settings, options: ExportOptions): string {
  const { gateway, mesh } = settings
  const configs = new Map<string, () => object>()
  if (gateway) configs.set(mesh.ingress, () => envoyGatewayConfig(topology, settings, options))
  else requireServices(topology)

  for (const service of topology.services.keys()) {
    configs.set(service.name, () => envoySidecarConfig(service, topology, settings, options))
  }

  if (options.workload === undefined) return toYaml(...[...configs.values()].map((write) => write()))
  const write = configs.get(options.workload)
  if (write) return toYaml(write())
  throw new SetupError(
    `there is no workload ${quote(options.workload)}, only ${[...configs.keys()].join(', ')}`,
  )
}
