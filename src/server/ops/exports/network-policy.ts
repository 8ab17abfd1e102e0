import type { Settings } from '../../config/schema/settings.js'
import { ENVOY_PORT } from './sidecar.js'
import { calleesOf, callersOf, metadataFor, openToAll, type Topology, type Workload } from './topology.js'
import { toYaml } from './yaml.js'

/** Two selectors in one item mean "these pods in that namespace". As two items, either would be enough. */
const peer = ({ namespace, labels }: Pick<Workload, 'namespace' | 'labels'>) => ({
  namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': namespace } },
  podSelector: { matchLabels: labels },
})

/** A rule that names no port opens them all. */
const onPort = (port: number | undefined) => (port ? { ports: [{ protocol: 'TCP', port }] } : {})

/** Every pod needs DNS to find its peers, and every sidecar needs istiod to start. */
const infrastructure = [
  {
    to: [peer({ namespace: 'kube-system', labels: { 'k8s-app': 'kube-dns' } })],
    ports: ['UDP', 'TCP'].map((protocol) => ({ protocol, port: 53 })),
  },
  {
    to: [peer({ namespace: 'istio-system', labels: { app: 'istiod' } })],
    ports: [{ protocol: 'TCP', port: 15_012 }],
  },
]

const policy = (place: Workload | string, ingress: readonly object[], egress: readonly object[]) => ({
  apiVersion: 'networking.k8s.io/v1',
  kind: 'NetworkPolicy',
  metadata: metadataFor(place),
  spec: {
    podSelector: typeof place === 'string' ? {} : { matchLabels: place.labels },
    policyTypes: ['Ingress', 'Egress'],
    ingress,
    egress,
  },
})

export function networkPolicies(topology: Topology, { mesh: { sidecar }, gateway }: Settings): string {
  const { services, namespaces, server, ingress } = topology

  /** Lists the ports that a workload's callers connect to. */
  function portsOf(workload: Workload): (number | undefined)[] {
    const isService = services.has(workload)
    // The service's own port stays closed, because it would lead around the sidecar's mutual TLS.
    if (isService && sidecar === 'envoy') return [ENVOY_PORT]
    const mayRunEnvoy = isService ? sidecar === undefined : workload === ingress && gateway?.proxy === 'envoy'
    return mayRunEnvoy && workload.port ? [...new Set([workload.port, ENVOY_PORT])] : [workload.port]
  }
  const rulesFor = (workload: Workload, peers: object) =>
    portsOf(workload).map((port) => ({ ...peers, ...onPort(port) }))

  // Each peer gets its own rule, so no peers means no rule. A rule with an empty list would admit everybody.
  const ofService = (service: Workload) =>
    policy(
      service,
      callersOf(topology, service).flatMap((caller) => rulesFor(service, { from: [peer(caller)] })),
      [server, ...calleesOf(topology, service)].flatMap((callee) => rulesFor(callee, { to: [peer(callee)] })),
    )

  return toYaml(
    ...namespaces.map((namespace) => policy(namespace, [], infrastructure)),
    ...[...services.keys()].map(ofService),
    ...openToAll(topology).map((workload) => policy(workload, rulesFor(workload, {}), [{}])),
  )
}
