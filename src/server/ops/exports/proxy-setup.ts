import type { GatewaySettings } from '../../config/schema/gateway.js'
import type { Endpoint } from './endpoint.js'

/** All that goes into a proxy's snippet. Routes and policies do not, so changing them needs no reload. */
export interface ProxySetup {
  readonly gateway: GatewaySettings
  readonly check: Endpoint
  /** The service behind the proxy. */
  readonly upstream: Endpoint
}
