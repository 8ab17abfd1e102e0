import { LRUCache } from 'lru-cache'
import { type KeySources, readKeys } from '../../../guard/schemes/service-jwt/caller-keys.js'
import { followFiles } from '../../../wire/followed-files.js'
import { createKeyCache, type KeyCache, type KeySet } from '../../../wire/key-cache.js'
import { isRecord } from '../../../wire/options.js'
import { configOnlyKeys } from '../../config/rules/federated.js'
import type { Federated } from '../../config/schema/secret.js'
import { transportToCluster } from '../../platform/outbound/cluster.js'
import { outboundTransport } from '../../platform/outbound/index.js'
import type { Needs } from '../services.js'

/** Returns a platform's keys, after a new download if `kid` is not among them. It rejects if there are none to be had. */
export type PlatformKeys = (federated: Federated, kid: string | undefined) => Promise<KeySet>

const owner = 'federated'
const mostPlatforms = 1000

/** Secrets that name the same source share its keys. Each source is fetched apart, so none can delay another. */
export function createPlatformKeys(services: Needs<'settings' | 'clock'>): PlatformKeys {
  const sources = new LRUCache<string, () => KeyCache | undefined>({ max: mostPlatforms })
  const configured = new Set(
    services.settings.clients.flatMap(({ clientSecrets }) => clientSecrets.map(({ federated }) => federated)),
  )

  return async (federated, kid) => {
    // The admin API refuses these too, but whoever can write to the database must not get to read our files.
    if (!configured.has(federated) && configOnlyKeys(federated).length > 0)
      throw new Error('a stored client names a file or a token, which only the config may')
    const id = keySourceOf(federated)
    const source = sources.get(id) ?? open(federated, services)
    sources.set(id, source)
    const keys = source()
    if (!keys) throw new Error('the file of its keys is empty or gone')
    return keys.lookFor(kid)
  }
}

/** Secrets have the same keys if this is the same. It may hold a token, so it must not be logged. */
export const keySourceOf = ({ issuer, keys, jwksUri, ca, token }: Federated): string =>
  JSON.stringify([issuer, keys, jwksUri, ca, token])

function open(
  { issuer, keys, jwksUri, ca, token }: Federated,
  { settings, clock }: Needs<'settings' | 'clock'>,
) {
  if (keys !== undefined) {
    const adapt = (key: unknown) => (isRecord(key) ? asSigningKey(key) : key)
    return followFiles(owner, clock, (read) => readKeys(owner, issuer, keys as KeySources, read, adapt), {
      deletingWithdraws: true,
    })
  }
  const isPrivate = ca !== undefined || token !== undefined
  const cache = createKeyCache({
    authority: issuer,
    jwksUri,
    adaptKey: asSigningKey,
    transport: isPrivate
      ? transportToCluster(owner, { url: jwksUri ?? issuer, ca, token }, clock)
      : outboundTransport,
    allowHttp: settings.allowHttp,
    clock,
    timeoutMs: 3000,
    refreshSeconds: 300,
    // Otherwise whoever can cut us off from the platform could go on using a key that it has withdrawn.
    maxAgeSeconds: 3600,
    // A failed fetch is reported as the reason of each request that it affects.
    onFetch() {},
  })
  return () => cache
}

/** A SPIFFE bundle marks its keys for JWTs in its own way (JWT-SVID §6.1). Its other keys stay unusable. */
const asSigningKey = (key: Record<string, unknown>) => (key.use === 'jwt-svid' ? { ...key, use: 'sig' } : key)
