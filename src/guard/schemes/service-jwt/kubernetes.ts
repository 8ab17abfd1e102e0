import { followFiles, type TextOrFile, textOrFile } from '../../../wire/followed-files.js'
import { createKeyCache, type KeyCache } from '../../../wire/key-cache.js'
import { checkOptions, type OptionRule, optional, text, wholeNumber } from '../../../wire/options.js'
import { secureBaseUrl } from '../../../wire/secure-url.js'
import { clusterTransport } from '../../../wire/tls/cluster-transport.js'
import { type KeySources, keySources, readKeys } from './caller-keys.js'

/** The cluster whose service-account tokens are accepted. Its keys come from `authority` or from `keys`. */
export interface KubernetesOptions {
  /** The cluster's `--service-account-issuer`. */
  readonly issuer: string
  /** Where its discovery document is. Default: `issuer`. */
  readonly authority?: string | undefined
  /** The CA of an `authority` that is the API server. */
  readonly ca?: TextOrFile | undefined
  /**
   * This pod's own token, which the API server requires. It is sent only to `authority`. Leave it and `ca` out if
   * the issuer is a public URL, which must not get the token.
   */
  readonly token?: TextOrFile | undefined
  /**
   * The cluster's public keys, from `kubectl get --raw /openid/v1/jwks`, so that nothing is fetched. They replace
   * `authority`, `ca` and `token`.
   */
  readonly keys?: KeySources | undefined
  /**
   * A token that was made to last longer is refused, so this must be at least the projection's `expirationSeconds`.
   * It can be from 600 to 86,400. Default: 3,600, which is a projected token's own default.
   */
  readonly maxLifetimeSeconds?: number | undefined
}

export interface Cluster {
  readonly issuer: string
  readonly maxLifetimeSeconds: number
  keys(): KeyCache | undefined
  close(): Promise<void>
}

const OWNER = 'serviceJwt: kubernetes'

export const serviceAccount: OptionRule = {
  expected: 'a namespace and a name, such as shop/orders',
  accepts: (value) => typeof value === 'string' && /^[a-z\d-]+\/[a-z\d.-]+$/.test(value),
}

/** Returns the `sub` claim of the service account `namespace/name`. */
export const subjectOf = (account: string): string => `system:serviceaccount:${account.replace('/', ':')}`

export function openCluster(options: KubernetesOptions, clock: () => number): Cluster {
  checkOptions(OWNER, options, {
    issuer: text,
    authority: optional(secureBaseUrl(false)),
    ca: optional(textOrFile('a certificate in PEM')),
    token: optional(textOrFile('a token')),
    keys: optional(keySources),
    maxLifetimeSeconds: optional(wholeNumber('seconds', 600, 86_400)),
  })
  const { issuer, keys, authority, ca, token, maxLifetimeSeconds = 3600 } = options
  if (keys === undefined) return { issuer, maxLifetimeSeconds, ...fetchedKeys(options, clock) }

  if (authority ?? ca ?? token)
    throw new TypeError(`${OWNER}: beside "keys", "authority", "ca" and "token" have no effect`)
  const current = followFiles(OWNER, clock, (read) => readKeys(OWNER, issuer, keys, read))
  return { issuer, maxLifetimeSeconds, keys: current, close: async () => {} }
}

function fetchedKeys({ issuer, authority = issuer, ca, token }: KubernetesOptions, clock: () => number) {
  if (!secureBaseUrl(false).accepts(authority)) {
    throw new TypeError(`${OWNER}: "issuer" is not an https URL, so give "authority" or "keys"`)
  }
  const connections = clusterTransport(OWNER, { url: authority, ca, token }, clock)
  const closing = new AbortController()
  const cache = createKeyCache({
    authority,
    issuer,
    transport: connections.fetch,
    clock,
    signal: closing.signal,
    allowHttp: false,
    timeoutMs: 3000,
    refreshSeconds: 300,
    // A failed fetch is already reported as the reason of the decision that it affects.
    onFetch: () => {},
  })
  return {
    keys: () => cache,
    close() {
      closing.abort()
      return connections.close()
    },
  }
}
