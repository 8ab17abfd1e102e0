import { trustedProxies } from '../../../guard/schemes/client-certificate/trusted-proxies.js'

/** An Istio sidecar connects to its own pod from one of these addresses, whoever its caller is. */
export const ISTIO_SIDECAR_ADDRESSES = ['127.0.0.6', '::6']

export const isIstioSidecar = trustedProxies(ISTIO_SIDECAR_ADDRESSES)
