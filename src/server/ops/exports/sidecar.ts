import type { MeshSettings } from '../../config/schema/mesh.js'
import type { Endpoint } from './endpoint.js'

// The Envoy sidecar, the proxies that call it and the network policies share these facts.

/** Each exported Envoy listens on this port, whether it is a sidecar or the gateway. */
export const ENVOY_PORT = 10_000

/** A pod's own certificate and key, and the mesh's CA. */
export const MESH_FILES = {
  certificate: '/etc/envoy/tls/tls.crt',
  key: '/etc/envoy/tls/tls.key',
  ca: '/etc/envoy/tls/ca.crt',
}

/** Tells whether an exported Envoy sidecar answers at this URL. Without `mesh.sidecar`, the port decides. */
export const hasEnvoySidecar = ({ sidecar }: MeshSettings, { port }: Endpoint): boolean =>
  sidecar === undefined ? port === ENVOY_PORT : sidecar === 'envoy'
