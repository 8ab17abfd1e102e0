import { calleesOf, callersOf, metadataFor, openToAll, type Topology, type Workload } from './topology.js'
import { toYaml } from './yaml.js'

/** Two selectors in one item mean "these pods in that namespace". As two items, either would be enough. */
const peer = ({ namespace, labels }: Pick<Workload, 'namespace' | 'labels'>) => ({
  namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': namespace } },
  podSelector: { matchLabels: labels },
})

const portOf = ({ port }: Workload) => (port ? { ports: [{ protocol: 'TCP', port }] } : {})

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

export function networkPolicies(topology: Topology): string {
  const { services, namespaces, server } = topology

  // Each peer gets its own rule, so no peers means no rule. A rule with an empty list would admit everybody.
  const ofService = (service: Workload) =>
    policy(
      service,
      callersOf(topology, service).map((caller) => ({ from: [peer(caller)], ...portOf(service) })),
      [server, ...calleesOf(topology, service)].map((callee) => ({ to: [peer(callee)], ...portOf(callee) })),
    )

  return toYaml(
    ...namespaces.map((namespace) => policy(namespace, [], infrastructure)),
    ...[...services.keys()].map(ofService),
    ...openToAll(topology).map((workload) => policy(workload, [portOf(workload)], [{}])),
  )
}
