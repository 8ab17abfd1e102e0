import { clusterTransport } from '../../../wire/tls/cluster-transport.js'
import type { Transport } from './index.js'

/** Like `outboundTransport`, for a cluster's API server, which has a private CA and may want a token. */
export const transportToCluster = (...given: Parameters<typeof clusterTransport>): Transport =>
  clusterTransport(...given).fetch
