import tls from 'node:tls'

/** An operator can raise this by a flag, and a host app by assigning it, which a named import would miss. */
export const leastTlsVersion = () => tls.DEFAULT_MIN_VERSION
