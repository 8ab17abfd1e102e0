import type { GatewaySettings } from '../../config/schema/gateway.js'
import type { Endpoint } from './endpoint.js'

/** The inputs of a proxy's snippet. It holds no routes or policies, so changing those needs no proxy reload. */
export interface ProxySetup {
  readonly gateway: GatewaySettings
  readonly check: Endpoint
  /** The service behind the proxy. */
  readonly upstream: Endpoint
  /** Whether the upstream is an Envoy sidecar, which demands the proxy's certificate and has one of the mesh's CA. */
  readonly isUpstreamInMesh: boolean
}
