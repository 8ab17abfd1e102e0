import { quote } from '../../config/problems/problem.js'
import type { Client } from '../../config/schema/client.js'
import { isPublic } from '../../config/schema/grant-types.js'
import { kubernetesName, type MeshSettings } from '../../config/schema/mesh.js'
import type { Settings } from '../../config/schema/settings.js'
import { SetupError } from '../../core/setup-error.js'
import { callsOf } from '../../identity/clients/call-graph.js'
import type { Registry } from '../../identity/clients/registry.js'

export interface Workload {
  readonly name: string
  readonly namespace: string
  readonly serviceAccount: string
  readonly labels: Readonly<Record<string, string>>
  readonly port: number | undefined
}

/** Permission for one workload to connect to another. */
export interface Link {
  readonly from: Workload
  readonly to: Workload
  /** The client whose tokens the calls carry, if the config says. */
  readonly client?: Client | undefined
  /** Set if `from` only forwards the calls of a client that runs elsewhere. */
  readonly isRelayed?: boolean
  /** Set if a route of the gateway leads to `to`. */
  readonly isRouted?: boolean
}

/** Describes which workloads may call which. */
export interface Topology {
  /** The workloads of the clients and APIs, with the names of the APIs that each serves. */
  readonly services: ReadonlyMap<Workload, readonly string[]>
  readonly links: readonly Link[]
  /** The services' namespaces. Traffic in them is refused unless a rule allows it. */
  readonly namespaces: readonly string[]
  readonly server: Workload
  readonly ingress: Workload
}

export function topologyOf(
  { issuer, mesh, gateway }: Settings,
  registry: Registry,
  allClients: readonly Client[],
): Topology {
  const workloadOf = placeWorkloads(mesh)
  const [server, ingress] = [workloadOf(mesh.server), workloadOf(mesh.ingress)]
  const isInside = (id: string) => id !== issuer && !mesh.outside.includes(id)

  const routed = (gateway?.routes ?? []).flatMap(({ audience }) => audience ?? []).filter(isInside)
  const apis = [...new Set([...registry.apiResources.keys(), ...routed])].filter(isInside)
  const runsInside = (client: Client) => isService(client) && isInside(client.clientId)
  const clients = allClients.filter(runsInside)

  const calls = allClients
    .flatMap((client) => callsOf(registry, client))
    .filter(({ api }) => isInside(api))
    .map(({ client, api }) =>
      runsInside(client)
        ? { from: workloadOf(client.clientId), to: workloadOf(api), client }
        : { from: ingress, to: workloadOf(api), client, isRelayed: true },
    )
  const browsedApps = clients
    .filter(({ redirectUris }) => redirectUris.length > 0)
    .map(({ clientId }) => clientId)
  const notifiedApps = clients.filter((client) => client.backChannelLogoutUri).map(({ clientId }) => clientId)
  const links = [
    ...calls,
    ...routed.map((id) => ({ from: ingress, to: workloadOf(id), isRouted: true })),
    ...browsedApps.map((id) => ({ from: ingress, to: workloadOf(id) })),
    ...notifiedApps.map((id) => ({ from: server, to: workloadOf(id) })),
  ]

  const services = new Map(
    [...apis, ...clients.map(({ clientId }) => clientId)]
      .map(workloadOf)
      .filter((workload) => workload !== server && workload !== ingress)
      .map((workload) => [workload, apis.filter((api) => workloadOf(api) === workload)]),
  )
  const namespaces = [...new Set([...services.keys()].map(({ namespace }) => namespace))]
  return { services, links, namespaces, server, ingress }
}

/** Lists the names in `mesh` that nothing defines. They are probably typos. */
export function strayNames(
  { mesh, gateway }: Settings,
  { apiResources }: Registry,
  clients: readonly Client[],
): string[] {
  const routed = (gateway?.routes ?? []).map(({ audience }) => audience)
  const defined = new Set([
    mesh.server,
    mesh.ingress,
    ...clients.map(({ clientId }) => clientId),
    ...apiResources.keys(),
    ...routed,
  ])
  const placed = mesh.workloads.flatMap(({ name, runs }) => (runs.length > 0 ? runs : name))
  return [...mesh.outside, ...placed].filter((name) => !defined.has(name))
}

/** A public client runs in a browser or on a device, so its calls come in through the ingress. */
const isService = (client: Client) => !isPublic(client)

/** Maps a client or an API to the workload that lists it in `runs`, or else to a workload of the same name. */
function placeWorkloads(mesh: MeshSettings): (id: string) => Workload {
  const known = new Map<string, Workload>()

  return (id) => {
    const given =
      mesh.workloads.find(({ runs }) => runs.includes(id)) ?? mesh.workloads.find(({ name }) => name === id)
    const name = given?.name ?? id
    if (!kubernetesName.safeParse(name).success) {
      throw new SetupError(
        `${quote(id)} cannot be a name in Kubernetes. List it in the "runs" of one of mesh.workloads, or in mesh.outside`,
      )
    }
    const { namespace = mesh.namespace, serviceAccount = name, labels = { app: name }, port } = given ?? {}
    const workload = known.get(name) ?? { name, namespace, serviceAccount, labels, port }
    known.set(name, workload)
    return workload
  }
}

export const callersOf = ({ links }: Topology, workload: Workload): Workload[] => [
  ...new Set(links.filter(({ to }) => to === workload).map(({ from }) => from)),
]

export const calleesOf = ({ links }: Topology, workload: Workload): Workload[] => [
  ...new Set(links.filter(({ from }) => from === workload).map(({ to }) => to)),
]

/** The server and the ingress need their own allow-all rule if they share a namespace with a service. */
export const openToAll = ({ server, ingress, namespaces }: Topology): Workload[] =>
  [...new Set([server, ingress])].filter(({ namespace }) => namespaces.includes(namespace))

/** Returns a SPIFFE ID without its scheme, as Istio writes it. */
export const identityOf = ({ namespace, serviceAccount }: Workload, trustDomain: string): string =>
  `${trustDomain}/ns/${namespace}/sa/${serviceAccount}`

/** The dot keeps a namespace's own objects apart from those of any workload. */
export const metadataFor = (place: Workload | string) => ({
  name: typeof place === 'string' ? 'postern.default' : `postern-${place.name}`,
  namespace: typeof place === 'string' ? place : place.namespace,
  labels: { 'app.kubernetes.io/managed-by': 'postern' },
})
